package sim_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
	"github.com/ergodic/ergodic/obs/sim"
	"github.com/ergodic/ergodic/qbd/phase"
)

func convertersPort(wavelengths, converters int, arrivals phase.MAP, serviceRate float64) obs.SharedConverters {
	return obs.SharedConverters{Wavelengths: wavelengths, Converters: converters, Arrivals: arrivals, ServiceRate: serviceRate}
}

func TestSharedConvertersAgreesWithTheChain(t *testing.T) {
	fixed, bursty := sim.Deterministic(), sim.PhaseType(phase.BalancedHyperexponential(7, 4))
	for name, c := range map[string]struct {
		port    obs.SharedConverters
		lengths sim.Lengths
	}{
		"Poisson":        {port: convertersPort(32, 12, phase.Poisson(19.2), 1)},
		"one wavelength": {port: convertersPort(1, 1, phase.Poisson(0.5), 1)},
		"Erlang":         {port: convertersPort(7, 3, phase.Erlang(4, 40).Renewal(), 2)},
		"correlated":     {port: convertersPort(8, 4, phase.BalancedHyperexponential(0.25, 16).Correlated(0.9), 1)},
		"tiny rates":     {port: convertersPort(5, 2, phase.IPP(6e-200, 1e-200, 2e-200), 1e-200)},
		"almost idle":    {port: convertersPort(5, 0, phase.Poisson(1e-30), 1)},

		// Erlang's loss systems are insensitive to the distribution of lengths.
		"none, deterministic":  {convertersPort(8, 0, phase.Poisson(12), 2), fixed},
		"full, deterministic":  {convertersPort(8, 8, phase.Poisson(12), 2), fixed},
		"full, bursty":         {convertersPort(8, 8, phase.Poisson(12), 2), bursty},
		"full, several phases": {convertersPort(8, 8, phase.Poisson(12), 2), sim.PhaseType(phase.Coxian([]float64{3, 1, 2}, []float64{0.5, 0.9}))},
	} {
		t.Run(name, func(t *testing.T) {
			want, err := c.port.Solve(t.Context(), nil)
			require.NoError(t, err)
			got, err := sim.SharedConverters(t.Context(), c.port, sim.Plan{Events: budget(500_000), Lengths: c.lengths}, nil)
			require.NoError(t, err)
			agree(t, reference.NumbersOf(t, want), nil, got)
			assert.Equal(t, got, reference.RoundTrip(t, got))
		})
	}
}

// Akar, Karasan and Dogan (2006), Table I, at load 0.6 with 20 converters.
// Exponential lengths give 1.49e-2.
func TestSharedConvertersFeelsTheLengths(t *testing.T) {
	got, err := sim.SharedConverters(t.Context(), convertersPort(32, 20, phase.Poisson(19.2), 1),
		sim.Plan{Events: 2e6, Lengths: sim.Deterministic()}, nil)
	require.NoError(t, err)
	agree(t, reference.Numbers{"Blocking": 1.65e-2}, reference.Numbers{"Blocking": 5.18e-5}, got)
	assert.False(t, got.Blocking.Contains(1.49e-2))
}

// convertersTwoLengths returns the exact blocking of a Poisson port whose packets
// have balanced hyperexponential lengths of mean 1 and SCV 4. Its chain counts the
// short and the long packets, first without a converter and then with one.
func convertersTwoLengths(t *testing.T, port obs.SharedConverters) float64 {
	short := (1 + math.Sqrt(3.0/5)) / 2
	share, rate := [2]float64{short, 1 - short}, port.Arrivals.Rate()
	fate := func(s [4]int) (direct, converted, blocked float64) {
		taken := float64(s[0]+s[1]+s[2]+s[3]) / float64(port.Wavelengths)
		if taken == 1 || s[2]+s[3] == port.Converters {
			return 1 - taken, 0, taken
		}
		return 1 - taken, taken, 0
	}
	chain, err := ctmc.Explore(t.Context(), [4]int{}, func(s [4]int, to func([4]int, float64)) {
		direct, converted, _ := fate(s)
		for kind, prob := range [4]float64{direct, direct, converted, converted} {
			more, fewer := s, s
			more[kind]++
			fewer[kind]--
			to(more, rate*share[kind%2]*prob)
			to(fewer, float64(s[kind])*2*share[kind%2])
		}
	}, nil)
	require.NoError(t, err)
	pi, err := chain.Stationary(t.Context(), nil)
	require.NoError(t, err)
	return pi.Mean(func(s [4]int) float64 {
		_, _, blocked := fate(s)
		return blocked
	})
}

func TestSharedConvertersAgreesWithTheChainOfTwoLengths(t *testing.T) {
	port := convertersPort(10, 4, phase.Poisson(4), 1)
	got, err := sim.SharedConverters(t.Context(), port, sim.Plan{Events: budget(2e6), Lengths: sim.PhaseType(phase.BalancedHyperexponential(1, 4))}, nil)
	require.NoError(t, err)
	agree(t, reference.Numbers{"Blocking": convertersTwoLengths(t, port)}, nil, got)
}

func TestSharedConvertersErrors(t *testing.T) {
	port := convertersPort(4, 2, phase.Poisson(1), 1)
	_, err := sim.SharedConverters(t.Context(), port, sim.Plan{Lengths: sim.PhaseType(phase.PH{})}, nil)
	assert.ErrorIs(t, err, ergodic.ErrInvalid)
	_, err = sim.SharedConverters(t.Context(), obs.SharedConverters{}, sim.Plan{}, nil)
	assert.ErrorIs(t, err, ergodic.ErrInvalid)
	_, err = sim.SharedConverters(t.Context(), convertersPort(4, 2, phase.Poisson(1e-200), 1e200), sim.Plan{}, nil)
	assert.ErrorIs(t, err, ergodic.ErrInvalid)
	port.Wavelengths = math.MaxInt
	_, err = sim.SharedConverters(t.Context(), port, sim.Plan{}, nil)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
}

// benchmark reports the events in a second of one core.
func benchmark(b *testing.B, simulate func(sim.Plan, *ergodic.Settings) (sim.Run, error)) {
	var events int64
	for b.Loop() {
		run, err := simulate(sim.Plan{Events: 4e6}, &ergodic.Settings{Workers: 1})
		require.NoError(b, err)
		events += run.Events
	}
	b.ReportMetric(float64(events)/b.Elapsed().Seconds(), "events/s")
}

func BenchmarkSharedConverters(b *testing.B) {
	benchmark(b, func(plan sim.Plan, settings *ergodic.Settings) (sim.Run, error) {
		res, err := sim.SharedConverters(b.Context(), convertersPort(32, 12, phase.Poisson(19.2), 1), plan, settings)
		return res.Run, err
	})
}
