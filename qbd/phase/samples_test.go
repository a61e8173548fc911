package phase_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
)

// quantiles returns those at (i - ½)/n.
func quantiles(n int, quantile func(float64) float64) []float64 {
	times := make([]float64, n)
	for i := range times {
		times[i] = quantile((float64(i) + 0.5) / float64(n))
	}
	return times
}

func draws(n int, p phase.PH) []float64 {
	source := rand.NewPCG(1, 2)
	return quantiles(n, func(float64) float64 { return p.Rand(source) })
}

func fitted(t testing.TB, s phase.Samples, phases int) (p phase.PH, logLikelihood float64) {
	t.Helper()
	p, err := s.Fit(t.Context(), phases, nil)
	require.NoError(t, err)
	require.LessOrEqual(t, p.Phases(), phases)
	logLikelihood, err = p.LogLikelihood(t.Context(), s, nil)
	require.NoError(t, err)
	return p, logLikelihood
}

// The reference is the best log-likelihood of R's mapfit 1.0.0.
func TestFitSamplesReachesThePeer(t *testing.T) {
	_, got := fitted(t, phase.Samples{Times: quantiles(5000, distuv.Weibull{K: 2, Lambda: 1}.Quantile)}, 8)
	assert.Greater(t, got, -2978.15)
}

func TestFitSamplesIsAtLeastAsLikelyAsTheSource(t *testing.T) {
	for _, source := range []phase.PH{
		phase.Exponential(3), phase.Erlang(3, 1e-200), phase.Hyperexponential([]float64{0.9, 0.09, 0.01}, []float64{1e6, 1, 1e-6}),
		phase.Coxian([]float64{9, 2, 0.5}, []float64{1, 0.2}),
	} {
		s := phase.Samples{Times: draws(1000, source)}
		p, got := fitted(t, s, source.Phases())
		want, err := source.LogLikelihood(t.Context(), s, nil)
		require.NoError(t, err)
		assert.Greater(t, got, want-1e-3, source)
		assert.InEpsilon(t, stat.Mean(s.Times, nil), p.Mean(), 1e-8, source)
	}
}

func TestFitSamplesTakesTiesAndZeros(t *testing.T) {
	for _, phases := range []int{4, 200} {
		p, _ := fitted(t, phase.Samples{Times: []float64{2, 2, 2}}, phases)
		assert.InEpsilon(t, 1/float64(phases), p.SCV(), 1e-6) // no PH of that order varies less
	}
	times := append(make([]float64, 300), quantiles(700, distuv.Exponential{Rate: 1}.Quantile)...)
	p, logLikelihood := fitted(t, phase.Samples{Times: times}, 2)
	assert.False(t, math.IsInf(logLikelihood, 0))
	assert.InDelta(t, 0.3, p.CDF(0.002), 0.01)
	assert.InEpsilon(t, 0.7*math.Exp(-2), p.Survival(2), 0.02)
}

func TestWeightsCountAsRepeats(t *testing.T) {
	weighted, repeated := phase.Samples{Times: []float64{1e9}, Weights: []float64{0}}, phase.Samples{}
	for i, time := range quantiles(30, distuv.LogNormal{Sigma: 1}.Quantile) {
		weighted.Times, weighted.Weights = append(weighted.Times, time), append(weighted.Weights, float64(1+i%4))
		repeated.Times = append(repeated.Times, slices.Repeat([]float64{time}, 1+i%4)...)
	}
	_, want := fitted(t, repeated, 3)
	_, got := fitted(t, weighted, 3)
	assert.InDelta(t, want, got, 1e-4)
}

func TestCensoredTimesAreLowerBounds(t *testing.T) {
	source := phase.Erlang(3, 3)
	s, ended := phase.Samples{Times: draws(4000, source)}, 0.0
	for i, time := range s.Times {
		limit := 0.3 + float64(i%8)/5
		if s.Times[i], s.Censored = min(time, limit), append(s.Censored, time > limit); time <= limit {
			ended++
		}
	}
	p, _ := fitted(t, s, 1)
	assert.InEpsilon(t, floats.Sum(s.Times)/ended, p.Mean(), 1e-12)
	p, got := fitted(t, s, 3)
	want, err := source.LogLikelihood(t.Context(), s, nil)
	require.NoError(t, err)
	assert.Greater(t, got, want)
	assert.InEpsilon(t, 1, p.Mean(), 0.03)
}

