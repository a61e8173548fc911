package qbd_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
)

func levelOf(level, _ int) float64 { return float64(level) }

// birthDeath is the rule of a chain with one phase.
func birthDeath(up, down func(n float64) float64) rule {
	return func(level, _ int, to func(level, phase int, rate float64)) {
		to(level+1, 0, up(float64(level)))
		if level > 0 {
			to(level-1, 0, down(float64(level)))
		}
	}
}

func constant(rate float64) func(float64) float64 { return func(float64) float64 { return rate } }

func singleServer(arrival, service float64) qbd.Homogeneous {
	return qbd.Homogeneous{Boundary: 1, Phases: each(1), Rates: birthDeath(constant(arrival), constant(service))}
}

func TestHomogeneousPeers(t *testing.T) {
	data, err := os.ReadFile("testdata/homogeneous.json")
	require.NoError(t, err)
	var cases []struct {
		Input struct{ Down, Local, Up, Local0 [][]float64 }
		Want  struct{ R, G, U, Pi [][]float64 }
		Rtol  float64
	}
	require.NoError(t, json.Unmarshal(data, &cases))
	require.Len(t, cases, 2)
	dense := func(rows [][]float64) *mat.Dense { return mat.NewDense(2, 2, slices.Concat(rows...)) }
	for _, c := range cases {
		levels := []qbd.Level{{Down: dense(c.Input.Down), Local: dense(c.Input.Local), Up: dense(c.Input.Up)}}
		if c.Input.Local0 != nil {
			levels = slices.Insert(levels, 0, qbd.Level{Local: dense(c.Input.Local0), Up: dense(c.Input.Up)})
		}
		chain, err := qbd.FromRepeatingBlocks(levels)
		require.NoError(t, err)
		pi, err := chain.Stationary(t.Context(), nil)
		require.NoError(t, err)
		if c.Want.R != nil {
			assert.InEpsilonSlice(t, slices.Concat(c.Want.R...), pi.R().RawMatrix().Data, c.Rtol)
			assert.InEpsilonSlice(t, slices.Concat(c.Want.G...), pi.G().RawMatrix().Data, c.Rtol)
			assert.InEpsilonSlice(t, slices.Concat(c.Want.U...), pi.U().RawMatrix().Data, c.Rtol)
		}
		for level, want := range c.Want.Pi {
			assert.InEpsilonSlice(t, want, []float64{pi.Prob(level, 0), pi.Prob(level, 1)}, c.Rtol)
		}
	}
}

func TestGeometricClosedForms(t *testing.T) {
	for _, load := range []float64{1e-100, 0.5, 0.999, 0.999999} {
		for _, unit := range []float64{0x1p-660, 1, 0x1p660} {
			pi, err := singleServer(load*unit, unit).Stationary(t.Context(), nil)
			require.NoError(t, err)
			idle, mean := 1-load, load/(1-load)
			tol := 1e-14 + 2e-16/idle
			assert.InEpsilon(t, idle, pi.Prob(0, 0), tol)
			assert.InEpsilon(t, mean, pi.Moment(1), tol)
			assert.InEpsilon(t, mean*(1+6*mean+6*mean*mean), pi.Moment(3), 3*tol)
			assert.InEpsilon(t, mean*load*load, pi.Excess(2), tol)
			assert.InEpsilon(t, load*load, pi.Tail(2)[0], tol)
			assert.InEpsilon(t, -math.Expm1(11*math.Log(load)), pi.CDF(10), tol)
			assert.InEpsilon(t, load, pi.Decay(), 1e-13)
			assert.InEpsilon(t, -idle*unit, pi.Drift(), 1e-14)
			assert.InEpsilon(t, 2e9*math.Log(load), pi.LogSurvival(2e9-1), tol)
			assert.InEpsilon(t, math.Log(idle)+2e9*math.Log(load), pi.LogProb(2e9, 0), tol)
			assert.Equal(t, int(math.Ceil(math.Log(0.01)/math.Log(load)))-1, pi.Quantile(0.99))
			assert.Equal(t, []int{0, math.MaxInt, -1}, []int{pi.Quantile(0), pi.Quantile(1), pi.Quantile(2)})
			assert.Zero(t, pi.Survival(math.MaxInt))
		}
	}
}

// The M/E₃/1 queue has the mean of Pollaczek and Khinchine.
func TestHeavyLoadWithPhases(t *testing.T) {
	load := 0.999999
	pi, err := qbd.Homogeneous{Boundary: 2, Phases: func(level int) int { return min(2*level+1, 3) },
		Rates: func(level, stage int, to func(int, int, float64)) {
			to(level+1, stage, load)
			if stage == 2 {
				to(level-1, 0, 3)
			} else if level > 0 {
				to(level, stage+1, 3)
			}
		}}.Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, load+load*load*(2.0/3)/(1-load), pi.Moment(1), 1e-9)
	assert.InEpsilon(t, 1-load, pi.Prob(0, 0), 1e-9)
}

