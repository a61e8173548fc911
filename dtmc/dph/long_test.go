//go:build long

package dph_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/ergodic/ergodic/dtmc/dph"
)

func TestLongAndSlow(t *testing.T) {
	// The binomial probability of n-1 successes before the last step, far out in the tail.
	const n, prob, k = 4096, 2.5e-6, 2_000_000_000
	want, mantissa := big.NewFloat(prob).SetPrec(200), new(big.Float)
	for i := 1; i < n; i++ {
		want.Mul(want, big.NewFloat(float64(k-i))).Mul(want, big.NewFloat(prob)).Quo(want, big.NewFloat(float64(i)))
	}
	exponent := want.MantExp(mantissa)
	frac, _ := mantissa.Float64()
	near(t, math.Log(frac)+float64(exponent)*math.Ln2+(k-n)*math.Log1p(-prob), dph.NegativeBinomial(n, prob).LogProb(k), 1e-12)
}
