//go:build long

package phase_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/qbd/phase"
)

func TestFitTracePredictsTheReplay(t *testing.T) {
	for _, correlation := range []float64{0.4, 0.85} {
		intervals := lognormalTrace(100_000, correlation, 1)
		m, err := phase.FitTrace(t.Context(), intervals, 64, nil)
		require.NoError(t, err)
		for _, load := range []float64{0.5, 0.8} {
			assert.InDelta(t, 1, waitRatio(t, m, intervals, load), 0.15, "correlation %v, load %v", correlation, load)
		}
	}
}

// Waits that differ from a replay only by chance are no reason to leave the most likely fit.
func TestFitTraceKeepsTheSourceOfALongTrace(t *testing.T) {
	source := phase.Superpose(phase.IPP(10, 0.2, 0.05), phase.Poisson(0.5))
	intervals := traceOf(40_000, source)
	m, err := phase.FitTrace(t.Context(), intervals, 2, nil)
	require.NoError(t, err)
	got, err := m.LogLikelihood(t.Context(), intervals, nil)
	require.NoError(t, err)
	want, err := source.LogLikelihood(t.Context(), intervals, nil)
	require.NoError(t, err)
	assert.Greater(t, got, want)
}

func TestFitTraceInventsNoCorrelation(t *testing.T) {
	m, err := phase.FitTrace(t.Context(), draws(10_000, phase.Exponential(1)), 14, nil)
	require.NoError(t, err)
	assert.InDelta(t, 0, m.Correlation(1), 0.03)
}

// The reference is the best log-likelihood of R's mapfit 1.0.0.
func TestFitSamplesReachesThePeerOnAHeavyTail(t *testing.T) {
	_, got := fitted(t, phase.Samples{Times: quantiles(5000, distuv.LogNormal{Sigma: 1.5}.Quantile)}, 8)
	assert.Greater(t, got, -9121.90)
}
