package qbd_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
)

// when returns a rate that has one value where the condition holds, and another elsewhere.
func when(holds func(n int) bool, then, otherwise float64) func(float64) float64 {
	return func(n float64) float64 {
		if holds(int(n)) {
			return then
		}
		return otherwise
	}
}

func TestOverloadThatEndsFarOut(t *testing.T) {
	_, err := endless(constant(2), when(func(n int) bool { return n > 1e9 }, 3, 1)).Stationary(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrNotConverged)
}

func TestOverloadedPattern(t *testing.T) {
	_, err := endless(when(func(n int) bool { return n%8 == 0 }, 0.5, 2), constant(1)).Stationary(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrUnstable)
}

func TestSingleLevelsFarOut(t *testing.T) {
	// The chain never comes down from level 43,210.
	pi, err := endless(constant(0.5), when(func(n int) bool { return n == 43_210 }, 0, 1)).Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 43_211, pi.Moment(1), 1e-12)

	// It rests at level 5,000 for so long that this level has half the mass.
	rests, rate := func(n int) bool { return n == 5000 }, math.Pow(0.9, 5000)/10
	pi, err = endless(when(rests, 0.9*rate, 0.9), when(rests, rate, 1)).Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, (9+5000)/2.0, pi.Moment(1), 1e-10)
}

// A truncation that does not fit is continued in closed form, and ends as any other.
func TestContinuedTruncation(t *testing.T) {
	const load = 0.9999
	settings := &ergodic.Settings{MaxMemory: 1 << 20}
	pi, err := endless(constant(load), constant(1)).Stationary(t.Context(), settings)
	require.NoError(t, err)
	last := pi.Levels() - 1
	assert.InEpsilon(t, load/(1-load), pi.Mean(levelOf), 1e-10)
	assert.InEpsilon(t, load/(1-load)/(1-load), pi.Variance(), 1e-10)
	assert.InEpsilon(t, math.Pow(load, float64(last+1)), pi.MassBeyond(), 1e-9)
	assert.InEpsilon(t, (1-load)*math.Pow(load, float64(last)), pi.Prob(last, 0), 1e-9)
	assert.Equal(t, []int{last, 1, 0}, []int{pi.Quantile(1), pi.Phases(last), pi.Phases(last + 1)})
	assert.Zero(t, pi.Prob(last+1, 0)+pi.LevelProb(last+1)+pi.Survival(last))

	// One level in 200,000 is too few for the survey, but all are read before the answer.
	odd := endless(constant(load), when(func(n int) bool { return n == 200_003 }, 1e-9, 1))
	_, err = odd.Stationary(t.Context(), settings)
	assert.ErrorIs(t, err, ergodic.ErrNotConverged)
}

// The server breaks down at the given rate, and is never repaired.
func TestPhasesThatAreNeverEntered(t *testing.T) {
	for _, broken := range []int{0, 1} {
		for _, service := range []float64{0, 0.25, 0.5} {
			queue := func(fail float64) qbd.Homogeneous {
				return qbd.Homogeneous{Boundary: 1, Phases: each(2), Rates: func(level, phase int, to func(int, int, float64)) {
					to(level+1, phase, 0.5)
					if busy := float64(min(level, 1)); phase == broken {
						to(level-1, phase, service*busy)
					} else {
						to(level-1, phase, busy)
						to(level, broken, fail)
					}
				}}
			}
			pi, err := queue(0).Stationary(t.Context(), nil)
			require.NoError(t, err)
			assert.InEpsilonSlice(t, []float64{1, 2, -0.5, 0.5}, []float64{pi.Moment(1), pi.Variance(), pi.Drift(), pi.Decay()}, 1e-14)
			assert.Zero(t, pi.Tail(1)[broken])

			_, err = queue(1e-30).Stationary(t.Context(), nil)
			var unstable *ergodic.UnstableError
			require.ErrorAs(t, err, &unstable)
			assert.Equal(t, 0.5-service, unstable.Drift)
		}
	}
}

func TestOverloadedLevelsThatAreNeverEntered(t *testing.T) {
	h := qbd.Homogeneous{Boundary: 5, Phases: each(1), Rates: birthDeath(when(func(n int) bool { return n == 2 }, 0, 2), constant(1))}
	pi, err := h.Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 10.0/7, pi.Moment(1), 1e-14)
}

func TestHugeValuesFarOut(t *testing.T) {
	for _, c := range []struct {
		load, size float64
		from       int
	}{{0.5, 1e45, 150}, {0.5, 1e300, 1000}, {0.999, -1e200, 450_000}} {
		pi, err := singleServer(c.load, 1).Stationary(t.Context(), nil)
		require.NoError(t, err)
		step := when(func(n int) bool { return n >= c.from }, c.size, 0)
		want := c.load/(1-c.load) + c.size*math.Pow(c.load, float64(c.from))
		assert.InEpsilon(t, want, pi.Mean(func(n, _ int) float64 { return float64(n) + step(float64(n)) }), 1e-10)
	}
	pi, err := singleServer(0.5, 1).Stationary(t.Context(), nil)
	require.NoError(t, err)
	// These overflow at levels that no longer count.
	assert.InEpsilon(t, 10, pi.Mean(func(n, _ int) float64 { return math.Pow(1.9, float64(n)) }), 1e-13)
	assert.InEpsilon(t, 1, pi.Mean(func(n, _ int) float64 { return math.Exp(float64(n)) / math.Exp(float64(n)) }), 1e-14)
}