func TestLogLikelihoodSumsTheLogarithms(t *testing.T) {
	s := phase.Samples{
		Times: []float64{3, 1e-9, 0.5, 3, 2e4, 0, 7}, Weights: []float64{1, 2, 0.5, 3, 1, 1, 0},
		Censored: []bool{false, false, true, true, false, true, false},
	}
	for _, p := range []phase.PH{
		phase.Erlang(30, 10), phase.Erlang(200, 0.1), phase.Coxian([]float64{1e9, 1, 1e-3}, []float64{0.9, 0.01}),
		phase.IPP(5, 1, 2).Interval(),
	} {
		want := 0.0
		for i, time := range s.Times {
			if s.Censored[i] {
				want += s.Weights[i] * p.LogSurvival(time)
			} else {
				want += s.Weights[i] * p.LogProb(time)
			}
		}
		got, err := p.LogLikelihood(t.Context(), s, nil)
		require.NoError(t, err)
		assert.InEpsilon(t, want, got, 1e-10, p)
	}
	got, err := phase.Erlang(2, 1).LogLikelihood(t.Context(), phase.Samples{Times: []float64{0, 1}}, nil)
	require.NoError(t, err)
	assert.Equal(t, math.Inf(-1), got)
}

func TestFitsRefuseBadData(t *testing.T) {
	two := []float64{1, 2}
	for want, s := range map[string]phase.Samples{
		"Times is empty":          {},
		"Times[1] is -1":          {Times: []float64{1, -1}},
		"Times[0] is NaN":         {Times: []float64{math.NaN()}},
		"Times[0] is +Inf":        {Times: []float64{math.Inf(1)}},
		"all Times are 0":         {Times: []float64{0, 0}},
		"all Times are censored":  {Times: two, Censored: []bool{true, true}},
		"all Weights are 0":       {Times: two, Weights: []float64{0, 0}},
		"Weights has 1 elements":  {Times: two, Weights: []float64{1}},
		"Weights[1] is -2":        {Times: two, Weights: []float64{1, -2}},
		"Censored has 1 elements": {Times: two, Censored: []bool{true}},
		"in another unit":         {Times: []float64{1e-320}},
	} {
		p, err := s.Fit(t.Context(), 2, nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
		assert.Equal(t, err, p.Validate())
	}
	for want, intervals := range map[string][]float64{"intervals is empty": nil, "intervals[1] is NaN": {1, math.NaN()}, "all intervals are 0": {0}} {
		_, err := phase.FitTrace(t.Context(), intervals, 2, nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
	_, err := phase.FitSamples(t.Context(), two, 0, nil)
	assert.ErrorContains(t, err, "phases is 0")
}

func TestFitsKeepToTheirSettings(t *testing.T) {
	times := draws(200, phase.BalancedHyperexponential(1, 3))
	original := slices.Clone(times)
	for name, fit := range map[string]func(context.Context, *ergodic.Settings) ([]byte, error){
		"samples": func(ctx context.Context, s *ergodic.Settings) ([]byte, error) {
			p, _ := phase.FitSamples(ctx, times, 2, s)
			return p.MarshalJSON()
		},
		"trace": func(ctx context.Context, s *ergodic.Settings) ([]byte, error) {
			m, _ := phase.FitTrace(ctx, times, 2, s)
			return m.MarshalJSON()
		},
	} {
		alone, err := fit(t.Context(), &ergodic.Settings{Workers: 1})
		require.NoError(t, err, name)
		shared, _ := fit(t.Context(), &ergodic.Settings{Workers: 3})
		assert.Equal(t, string(alone), string(shared), name)

		_, err = fit(t.Context(), &ergodic.Settings{MaxMemory: 1000})
		require.ErrorIs(t, err, ergodic.ErrTooLarge, name)

		ctx, cancel := context.WithCancel(t.Context())
		_, err = fit(ctx, &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
		require.ErrorIs(t, err, context.Canceled, name)
	}
	assert.Equal(t, original, times)
}

// BenchmarkFitSamples reports the log-likelihood beside that of R's mapfit 1.0.0.
func BenchmarkFitSamples(b *testing.B) {
	lognormal := distuv.LogNormal{Sigma: 1.5}
	for _, c := range []struct {
		name  string
		times []float64
		peer  float64
	}{
		{"weibull", quantiles(5000, distuv.Weibull{K: 2, Lambda: 1}.Quantile), -2978.15},
		{"lognormal", quantiles(5000, lognormal.Quantile), -9121.90},
		{"million", quantiles(1_000_000, lognormal.Quantile), 0},
	} {
		b.Run(c.name, func(b *testing.B) {
			var p phase.PH
			var err error
			for b.Loop() {
				p, err = phase.FitSamples(b.Context(), c.times, 8, &ergodic.Settings{Workers: 1})
				require.NoError(b, err)
			}
			got, err := p.LogLikelihood(b.Context(), phase.Samples{Times: c.times}, nil)
			require.NoError(b, err)
			if b.ReportMetric(got, "log-likelihood"); c.peer != 0 {
				b.ReportMetric(got-c.peer, "above-mapfit")
			}
		})
	}
}
