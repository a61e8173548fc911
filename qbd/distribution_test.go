package qbd_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/qbd"
)

func TestDistribution(t *testing.T) {
	const levels = 3000
	pi, err := twoQueues(levels, 2, 0.5, 3, 1).Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.Equal(t, levels, pi.Levels())
	for _, level := range []int{0, 1, 60, 900, 2500} {
		assert.InDelta(t, -float64(level+1)*math.Ln2, pi.LogLevelProb(level), 1e-11)
		assert.InDelta(t, -float64(level+1)*math.Ln2, pi.LogSurvival(level), 1e-11)
		assert.InDelta(t, 1-math.Ldexp(1, -level-1), pi.CDF(level), 1e-14)
		assert.InEpsilonSlice(t, []float64{0.25, 0.75}, pi.Conditional(level), 1e-13)
	}
	assert.InEpsilon(t, 0x1p-901, pi.Survival(900), 1e-12)
	for p, want := range map[float64]int{0: 0, 0.5: 0, 0.51: 1, 0.75: 1, 1 - 0x1p-40: 39, 1: levels - 1, -0.1: -1, 1.1: -1, math.NaN(): -1} {
		assert.Equal(t, want, pi.Quantile(p), "p = %v", p)
	}
	assert.InEpsilon(t, -0.25, pi.Mean(func(level, phase int) float64 { return float64(phase - level) }), 1e-13)
	assert.InDelta(t, -2000*math.Ln2, pi.LogMean(func(level, _ int) float64 { return float64(level / 2000) }), 1e-11)
	assert.True(t, math.IsNaN(pi.Mean(nil)))

	assert.Zero(t, pi.Prob(-1, 0)+pi.Prob(0, 2)+pi.Prob(0, -1)+pi.Prob(levels, 0)+pi.CDF(-1)+pi.Survival(math.MaxInt))
	assert.Equal(t, math.Inf(-1), pi.LogProb(math.MinInt, 0))
}

func TestZeroDistribution(t *testing.T) {
	var pi qbd.Distribution
	assert.Zero(t, pi.Prob(0, 0)+pi.Survival(0)+pi.Mean(func(int, int) float64 { return 1 }))
	assert.Zero(t, pi.Levels()+pi.Quantile(0.5))
}

func TestMomentsOfTheLevel(t *testing.T) {
	pi, err := endless(constant(5000), identity).Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilonSlice(t, []float64{1, 5000, 5000 * 5001, 5000, math.Sqrt(5000), -5000},
		[]float64{pi.Moment(0), pi.Moment(1), pi.Moment(2), pi.Variance(), pi.StdDev(), pi.LogCDF(0)}, 1e-12)

	for _, load := range []float64{1e-100, 0.5, 0.9, 0.999, 1 - 0x1p-20} {
		pi, err := singleServer(load, 1).Stationary(t.Context(), nil)
		require.NoError(t, err)
		assert.InEpsilon(t, load/(1-load)/(1-load), pi.Variance(), 1e-14/(1-load))
	}
}

// The level is nearly always 40, so its variance is lost in Moment(2) - Moment(1)².
func TestTinyVariance(t *testing.T) {
	const rare = 1e-30
	rates := birthDeath(func(n float64) float64 { return max(min(40-n, 1), rare) }, func(n float64) float64 { return max(min(n-40, 1), rare) })
	finite, err := qbd.Chain{Levels: qbd.Unbounded, Phases: each(1), Rates: rates}.Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 2*rare, finite.Variance(), 1e-13)
	geometric, err := qbd.Homogeneous{Boundary: 41, Phases: each(1), Rates: rates}.Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 2*rare, geometric.Variance(), 1e-13)

	// Here the phase counts the steps of a round trip, which rests at its top.
	trip, err := qbd.Homogeneous{Boundary: 1, Phases: each(41), Rates: func(level, phase int, to func(int, int, float64)) {
		switch {
		case phase < 39:
			to(level+1, phase+1, 1)
		case phase == 39:
			to(level, 40, rare)
		default:
			to(max(level-1, 0), 40*min(level, 1), 1)
		}
	}}.Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 2*rare*39*40*79/6, trip.Variance(), 1e-13)
}
