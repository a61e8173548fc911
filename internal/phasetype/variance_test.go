package phasetype

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"
)

// climb returns the time that a birth-death chain takes from 0 to len(up), with its mean
// and variance in 2000 bits.
func climb(discrete bool, up, down []float64) (d Dist, mean, variance float64) {
	n := len(up)
	moves, alpha, exit := mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n)
	exact := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(2000) }
	m, v, means, variances := exact(0), exact(0), exact(0), exact(0)
	for i := range n {
		if alpha[0] = 1; i+1 < n {
			moves.Set(i, i+1, up[i])
		}
		if exit[n-1] = up[n-1]; i > 0 {
			moves.Set(i, i-1, down[i])
		}
		// From i to i+1: m' = (1 + down·m)/up, and v' = m'² + (v + m²)·down/up.
		ratio := exact(0).Quo(exact(down[i]), exact(up[i]))
		v.Mul(v.Add(v, exact(0).Mul(m, m)), ratio)
		m.Add(m.Mul(m, ratio), exact(0).Quo(exact(1), exact(up[i])))
		v.Add(v, exact(0).Mul(m, m))
		means.Add(means, m)
		variances.Add(variances, v)
	}
	if discrete { // the variance is smaller by the mean
		variances.Sub(variances, means)
	}
	mean, _ = means.Float64()
	variance, _ = variances.Float64()
	return Algebra{Discrete: discrete}.FromMoves(0, alpha, moves, exit), mean, variance
}

func TestVarianceOfRareAbsorption(t *testing.T) {
	for _, discrete := range []bool{false, true} {
		rng := rand.New(rand.NewPCG(9, 9))
		for range 100 {
			n, decades := 2+rng.IntN(12), 10*rng.Float64()
			up, down := make([]float64, n), make([]float64, n)
			for i := range n {
				up[i] = math.Pow(10, -decades*rng.Float64()) / 2
				if back := rng.IntN(6) > 0; back && discrete {
					down[i] = rng.Float64() / 2
				} else if back {
					down[i] = math.Pow(10, -decades*rng.Float64()/4) / 2
				}
			}
			d, mean, variance := climb(discrete, up, down)
			got, _, _ := d.Spread()
			assert.InEpsilon(t, mean, d.Moment(1, 1), 1e-13)
			assert.InEpsilon(t, variance, got, 1e-13)
		}
	}
}
