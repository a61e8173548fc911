package count_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ergodic/ergodic/internal/count"
	"github.com/ergodic/ergodic/internal/wide"
)

// The weights span up to 200 decades, so that one count often has nearly all the mass.
func TestAgainstRationals(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 5))
	for trial := range 30 {
		weights := make([]float64, 2+rng.IntN(150))
		for n := range weights {
			weights[n] = math.Pow(10, -float64(trial*7)*math.Pow(rng.Float64(), 0.2))
		}
		weights[rng.IntN(len(weights))] = 1
		sum := func(f func(n int64) int64) *big.Rat {
			total := new(big.Rat)
			for n, w := range weights {
				term := new(big.Rat).SetFloat64(w)
				total.Add(total, term.Mul(term, big.NewRat(f(int64(n)), 1)))
			}
			return total
		}
		total := sum(func(int64) int64 { return 1 })
		mean := func(f func(n int64) int64) *big.Rat { return new(big.Rat).Quo(sum(f), total) }
		check := func(want *big.Rat, got float64) {
			x, _ := want.Float64()
			assert.InEpsilon(t, x, got, 1e-14, "trial %d", trial)
		}
		d, half := count.FromWeights(wide.FromFloats(weights)), int64(len(weights)-1)/2
		first, second := mean(func(n int64) int64 { return n }), mean(func(n int64) int64 { return n * n })
		check(first, d.Moment(0, 1))
		check(second, d.Moment(0, 2))
		check(second.Sub(second, first.Mul(first, first)), d.Variance())
		check(mean(func(n int64) int64 { return max(n-half, 0) }), d.Moment(int(half), 1))
		check(mean(func(n int64) int64 { return min(max(n-half, 0), 1) }), d.Survival(int(half)).Float64())
		check(mean(func(n int64) int64 { return min(max(half+1-n, 0), 1) }), d.CDF(int(half)).Float64())
	}
}

func TestQuantileKeepsTies(t *testing.T) {
	d := count.FromWeights(wide.FromFloats([]float64{1000, 4000, 4000, 900, 90, 9, 1, 0}))
	for p, want := range map[float64]int{0: 0, 0.1: 0, 0.5: 1, 0.9: 2, 0.99: 3, 0.999: 4, 0.9999: 5, 0.99991: 6, 1: 6, 2: -1} {
		assert.Equal(t, want, d.Quantile(p), "p = %v", p)
	}
}
