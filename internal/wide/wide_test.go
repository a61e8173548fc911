package wide

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/internal/kernel"
)

func exact(x Float) *big.Float {
	z := new(big.Float).SetPrec(200).SetFloat64(x.frac)
	if x.IsZero() {
		return z
	}
	return z.SetMantExp(z, int(x.Exponent()))
}

func requireClose(t *testing.T, want *big.Float, got Float) {
	t.Helper()
	if want.Sign() == 0 {
		require.Equal(t, Float{}, got)
		return
	}
	ratio, _ := new(big.Float).Quo(exact(got), want).Float64()
	require.InDelta(t, 1, ratio, 1e-14)
}

// draw returns 0 or a number within 2**±spread.
func draw(rng *rand.Rand, spread int64) Float {
	if rng.IntN(5) == 0 {
		return Float{}
	}
	return New(1 + rng.Float64()).Ldexp(rng.Int64N(2*spread+1) - spread)
}

func drawMatrix(rng *rand.Rand, rows, cols int, spread int64) kernel.Matrix[Float] {
	m := kernel.NewMatrix[Float](rows, cols)
	for i := range m.Data {
		m.Data[i] = draw(rng, spread)
	}
	return m
}

func TestArithmeticAgainstBig(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, spread := range []int64{2, 60, 1100, 50000} {
		for range 500 {
			x, y, z := draw(rng, spread), draw(rng, spread), draw(rng, spread)
			product := new(big.Float).Mul(exact(y), exact(z))
			requireClose(t, new(big.Float).Add(exact(x), exact(y)), x.Add(y))
			requireClose(t, product, y.Mul(z))
			requireClose(t, new(big.Float).Add(exact(x), product), x.AddMul(y, z))
			if !y.IsZero() {
				requireClose(t, new(big.Float).Quo(exact(x), exact(y)), x.Div(y))
			}
			require.Equal(t, exact(x).Cmp(exact(y)) < 0, x.Less(y))
			nearest, _ := exact(x).Float64()
			require.Equal(t, nearest, x.Float64())
		}
	}
}

func TestConversions(t *testing.T) {
	for _, x := range []float64{0, 5e-324, 1e-310, 0x1p-1022, 0.3, 1, math.MaxFloat64} {
		assert.Equal(t, x, New(x).Float64())
	}
	for _, x := range []float64{-1e6, -745.5, -1e-3, 3, 12345.678} {
		assert.InEpsilon(t, x, Exp(x).Log(), 1e-12)
	}
	assert.True(t, math.IsInf(Float{}.Log(), -1))
	assert.True(t, Exp(math.Inf(-1)).IsZero())
}

func TestProductsAgainstBig(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, spread := range []int64{3, 400, 900, 5000} {
		for _, s := range [][3]int{{2, 3, 4}, {7, 5, 9}, {50, 6, 5}, {5, 140, 6}, {6, 19, 23}} {
			a, b, c := drawMatrix(rng, s[0], s[1], spread), drawMatrix(rng, s[1], s[2], spread), drawMatrix(rng, s[0], s[2], spread)
			got := kernel.NewMatrix[Float](s[0], s[2])
			got.CopyFrom(c)
			scale := drawMatrix(rng, 1, s[1], spread).Data
			Product{Scale: scale}.Add(got, a, b)
			for i := range s[0] {
				for j := range s[2] {
					want := exact(c.Row(i)[j])
					for k, v := range a.Row(i) {
						want.Add(want, new(big.Float).Mul(exact(v.Mul(scale[k])), exact(b.Row(k)[j])))
					}
					requireClose(t, want, got.Row(i)[j])
				}
			}
		}
	}
}

func TestVectorsAgainstBig(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for _, spread := range []int64{3, 60, 1100, 50000} {
		for n := range 30 {
			x, y, alpha := drawMatrix(rng, 1, n, spread).Data, drawMatrix(rng, 1, n+1, spread).Data, draw(rng, spread)
			sum, dot := exact(Float{}), exact(Float{})
			for i, v := range x {
				sum.Add(sum, exact(v))
				dot.Add(dot, new(big.Float).Mul(exact(v), exact(y[i])))
			}
			requireClose(t, sum, Sum(x))
			requireClose(t, dot, Dot(x, y))
			requireClose(t, exact(Float{}), Dot(x, make([]Float, n)))

			got := slices.Clone(y)
			AddScaled(got[:n], alpha, x)
			for i, v := range x {
				requireClose(t, exact(y[i].AddMul(alpha, v)), got[i])
			}
			require.Equal(t, y[n], got[n])
		}
	}
}

func TestProductDoesNotDependOnWorkers(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	a, b := drawMatrix(rng, 101, 20, 900), drawMatrix(rng, 20, 103, 900)
	one, three := kernel.NewMatrix[Float](101, 103), kernel.NewMatrix[Float](101, 103)
	MulAdd(one, a, b, 1)
	MulAdd(three, a, b, 3)
	require.Equal(t, one, three)
}

func TestMixerAgainstWideProducts(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	var mixer Mixer
	for range 200 {
		const n = 6
		a := kernel.NewMatrix[float64](n, n)
		for i := range a.Data {
			a.Data[i] = draw(rng, 500).Ldexp(500).Float64()
		}
		x := drawMatrix(rng, 1, n, 2000).Data
		left, right, want := make([]Float, n), make([]Float, n), make([]Float, n)
		mixer.AddVecMat(left, x, a)
		mixer.AddMatVec(right, a, x)
		for i := range n {
			AddScaled(want, x[i], FromFloats(a.Row(i)))
			requireClose(t, exact(Dot(FromFloats(a.Row(i)), x)), right[i])
		}
		for i := range n {
			requireClose(t, exact(want[i]), left[i])
		}
	}
}

func TestMean(t *testing.T) {
	p := []Float{One(), {}, New(0.5), One().Ldexp(-3000)}
	of := func(values ...float64) Signed { return Mean(p, func(i int) float64 { return values[i] }) }
	require.Equal(t, -1.0, of(1, math.NaN(), -4, 1).Float64())
	require.True(t, math.IsNaN(of(1, 0, -4, 0).Log()))
	require.InDelta(t, -2999*math.Ln2, of(0, 0, 0, 2).Log(), 1e-12)
	require.Equal(t, math.Inf(-1), of(1, 0, -2, 0).Log())
	require.Equal(t, math.Inf(1), of(1, 0, 1, math.Inf(1)).Float64())
}
