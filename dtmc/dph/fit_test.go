package dph_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/dph"
)

func TestFitPoissonAgainstReference(t *testing.T) {
	for _, c := range load[struct {
		Input struct{ Rate float64 }
		Want  dph.Fit
		Rtol  float64
	}](t, "poisson-fit.json") {
		rate, pmf := c.Input.Rate, make([]float64, 60)
		for k := range pmf {
			pmf[k] = distuv.Poisson{Lambda: rate}.Prob(float64(k))
		}
		closed, err := dph.FitPoisson(rate)
		require.NoError(t, err)
		general, err := dph.FitPMF(pmf)
		require.NoError(t, err)
		for _, fit := range []dph.Fit{closed, general} {
			assert.InEpsilonSlice(t,
				[]float64{c.Want.Alpha0, c.Want.Alpha1, c.Want.Alpha2, c.Want.Beta1, c.Want.Beta2, rate, rate * rate, c.Want.F3},
				[]float64{fit.Alpha0, fit.Alpha1, fit.Alpha2, fit.Beta1, fit.Beta2, fit.F1, fit.F2, fit.F3}, c.Rtol)
			assert.False(t, fit.Exact)
		}
	}
}

func TestFitPoissonAtItsEnds(t *testing.T) {
	fit, err := dph.FitPoisson(1e-100)
	require.NoError(t, err)
	near(t, 1e-300, fit.F3, 1e-14)

	fit, err = dph.FitPoisson(0)
	require.NoError(t, err)
	assert.Equal(t, 1.0, fit.PH.Prob(0))

	fit, err = dph.FitPoisson(3.7235816132639554)
	require.NoError(t, err)
	assert.InDelta(t, 0, fit.Alpha1, 1e-14)
	for _, rate := range []float64{3.7236, -1, math.NaN(), math.Inf(1)} {
		_, err = dph.FitPoisson(rate)
		assert.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, "from 0 to 3.72358")
	}
}

func twoPhases(t *testing.T, alpha1, alpha2, beta1, beta2 float64) dph.PH {
	t.Helper()
	p, err := dph.NewPH([]float64{alpha1, alpha2}, mat.NewDense(2, 2, []float64{1 - beta1, 0, beta2, 1 - beta2}))
	require.NoError(t, err)
	return p
}

func TestFitMomentsRecoversTwoPhases(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	cases := []dph.PH{
		dph.Deterministic(0), dph.Deterministic(1), dph.Deterministic(2), dph.Geometric(0.3), dph.NegativeBinomial(2, 0.1),
		dph.FromPMF([]float64{0.9, 0.1}), dph.FromPMF([]float64{1 - 1e-9, 1e-9}), dph.FromPMF([]float64{0.2, 0.5, 0.3}),
		dph.Mixture([]float64{0.999, 0.001}, dph.Geometric(0.9), dph.Geometric(1e-5)),
	}
	for range 300 {
		alpha := randomProbs(r, 3)
		cases = append(cases, twoPhases(t, alpha[1], alpha[2], 1-r.Float64(), 1-r.Float64()))
	}
	for _, p := range cases {
		fit, err := dph.FitMoments(p.Prob(0), p.Mean(), p.Moment(2), p.Moment(3))
		require.NoError(t, err)
		assert.True(t, fit.Exact, "%+v", fit)
		assert.Equal(t, p.Prob(0), fit.PH.Prob(0))
		near(t, p.Mean(), fit.F1, 1e-13)
		near(t, p.Moment(2), fit.PH.Moment(2), 1e-13)
		near(t, p.Moment(3), fit.PH.Moment(3), 1e-10)
	}
}

// Every two-phase distribution has the first two moments of some target, and so
// must be no nearer to that target's third moment than the fit is.
func TestFitMomentsIsNearest(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		alpha := randomProbs(r, 3)
		rival := twoPhases(t, alpha[1], alpha[2], 1-r.Float64(), 1-r.Float64())
		third := rival.Moment(3) * math.Exp(r.NormFloat64())
		fit, err := dph.FitMoments(rival.Prob(0), rival.Mean(), rival.Moment(2), third)
		require.NoError(t, err)
		near(t, rival.Mean(), fit.F1, 1e-13)
		near(t, rival.Moment(2), fit.PH.Moment(2), 1e-12)
		miss := math.Abs(fit.PH.Moment(3) - third)
		assert.LessOrEqual(t, miss, math.Abs(rival.Moment(3)-third)+1e-10*third)
		assert.Equal(t, miss < 1e-9*third, fit.Exact)
	}
}

func TestInfeasibleFitsStateTheRange(t *testing.T) {
	for want, m := range map[string][4]float64{
		"two phases need 10.5 or more":    {0, 3, 9, 27},
		"must be at least 0.5":            {0.5, 0.25, 1, 1},
		"must equal the mean (0.5)":       {0.5, 0.5, 1, 1},
		"both must be 0":                  {1, 1, 1, 1},
		"the mass at 0 is 2":              {2, 1, 1, 1},
		"the second moment is NaN":        {0, 1, math.NaN(), 1},
		"the third moment is +Inf":        {0, 1, 1, math.Inf(1)},
		"overflow once the mass at 0 is ": {0.5, 1e200, 1e308, 1e308},
	} {
		_, err := dph.FitMoments(m[0], m[1], m[2], m[3])
		assert.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
	_, err := dph.FitPMF([]float64{0.5})
	assert.ErrorContains(t, err, "pmf sums to 0.5")
}