// A queue that is overloaded for spells of length 1/ε holds about 1/ε customers.
// R is then within ε of having the eigenvalue 1, though the load is 3/4.
func TestSlowPhasesLoseNoDigits(t *testing.T) {
	for _, slow := range []float64{1e-15, 1e-30, 1e-200} {
		pi, err := qbd.Homogeneous{Boundary: 1, Phases: each(2), Rates: func(level, on int, to func(int, int, float64)) {
			to(level, 1-on, slow)
			to(level+1, on, 1.5*float64(on))
			to(level-1, on, float64(min(level, 1)))
		}}.Stationary(t.Context(), nil)
		require.NoError(t, err)
		assert.InEpsilon(t, 0.25, pi.LevelProb(0), 1e-12)
		assert.InEpsilon(t, 0.75/slow, pi.Moment(1), 1e-12) // the limit of a fluid queue
	}
}

// randomHomogeneous returns a chain with a random boundary, sparse blocks and rates
// over several decades, in which every state has a way down.
func randomHomogeneous(rng *rand.Rand, phases int, discrete bool) qbd.Homogeneous {
	boundary := 1 + rng.IntN(4)
	sizes := slices.Repeat([]int{phases}, boundary+1)
	for level := range boundary - 1 {
		sizes[level] = 1 + rng.IntN(5)
	}
	size := func(level int) int { return sizes[min(level, boundary)] }
	moves := map[[2]int][]listedMove{}
	for level := range sizes {
		for phase := range size(level) {
			list := []listedMove{{0, (phase + 1) % size(level), 0.01}, {1, 0, 0.001}}
			if level > 0 {
				list = append(list, listedMove{-1, rng.IntN(size(level - 1)), 0.1})
			}
			for range 4 {
				step := max(rng.IntN(3)-1, -level)
				list = append(list, listedMove{step, rng.IntN(size(level + step)), 0.02 * math.Pow(10, -8*rng.Float64()*rng.Float64())})
			}
			moves[[2]int{level, phase}] = list
		}
	}
	return qbd.Homogeneous{Boundary: boundary, Phases: size, Discrete: discrete, Rates: func(level, phase int, to func(int, int, float64)) {
		for _, m := range moves[[2]int{min(level, boundary), phase}] {
			to(level+m.level, m.phase, m.rate)
		}
	}}
}

func TestGeometricAgainstTruncation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 7))
	for trial := range 12 {
		h := randomHomogeneous(rng, 1+trial%7, trial%2 == 0)
		got, err := h.Stationary(t.Context(), nil)
		require.NoError(t, err)
		want, err := qbd.Chain{Levels: qbd.Unbounded, Phases: h.Phases, Rates: h.Rates}.Stationary(t.Context(), nil)
		require.NoError(t, err)
		for _, level := range []int{0, 1, 2, 3, 4, 5, 17, 300} {
			for phase := range h.Phases(level) {
				require.InDelta(t, want.LogProb(level, phase), got.LogProb(level, phase), 1e-11)
			}
			assert.InDelta(t, want.LogSurvival(level), got.LogSurvival(level), 1e-11)
			assert.InEpsilon(t, want.CDF(level), got.CDF(level), 1e-12)
			assert.InEpsilonSlice(t, want.Conditional(level), got.Conditional(level), 1e-12)
		}
		for _, f := range []func(level, phase int) float64{
			func(level, phase int) float64 { return float64(phase - 9*level - 9) },
			func(level, _ int) float64 { return float64(max(level-100, 0)) },
		} {
			assert.InEpsilon(t, want.Mean(f), got.Mean(f), 1e-11)
		}
		far := func(level, _ int) float64 { return float64(min(level/400, 1)) }
		assert.InEpsilon(t, want.LogMean(far), got.LogMean(far), 1e-12)
		assert.InEpsilon(t, want.Mean(func(level, _ int) float64 { return math.Pow(float64(level), 20) }), got.Moment(20), 1e-11)
		assert.InEpsilon(t, want.Mean(func(level, _ int) float64 { return float64(max(level-2, 0)) }), got.Excess(2), 1e-12)
		assert.Equal(t, want.Quantile(1-1e-9), got.Quantile(1-1e-9))
		var eigen mat.Eigen
		require.True(t, eigen.Factorize(got.R(), mat.EigenNone))
		radius := 0.0
		for _, value := range eigen.Values(nil) {
			radius = max(radius, real(value))
		}
		assert.InEpsilon(t, radius, got.Decay(), 1e-10)
	}
}

func TestDiscreteBlocksRepeat(t *testing.T) {
	chain, err := qbd.FromRepeatingDiscreteBlocks([]qbd.Level{{Down: rowOf(0.5), Local: rowOf(0.3), Up: rowOf(0.2)}})
	require.NoError(t, err)
	pi, err := chain.Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilonSlice(t, []float64{0.4, 1, 0.5, 0.6}, []float64{pi.R().At(0, 0), pi.G().At(0, 0), pi.U().At(0, 0), pi.Prob(0, 0)}, 1e-14)
}

