package dph_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/dtmc/dph"
)

// climb returns the time that a birth-death chain takes from 0 to len(up).
func climb(t *testing.T, up, down []float64) dph.PH {
	t.Helper()
	n := len(up)
	moves, alpha, exit := mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n)
	alpha[0], exit[n-1] = 1, up[n-1]
	for i := 1; i < n; i++ {
		moves.Set(i-1, i, up[i-1])
		moves.Set(i, i-1, down[i])
	}
	p, err := dph.FromMoves(0, alpha, moves, exit)
	require.NoError(t, err)
	return p
}

func TestRareClimb(t *testing.T) {
	p := climb(t, slices.Repeat([]float64{0.25}, 150), slices.Repeat([]float64{0.5}, 150))
	near(t, 1.1417981541647679e46, p.Mean(), 1e-14)
	near(t, 1, p.SCV(), 1e-13)
	near(t, 1, p.Renewal().SCV(), 1e-13)

	p = climb(t, []float64{1e-9, 1e-9, 1e-9, 1e-9}, []float64{0, 0.5, 0.5, 0.5})
	assert.Equal(t, math.MaxInt, p.Rand(rand.NewPCG(1, 1)))
}

func TestVarianceOfANearlyConstantCount(t *testing.T) {
	five := dph.Deterministic(5)
	near(t, 4e-60, dph.Mixture([]float64{0.3, 0.7, 1e-60}, five, five, dph.Deterministic(7)).Variance(), 1e-14)
	near(t, 4000*0x1p-50, dph.NegativeBinomial(4000, 1-0x1p-50).Variance(), 1e-12)
}

// A long delay and a rare event, in either order.
func TestStiffPair(t *testing.T) {
	delay, rare := dph.Deterministic(4000), dph.Geometric(1e-8)
	for _, p := range []dph.PH{dph.Sum(delay, rare), dph.Sum(rare, delay)} {
		near(t, math.Exp((2e9-4000)*math.Log1p(-1e-8)), p.Survival(2e9), 1e-11)
		near(t, -math.Expm1(3*math.Log1p(-1e-8)), p.CDF(4003), 1e-12)
	}
	assert.Equal(t, 4000+int(math.Ceil(math.Log(0.01)/math.Log1p(-1e-8))), dph.Sum(delay, rare).Quantile(0.99))
	assert.Equal(t, 4000, delay.Quantile(1))
}

// The mass at 0 holds few digits of a rare count, which must not be held against the fit.
func TestFitOfARareCountIsExact(t *testing.T) {
	fit, err := dph.FitMoments(0.9999, 2e-4, 4e-4, 8e-4)
	require.NoError(t, err)
	assert.True(t, fit.Exact)

	r := rand.New(rand.NewPCG(3, 3))
	for trial := range 600 {
		beta := 1 - r.Float64()
		p := []dph.PH{
			dph.Deterministic(1), dph.Deterministic(2), dph.Geometric(beta), dph.NegativeBinomial(2, beta),
			dph.FromPMF([]float64{0, beta, 1 - beta}), twoPhases(t, 0, 1, beta, 1-r.Float64()),
		}[trial%6]
		rare := math.Pow(10, -1-8*r.Float64())
		fit, err := dph.FitMoments(1-rare, rare*p.Mean(), rare*p.Moment(2), rare*p.Moment(3))
		require.NoError(t, err)
		assert.True(t, fit.Exact, "trial %d, with %v above 0", trial, rare)
	}
	fit, err = dph.FitMoments(1-1e-9, 2e-9, 4e-9, 8.001e-9)
	require.NoError(t, err)
	assert.False(t, fit.Exact)
}

func TestPrintedFigures(t *testing.T) {
	d0, d1 := mat.NewDense(2, 2, []float64{0.33333, 0.33333, 0.66667, 0}), mat.NewDense(2, 2, []float64{0.33333, 0, 0.16667, 0.16667})
	_, err := dph.NewMAP(d0, d1)
	require.ErrorContains(t, err, "use MAPFromMoves")
	m, err := dph.MAPFromMoves(d0, d1)
	require.NoError(t, err)
	near(t, 0.33334, m.D0().At(0, 0), 1e-14)
	near(t, 0.66667/1.00001, m.D0().At(1, 0), 1e-14)
	_, err = dph.NewMAP(m.D0(), m.D1())
	require.NoError(t, err)

	_, err = dph.FromProbs(0, []float64{1, 0}, d0, []float64{0.33333, 0.33333})
	require.ErrorContains(t, err, "use FromMoves")
	_, err = dph.FromMoves(0, []float64{1, 0}, d0, []float64{0.33333, 1})
	assert.ErrorContains(t, err, "without its diagonal, more than 1")
}
