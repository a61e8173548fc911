package sim

import (
	"math"
	"math/rand/v2"
	"sort"
)

// A choice draws an index with a probability in proportion to its weight. It
// holds the running sums of the weights.
type choice []float64

// newChoice returns the choice with the given weights, of which one at least
// is positive.
func newChoice(weights []float64) choice {
	c, sum := make(choice, len(weights)), 0.0
	for i, w := range weights {
		sum += w
		c[i] = sum
	}
	return c
}

// total returns the sum of the weights.
func (c choice) total() float64 { return c[len(c)-1] }

// draw returns an index of positive weight, in O(log n).
func (c choice) draw(r *rand.Rand) int {
	if len(c) == 1 {
		return 0
	}
	x := r.Float64() * c.total()
	if x == c.total() { // by rounding
		x = math.Nextafter(x, 0)
	}
	return sort.Search(len(c), func(i int) bool { return c[i] > x })
}
