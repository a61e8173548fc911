package obs_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
)

func slottedSolve(t testing.TB, m obs.Slotted) obs.SlottedResult {
	t.Helper()
	res, err := m.Solve(t.Context(), nil)
	require.NoError(t, err, "%+v", m)
	return res
}

func slottedRandom(r *rand.Rand) obs.Slotted {
	return obs.Slotted{
		Wavelengths: 1 + r.IntN(4), BurstSlots: 1 + r.IntN(3), Offset: r.IntN(5), Priority: r.IntN(2) == 0,
		HighRate: math.Pow(10, 0.5-3*r.Float64()), LowRate: math.Pow(10, 0.5-3*r.Float64()),
	}
}

func poissonTable(rate float64, terms int) []float64 {
	p := make([]float64, terms)
	for n := range p {
		p[n] = distuv.Poisson{Lambda: rate}.Prob(float64(n))
	}
	return p
}

func slottedIsLong(c reference.Case[obs.Slotted]) bool { return c.Input.States() > 5000 }

func TestSlottedReference(t *testing.T) {
	matchReference(t, "testdata/slotted.json", obs.Slotted.Solve, slottedIsLong)
}

// Priority moves loss between the classes, and a long offset hides the low class
// from the high one.
func TestSlottedConservesAndIsolates(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 1))
	for range 60 {
		m := slottedRandom(r)
		bestEffort, priority := m, m
		bestEffort.Offset, bestEffort.Priority, priority.Offset, priority.Priority = 0, false, 0, true
		assert.InEpsilon(t, slottedSolve(t, bestEffort).Loss, slottedSolve(t, priority).Loss, 1e-10, "%+v", m)

		if m.Offset >= m.BurstSlots || m.Priority && m.Offset == m.BurstSlots-1 {
			bestEffort.LowRate = 0
			assert.InEpsilon(t, slottedSolve(t, bestEffort).Loss, slottedSolve(t, m).HighLoss, 1e-10, "%+v", m)
		}
	}
}

func TestSlottedCountsThatArePoisson(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 2))
	for range 40 {
		m := slottedRandom(r)
		want := slottedSolve(t, m)
		m.HighRate, m.HighCounts = 0, poissonTable(m.HighRate, 50)
		if r.IntN(2) == 0 {
			m.LowRate, m.LowCounts = 0, poissonTable(m.LowRate, 50)
		}
		got := slottedSolve(t, reference.RoundTrip(t, m))
		assert.InEpsilonSlice(t, []float64{want.HighLoss, want.LowLoss}, []float64{got.HighLoss, got.LowLoss}, 1e-10, "%+v", m)
	}
}

// One wavelength carries a burst in L slots, and then waits for a slot with one.
func TestSlottedOneWavelength(t *testing.T) {
	for _, rate := range []float64{0.01, 1, 30, 1e6} {
		const slots = 7
		cycle := slots - 1 - 1/math.Expm1(-rate)
		res := slottedSolve(t, obs.Slotted{Wavelengths: 1, BurstSlots: slots, LowRate: rate})
		assert.InEpsilon(t, 1-1/(cycle*rate), res.Loss, 1e-11, rate)
		assert.InEpsilon(t, slots/cycle, res.Utilization, 1e-11, rate)
	}
}

func TestSlottedKnowsItsSize(t *testing.T) {
	m := obs.Slotted{Wavelengths: 4, BurstSlots: 3, HighRate: 0.4, LowRate: 0.5}
	for m.Offset = range 4 {
		assert.EqualValues(t, m.States(), slottedSolve(t, m).States, m.Offset)
	}
	m.Wavelengths, m.BurstSlots, m.Offset = 32, 10, 0
	_, err := m.Solve(t.Context(), nil)
	require.ErrorIs(t, err, ergodic.ErrTooLarge)
	assert.ErrorContains(t, err, "350343565 states")
}

func TestSlottedRefusals(t *testing.T) {
	for want, change := range map[string]func(*obs.Slotted){
		"Wavelengths is 0":        func(m *obs.Slotted) { m.Wavelengths = 0 },
		"Offset is -1":            func(m *obs.Slotted) { m.Offset = -1 },
		"LowRate is NaN":          func(m *obs.Slotted) { m.LowRate = math.NaN() },
		"must be 0 when":          func(m *obs.Slotted) { m.HighCounts = []float64{1} },
		"LowCounts sums to 0.9":   func(m *obs.Slotted) { m.LowRate, m.LowCounts = 0, []float64{0.9} },
		"needs Offset 1":          func(m *obs.Slotted) { m.Method = obs.DPH },
		"3.72":                    func(m *obs.Slotted) { m.Method, m.Offset, m.LowRate = obs.DPH, 1, 3 },
		"an Offset of 2 or more":  func(m *obs.Slotted) { m.Method, m.Offset = obs.Regression, 1 },
		"gives a negative loss":   func(m *obs.Slotted) { m.Method = obs.Regression },
		`Method is "approximate"`: func(m *obs.Slotted) { m.Method = "approximate" },
	} {
		m := obs.Slotted{Wavelengths: 8, BurstSlots: 3, Offset: 2, HighRate: 0.796, LowRate: 0.004}
		change(&m)
		_, err := m.Solve(t.Context(), nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
}

func TestErlangB(t *testing.T) {
	for _, c := range []struct {
		servers int
		offered float64
	}{{0, 1}, {8, 3.2}, {100, 1}, {144, 143}, {2000, 1500}, {50, 1e9}} {
		one, b := big.NewFloat(1).SetPrec(200), big.NewFloat(1).SetPrec(200)
		for n := 1; n <= c.servers; n++ { // 1/B(n) = 1 + n/(a·B(n-1))
			b.Mul(b, big.NewFloat(float64(n))).Quo(b, big.NewFloat(c.offered)).Add(b, one)
		}
		want, _ := b.Quo(one, b).Float64()
		assert.InEpsilon(t, want, obs.ErlangB(c.servers, c.offered), 1e-13, "%+v", c)
	}
	assert.Zero(t, obs.ErlangB(3, 0))
	assert.True(t, math.IsNaN(obs.ErlangB(-1, 1)))
}

// One wavelength is busy for L slots and then idle for a geometric time.
func TestSlottedUtilizationInOverload(t *testing.T) {
	for _, m := range []obs.Slotted{
		{Wavelengths: 1, BurstSlots: 2000, LowRate: 20},
		{Wavelengths: 1, BurstSlots: 2000, HighRate: 20, Offset: 1, Priority: true},
		{Wavelengths: 1, BurstSlots: 7, HighRate: 3, Offset: 2},
	} {
		res, err := m.Solve(t.Context(), nil)
		require.NoError(t, err)
		length := float64(m.BurstSlots)
		assert.InEpsilon(t, length/(length+1/math.Expm1(m.LowRate+m.HighRate)), res.Utilization, 1e-13)
	}
	res, err := obs.Slotted{Wavelengths: 2, BurstSlots: 3, LowRate: 1e5, HighRate: 0.1, Priority: true}.Solve(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 1, res.Utilization, 1e-13)
}
