//go:build long

package phase_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mathext"

	"github.com/ergodic/ergodic/qbd/phase"
)

// An Erlang time and a far slower exponential one, in either order or as alternatives.
func TestStiffPairs(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 10))
	for range 8 {
		n, slow := float64(2100+rng.IntN(1000)), math.Pow(10, -3-12*rng.Float64())
		fast, rare, x := phase.Erlang(int(n), n), phase.Exponential(slow), math.Pow(10, 2*rng.Float64())/slow
		want := math.Exp(-slow*x - n*math.Log1p(-slow/n))
		assert.InEpsilon(t, want, phase.Sum(fast, rare).Survival(x), 1e-10)
		assert.InEpsilon(t, want*slow, phase.Sum(rare, fast).Prob(x), 1e-10)

		// The tail of one is far below the bulk of the other.
		mixed := phase.Mixture([]float64{1, 1e-40}, phase.Sum(fast, phase.Exponential(1e18)), rare)
		assert.InEpsilon(t, mathext.GammaIncRegComp(n, 1.3*n)+1e-40*math.Exp(-1.3*slow), mixed.Survival(1.3), 1e-10)
	}
}
