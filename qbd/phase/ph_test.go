package phase_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
)

// randomRates returns n × n rates with the given share of positive entries.
func randomRates(rng *rand.Rand, n int, density float64) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	m.Apply(func(_, _ int, _ float64) float64 {
		if rng.Float64() >= density {
			return 0
		}
		return math.Exp(rng.NormFloat64())
	}, m)
	return m
}

func randomPH(t *testing.T, rng *rand.Rand, n int) phase.PH {
	alpha, exit, sum := make([]float64, n), make([]float64, n), 0.0
	for i := range n {
		alpha[i], exit[i] = rng.Float64(), math.Exp(rng.NormFloat64())
		sum += alpha[i]
	}
	for i := range alpha {
		alpha[i] /= sum
	}
	p, err := phase.FromRates(alpha, randomRates(rng, n, 0.6), exit)
	require.NoError(t, err)
	return p
}

func TestErlangAgainstGamma(t *testing.T) {
	for _, stages := range []int{1, 2, 7, 60, 400} {
		p, gamma := phase.Erlang(stages, 3), distuv.Gamma{Alpha: float64(stages), Beta: 3}
		assert.InEpsilon(t, gamma.Mean(), p.Mean(), 1e-13)
		assert.InEpsilon(t, gamma.Variance(), p.Variance(), 1e-12)
		for _, factor := range []float64{0.3, 1, 1.7} {
			x := factor * gamma.Mean()
			assert.InEpsilon(t, gamma.Prob(x), p.Prob(x), 1e-11)
			assert.InEpsilon(t, gamma.CDF(x), p.CDF(x), 1e-11)
			assert.InEpsilon(t, gamma.Survival(x), p.Survival(x), 1e-11)
		}
		assert.InEpsilon(t, gamma.Quantile(0.99), p.Quantile(0.99), 1e-11)
	}
}

func TestFarTails(t *testing.T) {
	p, gamma := phase.Erlang(30, 1), distuv.Gamma{Alpha: 30, Beta: 1}
	for _, x := range []float64{1e-200, 1e-9, 1e4, 1e12} {
		assert.InEpsilon(t, gamma.LogProb(x), p.LogProb(x), 1e-13, "x = %v", x)
	}
	assert.InEpsilon(t, -2e6, phase.Exponential(2).LogSurvival(1e6), 1e-14)
	assert.InEpsilon(t, -2e-30, phase.Exponential(2).LogSurvival(1e-30), 1e-14)
	assert.Zero(t, p.Survival(math.MaxFloat64))
}

func TestStiffRates(t *testing.T) {
	for _, slow := range []float64{1e-6, 1e-15, 1e-150} {
		p := phase.Hyperexponential([]float64{0.75, 0.25}, []float64{1 / slow, slow})
		assert.InEpsilon(t, 0.25*math.Exp(-3), p.Survival(3/slow), 1e-12)
		assert.InEpsilon(t, 3/slow, p.Quantile(1-0.25*math.Exp(-3)), 1e-12)
		assert.InEpsilon(t, math.Log(3)*slow, p.Quantile(0.5), 1e-11)
	}
	// Two phases swap 1e20 times before the end, which is all but exponential.
	p, err := phase.FromRates([]float64{1, 0}, mat.NewDense(2, 2, []float64{0, 1e20, 1e20, 0}), []float64{0, 2})
	require.NoError(t, err)
	assert.InEpsilon(t, 1, p.Mean(), 1e-14)
	assert.InEpsilon(t, math.Exp(-5), p.Survival(5), 1e-12)
	assert.Greater(t, p.Rand(rand.NewPCG(1, 2)), 1e-6)
}

func TestAgainstMatrixExponential(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 40 {
		p, x := randomPH(t, rng, 1+rng.IntN(8)), 4*rng.Float64()
		var e mat.Dense
		e.Scale(x, p.T())
		e.Exp(mat.DenseCopyOf(&e))
		var v mat.VecDense
		v.MulVec(e.T(), mat.NewVecDense(p.Phases(), p.Alpha()))
		assert.InEpsilon(t, mat.Sum(&v), p.Survival(x), 1e-10)
		assert.InEpsilon(t, mat.Dot(&v, mat.NewVecDense(p.Phases(), p.Exit())), p.Prob(x), 1e-10)
		assert.InEpsilon(t, p.Moment(2)-p.Mean()*p.Mean(), p.Variance(), 1e-12)
		for _, prob := range []float64{1e-200, 0.01, 0.5} {
			assert.InEpsilon(t, prob, p.CDF(p.Quantile(prob)), 1e-12)
		}
		assert.InEpsilon(t, 0x1p-50, p.Survival(p.Quantile(1-0x1p-50)), 1e-11)
	}
}

