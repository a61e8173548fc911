package phase_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

func traceOf(n int, m phase.MAP) (intervals []float64) {
	for interval := range m.RandIntervals(rand.NewPCG(1, 2)) {
		if intervals = append(intervals, interval); len(intervals) == n {
			break
		}
	}
	return intervals
}

// lognormalTrace returns n intervals with σ = 1 and the given correlation at lag 1, whose
// logarithms are autoregressive.
func lognormalTrace(n int, correlation float64, seed uint64) []float64 {
	keep := math.Log1p(correlation * (math.E - 1))
	random, z := rand.New(rand.NewPCG(seed, 1)), 0.0
	return quantiles(n, func(float64) float64 {
		z = keep*z + math.Sqrt(1-keep*keep)*random.NormFloat64()
		return math.Exp(z)
	})
}

// waitRatio returns the p99 wait that m predicts over that of a replay, for one
// exponential server.
func waitRatio(t testing.TB, m phase.MAP, intervals []float64, load float64) float64 {
	t.Helper()
	service := phase.Exponential(1 / load / stat.Mean(intervals, nil))
	predicted, err := queue.Station{Arrivals: m, Service: service, Servers: 1}.Solve(t.Context(), nil)
	require.NoError(t, err)
	seen, err := queue.Replay{Intervals: intervals, Service: service, Servers: 1, Passes: 10}.Run(t.Context(), nil)
	require.NoError(t, err)
	return predicted.WaitDist.Quantile(0.99) / seen.WaitDist.Quantile(0.99)
}

func TestTraceLikelihoodIsAProductOfExponentials(t *testing.T) {
	m := phase.Superpose(phase.IPP(8, 1, 0.3), phase.Erlang(2, 1).Renewal())
	intervals := append(traceOf(50, m), 0, 40)
	v, want := mat.NewDense(1, m.Phases(), m.Interval().Alpha()), 0.0
	for _, interval := range intervals {
		var span, next mat.Dense
		span.Scale(interval, m.D0())
		span.Exp(mat.DenseCopyOf(&span))
		next.Product(v, &span, m.D1())
		want += math.Log(mat.Sum(&next))
		v.Scale(1/mat.Sum(&next), &next)
	}
	got, err := m.LogLikelihood(t.Context(), intervals, nil)
	require.NoError(t, err)
	assert.InEpsilon(t, want, got, 1e-11)

	got, err = phase.Poisson(2).LogLikelihood(t.Context(), []float64{1e6, 3}, nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 2*math.Ln2-2e6-6, got, 1e-12)
	got, err = phase.Erlang(2, 1).Renewal().LogLikelihood(t.Context(), []float64{1, 0, 1}, nil)
	require.NoError(t, err)
	assert.Equal(t, math.Inf(-1), got)
}

func TestFitTraceIsAtLeastAsLikelyAsTheSource(t *testing.T) {
	alternating, err := phase.FitMAP(1, 3, 15, -0.1)
	require.NoError(t, err)
	for _, source := range []phase.MAP{
		phase.Poisson(1e100), alternating, phase.MMPP(mat.NewDense(2, 2, []float64{0, 0.4, 0.1, 0}), []float64{10, 0.5}),
	} {
		intervals := traceOf(1000, source)
		m, err := phase.FitTrace(t.Context(), intervals, source.Phases(), nil)
		require.NoError(t, err)
		got, err := m.LogLikelihood(t.Context(), intervals, nil)
		require.NoError(t, err)
		want, err := source.LogLikelihood(t.Context(), intervals, nil)
		require.NoError(t, err)
		assert.Greater(t, got, want, source)
		assert.InEpsilon(t, 1/stat.Mean(intervals, nil), m.Rate(), 1e-10, source)
	}
}

// The trace never returns to its first regime, and the fit must not forget that one.
func TestFitTraceKeepsEveryRegime(t *testing.T) {
	intervals := draws(120, phase.Erlang(4, 4))
	floats.Scale(1000, intervals[60:])
	intervals[3] = 0
	for _, phases := range []int{2, 13} {
		m, err := phase.FitTrace(t.Context(), intervals, phases, &ergodic.Settings{MaxIterations: 10})
		require.NoError(t, err)
		assert.InDelta(t, 0.5, m.Interval().CDF(10), 0.03, phases)
		got, err := m.LogLikelihood(t.Context(), intervals, nil)
		require.NoError(t, err)
		assert.False(t, math.IsInf(got, 0), phases)
	}
}

func TestFitMAPRefusesWithItsRange(t *testing.T) {
	for name, args := range map[string][]float64{"m2": {1, 1.25, 2, 0}, "m3": {1, 1.75, 5, 0}, "correlation": {1, 3, 18, 0.3}} {
		_, err := phase.FitMAP(args[0], args[1], args[2], args[3])
		var refusal *phase.InfeasibleError
		require.ErrorAs(t, err, &refusal)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		require.ErrorContains(t, err, "FitTrace")
		assert.Equal(t, name, refusal.Name)
		if name == "m2" {
			assert.Equal(t, []float64{1.25, 1.5, math.Inf(1)}, []float64{refusal.Value, refusal.Min, refusal.Max})
			continue
		}
		k, margin := slices.Index(args, refusal.Value), (refusal.Max-refusal.Min)/1000
		for value, feasible := range map[float64]bool{
			refusal.Min - margin: false, refusal.Min + margin: true, refusal.Max - margin: true, refusal.Max + margin: false,
		} {
			args[k] = value
			_, err := phase.FitMAP(args[0], args[1], args[2], args[3])
			assert.Equal(t, feasible, err == nil, "%s = %v", name, value)
		}
	}
}

// BenchmarkFitTrace reports the predicted p99 wait at load 0.8 over that of a replay.
func BenchmarkFitTrace(b *testing.B) {
	for name, correlation := range map[string]float64{"0.4": 0.4, "0.85": 0.85} {
		b.Run("correlation="+name, func(b *testing.B) {
			intervals := lognormalTrace(100_000, correlation, 1)
			var m phase.MAP
			var err error
			for b.Loop() {
				m, err = phase.FitTrace(b.Context(), intervals, 64, &ergodic.Settings{Workers: 1})
				require.NoError(b, err)
			}
			b.ReportMetric(waitRatio(b, m, intervals, 0.8), "predicted/replayed")
		})
	}
}