func TestHomogeneousWithIdleParts(t *testing.T) {
	// Phase 1 is unused, and phase 2 is transient although it climbs.
	h := singleServer(1, 2)
	rates := h.Rates
	h.Phases, h.Rates = each(3), func(level, phase int, to func(int, int, float64)) {
		switch phase {
		case 0:
			rates(level, phase, to)
		case 2:
			to(level+1, 2, 100)
			to(level, 0, 1)
		}
	}
	pi, err := h.Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 0, 0}, pi.Conditional(9))
	assert.InEpsilon(t, 1, pi.Moment(1), 1e-14)
	assert.InEpsilon(t, 0.5, pi.Decay(), 1e-14)

	pi, err = singleServer(0, 1).Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.Equal(t, []float64{1, 0, 0, 0}, []float64{pi.Prob(0, 0), pi.Moment(1), pi.Decay(), pi.Mean(levelOf)})
	assert.Zero(t, pi.Quantile(1))

	var zero qbd.Geometric
	assert.Zero(t, zero.Prob(1, 0))
	assert.Nil(t, zero.R())
	assert.True(t, math.IsNaN(zero.Moment(1)) && math.IsNaN(zero.Mean(levelOf)))
}

func TestUnstableHomogeneous(t *testing.T) {
	for arrival, drift := range map[float64]float64{3: 2, 1: 0, 1 - 1e-16: 0} {
		_, err := singleServer(arrival, 1).Stationary(t.Context(), nil)
		var unstable *ergodic.UnstableError
		require.ErrorAs(t, err, &unstable)
		assert.Equal(t, drift, unstable.Drift)
	}
}

func TestBadHomogeneous(t *testing.T) {
	good := singleServer(1, 2)
	for want, h := range map[string]qbd.Homogeneous{
		"Boundary is 0":                      {},
		"Rates is nil":                       {Boundary: 1, Phases: each(1)},
		"level 1 has 2 phases":               {Boundary: 1, Phases: func(level int) int { return level + 1 }, Rates: good.Rates},
		"is 3, and one level higher it is 4": {Boundary: 3, Phases: each(1), Rates: birthDeath(constant(1), func(n float64) float64 { return n })},
		"has the rate NaN":                   singleServer(math.NaN(), 1),
		"sum to 3":                           {Boundary: 1, Phases: each(1), Rates: good.Rates, Discrete: true},
	} {
		_, err := h.Stationary(t.Context(), nil)
		assert.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
	two := mat.NewDense(2, 2, nil)
	for want, levels := range map[string][]qbd.Level{
		"there are no levels":       nil,
		"Local of level 0 is nil":   {{}},
		"must have its 2 phases":    {{Local: rowOf(0), Up: rowOf(1, 1)}, {Local: two}},
		"Up of level 1 is 1×2, not": {{Local: rowOf(0)}, {Local: rowOf(0), Up: rowOf(1, 1)}},
	} {
		_, err := qbd.FromRepeatingBlocks(levels)
		assert.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
	for _, h := range []qbd.Homogeneous{{Boundary: math.MaxInt, Phases: each(1), Rates: good.Rates}, {Boundary: 1, Phases: each(1e5), Rates: good.Rates}} {
		_, err := h.Stationary(t.Context(), nil)
		assert.ErrorIs(t, err, ergodic.ErrTooLarge)
	}
	_, err := good.Stationary(t.Context(), &ergodic.Settings{MaxIterations: 2})
	assert.ErrorIs(t, err, ergodic.ErrNotConverged)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = good.Stationary(ctx, &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestBoundaryThatIsTooLow(t *testing.T) {
	for _, threshold := range []float64{3, 20, 5000} {
		h := singleServer(0.9, 1)
		h.Rates = birthDeath(constant(0.9), func(n float64) float64 { return 1 + min(1, max(0, n-threshold)) })
		_, err := h.Stationary(t.Context(), nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, "moves down at the rate 1 there, and at 2")
	}
}

func BenchmarkHomogeneous(b *testing.B) {
	for _, phases := range []int{4, 64, 256} {
		h := qbd.Homogeneous{Boundary: 1, Phases: each(phases), Rates: func(level, phase int, to func(int, int, float64)) {
			to(level, (phase+1)%phases, 1)
			to(level+1, phase, 0.99*float64(2*phase+1)/float64(phases))
			to(level-1, phase, float64(min(level, 1)))
		}}
		b.Run(fmt.Sprintf("phases=%d", phases), func(b *testing.B) {
			for b.Loop() {
				_, err := h.Stationary(b.Context(), nil)
				require.NoError(b, err)
			}
		})
	}
}
