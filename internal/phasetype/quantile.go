package phasetype

import (
	"math"
	"sort"

	"github.com/ergodic/ergodic/internal/wide"
)

// Quantile returns the time of a continuous distribution that has the probability below
// before it, and the probability above after it. It goes by the smaller of the two.
func (d Dist) Quantile(below, above float64) float64 {
	switch {
	case d.Moves == nil || !(below >= 0 && above >= 0):
		return math.NaN()
	case below == 0:
		return 0
	case above == 0:
		return math.Inf(1)
	}
	tail, prob := Survival, wide.New(above)
	if below < above {
		tail, prob = CDF, wide.New(below)
	}
	// Newton's method, kept inside a bracket. While one side of the bracket is
	// open, a step may change x by a factor of at most reach.
	low, high, reach := 0.0, math.Inf(1), 2.0
	x := min(max(d.Moment(1, 1), math.SmallestNonzeroFloat64), math.MaxFloat64)
	c := d.curve(8)
	for iteration := 0; !math.IsNaN(x); iteration++ {
		p, ok := c.at(instant{time: x}, tail, prob)
		if !ok {
			break
		}
		next, short := p.newton(x, tail, prob)
		if math.Abs(next-x) <= 1e-13*x && math.Abs(p[tail].Div(prob).Log()) < 1 {
			return next
		}
		if short {
			low = x
		} else {
			high = x
		}
		switch {
		case low == math.MaxFloat64:
			return high
		case high == math.SmallestNonzeroFloat64:
			return low
		case low == 0 || math.IsInf(high, 1):
			if !(next > x/reach && next < x*reach) || next == x {
				if next = x / reach; short {
					next = x * reach
				}
				reach *= reach
			}
			next = min(max(next, math.SmallestNonzeroFloat64), math.MaxFloat64)
		case !(next > low && next < high) || iteration > 12 && iteration%2 == 0:
			if next = math.Sqrt(low) * math.Sqrt(high); next <= low || next >= high {
				return high
			}
		}
		x = next
	}
	return math.NaN()
}

// newton returns the next guess, after x, at the time at which a tail is prob, and whether
// x falls short of it. The lower half of a distribution is close to a power of x, and the
// upper half to an exponential.
func (p point) newton(x float64, tail Function, prob wide.Float) (next float64, short bool) {
	miss := p[tail].Div(prob).Log()
	if tail == CDF {
		miss = -miss
	}
	switch {
	case p[Density].IsZero():
		return math.NaN(), miss > 0
	case tail == CDF:
		return x * math.Exp(miss*p[CDF].Div(p[Density].Mul(wide.New(x))).Float64()), miss > 0
	}
	return x + miss*p[Survival].Div(p[Density]).Float64(), miss > 0
}

// Steps returns the least number at which the CDF of a discrete distribution is at least
// prob, or math.MaxInt if there is none. It returns -1 if prob is outside [0, 1], or if
// the work is too much.
func (d Dist) Steps(prob float64) int {
	if d.Moves == nil || !(prob >= 0 && prob <= 1) {
		return -1
	}
	tail, least, most := CDF, prob, math.MaxInt
	if prob > 0.5 {
		tail, least = Survival, 1-prob
	}
	if prob == 1 {
		most = d.Phases() // a chain that can outlast its phases can go round for ever
	}
	c, failed := d.curve(8), false
	done := func(steps int) bool {
		p, ok := c.at(after(steps), tail, wide.New(least))
		if failed = failed || !ok; prob == 1 {
			return failed || p[Survival].IsZero()
		}
		return failed || d.read(p, CDF, false) >= prob
	}
	low, high := -1, 0
	for !done(high) {
		if high == most {
			return math.MaxInt
		}
		low, high = high, high+min(max(high, 1), most-high)
	}
	high = low + 1 + sort.Search(high-low-1, func(k int) bool { return failed || done(low+1+k) })
	if failed {
		return -1
	}
	return high
}
