// Package count holds the distribution of a count, such as the level of a chain or
// the number of customers at a station. The public distributions are faces of it.
package count

import (
	"math"
	"sort"
	"sync"

	"github.com/ergodic/ergodic/internal/wide"
)

// MaxMoment is the highest order of a moment.
const MaxMoment = 200

// Distribution is a distribution on 0, 1, 2, and so on. Its zero value has no mass
// and no moments. It is safe for concurrent use.
type Distribution struct {
	source Source
	head   int  // the counts that come before the tail
	tail   Tail // nil if they have all the mass
	last   int  // the greatest count that may have mass
	sums   *sums
}

// Source gives the probability of each count of a distribution.
type Source interface{ Mass(n int) wide.Float }

// Tail is the endless part of a distribution, whose sums have a closed form. It is
// of phase type, and numbers its own counts from 0.
type Tail interface {
	Split(n int) (before, rest wide.Float) // the mass of the counts below n, and of the others
	Above(n, offset, k int) wide.Float     // the sum of (i-n+offset)**k × mass(i) over i ≥ n
	Order() int                            // the number of phases
}

type sums struct {
	sync.Once
	below, above []wide.Float // the mass before each count of the head, and from it on
}

// New returns the distribution of source, whose probabilities sum to 1.
func New(source Source, head int, tail Tail) Distribution {
	if tail == nil {
		return Distribution{source, head, nil, head - 1, new(sums)}
	}
	return Distribution{source, head, tail, math.MaxInt, new(sums)}
}

// Before returns d without the counts from end on, whose mass must be negligible.
func (d Distribution) Before(end int) Distribution {
	d.last = end - 1
	return d
}

type table []wide.Float

func (t table) Mass(n int) wide.Float { return t[n] }

// FromWeights normalizes the weights, and keeps them as a distribution.
func FromWeights(weights []wide.Float) Distribution {
	wide.Normalize(weights)
	return New(table(weights), len(weights), nil)
}

// Prob returns the probability of n.
func (d Distribution) Prob(n int) wide.Float {
	if n < 0 || n > d.last || d.source == nil {
		return wide.Float{}
	}
	return d.source.Mass(n)
}

// CDF returns the probability of at most n.
func (d Distribution) CDF(n int) wide.Float { below, _ := d.split(n); return below }

// Survival returns the probability of more than n.
func (d Distribution) Survival(n int) wide.Float { _, above := d.split(n); return above }

func (d Distribution) split(n int) (below, above wide.Float) {
	switch {
	case n < 0:
		return wide.Float{}, wide.One()
	case n >= d.last && d.last < math.MaxInt:
		return wide.One(), wide.Float{}
	}
	if d.sums.Do(d.accumulate); n < d.head {
		below, above = d.sums.below[n+1], d.sums.above[n+1]
	} else {
		below, above = d.tail.Split(min(n-d.head, math.MaxInt-1) + 1)
		below = below.Add(d.sums.below[d.head])
	}
	total := below.Add(above)
	return below.Div(total), above.Div(total)
}

func (d Distribution) accumulate() {
	below, above := make([]wide.Float, d.head+1), make([]wide.Float, d.head+1)
	if d.tail != nil {
		_, above[d.head] = d.tail.Split(0)
	}
	for n := d.head - 1; n >= 0; n-- {
		below[n+1] = d.source.Mass(n)
		above[n] = above[n+1].Add(below[n+1])
	}
	for n := range d.head {
		below[n+1] = below[n+1].Add(below[n])
	}
	d.sums.below, d.sums.above = below, above
}

// Quantile returns the least count whose CDF is at least p, or math.MaxInt if no int
// is such a count. It returns -1 if p is outside [0, 1].
func (d Distribution) Quantile(p float64) int {
	if !(p >= 0 && p <= 1) {
		return -1
	}
	// An exact tie must not be lost to rounding, in the sums or in a p such as 0.9999.
	const tie = 1 - 1e-14
	left := 1 - p + min(0x1p-54, 1e-10*(1-p))
	reached := func(n int) bool {
		below, above := d.split(n)
		if p > 0.5 {
			return !wide.New(left / tie).Less(above)
		}
		return !below.Less(wide.New(p * tie))
	}
	high := d.head
	if d.tail != nil {
		high += d.tail.Order() // mass that ends at all ends here
	}
	for !reached(high) {
		if p == 1 && d.last == math.MaxInt || high == math.MaxInt {
			return math.MaxInt
		}
		high += min(high, math.MaxInt-high)
	}
	return sort.Search(high, reached)
}

// Moment returns the mean of max(count-from, 0)**k. It returns NaN if from is
// negative, or k is outside [0, MaxMoment].
func (d Distribution) Moment(from, k int) float64 {
	if d.source == nil || from < 0 || k < 0 || k > MaxMoment {
		return math.NaN()
	}
	return d.above(from, k).Float64()
}

// Variance returns the second moment about a count, less the square of that count's
// distance from the mean. About the nearest count, at most one bit cancels.
func (d Distribution) Variance() float64 {
	mean := d.Moment(0, 1)
	if !(mean <= math.MaxFloat64) {
		return mean
	}
	about := func(limit int) wide.Signed {
		c := int(min(math.Round(mean), float64(limit)))
		shift := wide.New(math.Abs(wide.Signed{Positive: d.above(c, 1), Negative: d.sum(0, c, c, 1)}.Float64()))
		return wide.Signed{Positive: d.above(c, 2).Add(d.sum(0, c, c, 2)), Negative: shift.Mul(shift)}
	}
	// Counts within the tail take long to sum, and are seldom needed. If a tail of m
	// phases has a mean above 2m, its variance is at least mean²/2m.
	v := about(d.head)
	if d.tail != nil && v.Positive.Less(v.Negative.Mul(wide.New(1.01))) {
		v = about(d.head + 2*d.tail.Order())
	}
	return v.Float64()
}

// above returns the sum of (n-from)**k × mass(n) over n ≥ from.
func (d Distribution) above(from, k int) wide.Float {
	sum := d.sum(min(from, d.head), d.head, from, k)
	if d.tail != nil {
		sum = sum.Add(d.tail.Above(max(from-d.head, 0), max(d.head-from, 0), k))
	}
	return sum
}

// sum adds |n-centre|**k × mass(n) over [lo, hi), pairwise.
func (d Distribution) sum(lo, hi, centre, k int) (sum wide.Float) {
	if mid := lo + (hi-lo)/2; hi-lo > 64 {
		return d.sum(lo, mid, centre, k).Add(d.sum(mid, hi, centre, k))
	}
	for n := lo; n < hi; n++ {
		term, distance := d.source.Mass(n), wide.New(math.Abs(float64(n-centre)))
		for range k {
			term = term.Mul(distance)
		}
		sum = sum.Add(term)
	}
	return sum
}
