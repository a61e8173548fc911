package phase_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/qbd/phase"
)

// coo is a sparse matrix whose repeated entries add up.
type coo struct {
	n       int
	entries [][3]float64
}

func (c *coo) Dims() (int, int) { return c.n, c.n }
func (c *coo) T() mat.Matrix    { return mat.Transpose{Matrix: c} }

func (c *coo) At(i, j int) (sum float64) {
	c.DoNonZero(func(row, col int, v float64) {
		if row == i && col == j {
			sum += v
		}
	})
	return sum
}

func (c *coo) DoNonZero(f func(i, j int, v float64)) {
	for _, e := range c.entries {
		f(int(e[0]), int(e[1]), e[2])
	}
}

// climb returns the time that a birth-death chain takes from 0 to len(up).
func climb(t *testing.T, up, down []float64) phase.PH {
	t.Helper()
	n := len(up)
	moves, alpha, exit := mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n)
	alpha[0], exit[n-1] = 1, up[n-1]
	for i := 1; i < n; i++ {
		moves.Set(i-1, i, up[i-1])
		moves.Set(i, i-1, down[i])
	}
	p, err := phase.FromRates(alpha, moves, exit)
	require.NoError(t, err)
	return p
}

func TestTimeToARareFailure(t *testing.T) {
	up := []float64{8e-6, 7e-6, 6e-6, 5e-6, 4e-6, 3e-6, 2e-6, 1e-6}
	p := climb(t, up, slices.Repeat([]float64{1}, 8))
	assert.InEpsilon(t, 2.4801810517509937e43, p.Mean(), 1e-14)
	assert.InEpsilon(t, 1, p.SCV(), 1e-14)
	assert.InEpsilon(t, 1, p.Renewal().SCV(), 1e-14)
	assert.InDelta(t, 0, p.Renewal().Correlation(1), 1e-14)

	// A long line of such times is nearly constant, so neither way of summing serves alone.
	line := phase.Sum(slices.Repeat([]phase.PH{p}, 3000)...)
	assert.InEpsilon(t, 1.0/3000, line.SCV(), 1e-12)
}

func TestLongErlang(t *testing.T) {
	p := phase.Erlang(50000, 50000)
	assert.InEpsilon(t, 0.500594708104793, p.CDF(1), 1e-13)
	assert.InEpsilon(t, mathext.GammaIncRegComp(50000, 55000), p.Survival(1.1), 1e-9)
	assert.InEpsilon(t, mathext.GammaIncRegInv(50000, 0.99)/50000, p.Quantile(0.99), 1e-12)
	for _, x := range []float64{1e-3, 1000} {
		assert.InEpsilon(t, distuv.Gamma{Alpha: 50000, Beta: 50000}.LogProb(x), p.LogProb(x), 1e-13)
	}
	assert.InEpsilon(t, 1.0/50000, p.SCV(), 1e-13)
}

// The greatest of n exponential times is a line of phases with the rates n down to 1.
func TestLongHypoexponential(t *testing.T) {
	const n = 3000
	rates := make([]float64, n)
	for i := range rates {
		rates[i] = n - float64(i)
	}
	p := phase.Coxian(rates, slices.Repeat([]float64{1}, n-1))
	logCDF := func(x float64) float64 { return n * math.Log1p(-math.Exp(-x)) }
	assert.InEpsilon(t, math.Exp(logCDF(6)), p.CDF(6), 1e-10)
	assert.InEpsilon(t, -math.Expm1(logCDF(200)), p.Survival(200), 1e-10)
	assert.InEpsilon(t, logCDF(50), p.LogCDF(50), 1e-10)
	assert.InEpsilon(t, -math.Log(-math.Expm1(math.Log(0.99)/n)), p.Quantile(0.99), 1e-11)
	assert.Zero(t, p.Survival(1e4))
}

func TestSparseMatricesAddUp(t *testing.T) {
	m := &coo{n: 2, entries: [][3]float64{{0, 0, -1}, {0, 1, 3}, {1, 0, 0}, {0, 0, -2}, {1, 1, -4}, {0, 1, -1}}}
	p, err := phase.NewPH([]float64{1, 0}, m)
	require.NoError(t, err)
	assert.True(t, mat.Equal(mat.NewDense(2, 2, []float64{-3, 2, 0, -4}), p.T()))

	_, err = phase.NewPH([]float64{1}, (*mat.SymDense)(nil))
	assert.ErrorContains(t, err, "T is nil")
}

func TestMatricesServeGonum(t *testing.T) {
	m := phase.IPP(5, 0.3, 0.2)
	var got, want mat.Dense
	require.NoError(t, got.Solve(m.D0(), m.D1()))
	require.NoError(t, want.Solve(mat.DenseCopyOf(m.D0()), mat.DenseCopyOf(m.D1())))
	assert.True(t, mat.Equal(&want, &got))
	require.NoError(t, got.Solve(m.D0().T(), m.Interval().T().T()))
	assert.True(t, mat.EqualApprox(mat.NewDiagDense(2, []float64{1, 1}), &got, 1e-14))
}

func TestPrintedFigures(t *testing.T) {
	d0, d1 := mat.NewDense(2, 2, []float64{-1, 0.33333, 0.14286, -0.28571}), mat.NewDense(2, 2, []float64{0.66666, 0, 0, 0.14286})
	_, err := phase.NewMAP(d0, d1)
	require.ErrorContains(t, err, "use MAPFromRates")
	m, err := phase.MAPFromRates(d0, d1)
	require.NoError(t, err)
	assert.InEpsilon(t, (0.14286*0.66666+0.33333*0.14286)/(0.14286+0.33333), m.Rate(), 1e-14)

	_, err = phase.NewPH([]float64{1, 0}, mat.NewDense(2, 2, []float64{-0.66666, 0.66667, 0, -1}))
	assert.ErrorContains(t, err, "use FromRates")
}

func TestLongAndStiffBelowFloat64(t *testing.T) {
	const n, slow = 2100, 1e-9
	p := phase.Sum(phase.Erlang(n, n), phase.Exponential(slow))
	assert.InEpsilon(t, -880-n*math.Log1p(-slow/n), p.LogSurvival(880/slow), 1e-13)
}