func TestEndsOfTheRange(t *testing.T) {
	p := phase.Exponential(2)
	assert.Equal(t, []float64{0, 0, 1}, []float64{p.Prob(-1), p.CDF(-1), p.Survival(-1)})
	assert.Equal(t, []float64{2, 0, 1}, []float64{p.Prob(0), p.CDF(0), p.Survival(0)})
	inf := math.Inf(1)
	assert.Equal(t, []float64{0, 1, 0}, []float64{p.Prob(inf), p.CDF(inf), p.Survival(inf)})
	assert.Equal(t, []float64{0, inf}, []float64{p.Quantile(0), p.Quantile(1)})
	assert.Zero(t, phase.Exponential(1e300).Quantile(1e-300))
	assert.Equal(t, inf, phase.Exponential(1e-308).Quantile(0.999))
	var zero phase.PH
	for _, x := range []float64{p.CDF(math.NaN()), p.Quantile(2), p.Moment(-1), zero.CDF(1), zero.Quantile(0.5), zero.Mean(), zero.Rand(nil)} {
		assert.True(t, math.IsNaN(x))
	}
}

func TestCombinations(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 20 {
		p, q, r := randomPH(t, rng, 1+rng.IntN(3)), randomPH(t, rng, 1+rng.IntN(3)), randomPH(t, rng, 2)
		x := 0.1 + rng.Float64()
		assert.InEpsilon(t, p.Survival(x)*q.Survival(x)*r.Survival(x), phase.Min(p, q, r).Survival(x), 1e-12)
		assert.InEpsilon(t, p.CDF(x)*q.CDF(x)*r.CDF(x), phase.Max(p, q, r).CDF(x), 1e-12)
		assert.InEpsilon(t, 0.3*p.Prob(x)+0.7*q.Prob(x), phase.Mixture([]float64{0.3, 0.7}, p, q).Prob(x), 1e-12)
		sum := phase.Sum(p, q, r)
		assert.InEpsilon(t, p.Mean()+q.Mean()+r.Mean(), sum.Mean(), 1e-12)
		assert.InEpsilon(t, p.Variance()+q.Variance()+r.Variance(), sum.Variance(), 1e-12)
		for _, mean := range []float64{1e-200, 3, 1e200} {
			assert.InEpsilon(t, p.CDF(x*p.Mean()), p.ScaleToMean(mean).CDF(x*mean), 1e-12)
		}
	}
}

func TestRandFollowsTheCDF(t *testing.T) {
	const draws = 20000
	p, src := randomPH(t, rand.New(rand.NewPCG(3, 3)), 4), rand.NewPCG(4, 4)
	for _, prob := range []float64{0.1, 0.5, 0.95} {
		x, below := p.Quantile(prob), 0.0
		for range draws {
			if p.Rand(src) <= x {
				below++
			}
		}
		assert.InDelta(t, prob, below/draws, 4*math.Sqrt(prob*(1-prob)/draws))
	}
	assert.Positive(t, p.Rand(nil))
}

func TestPHSurvivesJSON(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for _, p := range []phase.PH{{}, phase.Erlang(3, 0.1), phase.Coxian([]float64{1, 2}, []float64{1 - 1e-13}), randomPH(t, rng, 5)} {
		data, err := json.Marshal(p)
		require.NoError(t, err)
		var back phase.PH
		require.NoError(t, json.Unmarshal(data, &back))
		assert.Equal(t, p, back)
	}
}

func TestInvalidDistributions(t *testing.T) {
	newPH := func(alpha []float64, t ...float64) phase.PH {
		p, _ := phase.NewPH(alpha, mat.NewDense(2, 2, t))
		return p
	}
	one, bad := phase.Exponential(1), phase.Exponential(-1)
	for want, p := range map[string]phase.PH{
		"the PH is empty":        phase.Min(one, phase.PH{}),
		"rate is -1":             phase.Sum(one, phase.Max(bad, one)),
		"stages is 0":            phase.Erlang(0, 1),
		"proceed[0] is 2":        phase.Coxian([]float64{1, 1}, []float64{2}),
		"rates is empty":         phase.Coxian(nil, nil),
		"probs sums to 0.5":      phase.Mixture([]float64{0.5}, one),
		"probs has 1 elements":   phase.Mixture([]float64{1}, one, one),
		"scv is 0.5":             phase.BalancedHyperexponential(1, 0.5),
		"Sum needs at least one": phase.Sum(),
		"Max needs at least one": phase.Max(),
		"mean is NaN":            one.ScaleToMean(math.NaN()),
		"row 0 of T sums to 1":   newPH([]float64{1, 0}, -1, 2, 0, -1),
		"no exit can be reached": newPH([]float64{1, 0}, -1, 1, 1, -1),
		"T[1][0] is -1":          newPH([]float64{1, 0}, -1, 1, -1, -1),
		"Alpha has 1 elements":   newPH([]float64{1}, -1, 1, 0, -1),
	} {
		assert.ErrorIs(t, p.Validate(), ergodic.ErrInvalid, want)
		assert.ErrorContains(t, p.Validate(), want)
	}
	long := phase.Erlang(5000, 1)
	for _, p := range []phase.PH{phase.Erlang(math.MaxInt, 1), phase.Min(long, long), phase.Max(long, long)} {
		assert.ErrorIs(t, p.Validate(), ergodic.ErrTooLarge)
	}
}

func BenchmarkQuantile(b *testing.B) {
	p := phase.Max(phase.Erlang(4, 1), phase.BalancedHyperexponential(3, 20))
	for b.Loop() {
		p.Quantile(0.99)
	}
}
