package fit

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/kernel"
)

type matrix = kernel.Matrix[float64]

func square(n int) matrix { return kernel.NewMatrix[float64](n, n) }

// mulAdd adds a·b to c.
func mulAdd(c, a, b matrix) { kernel.MulAdd(c, a, b, 1) }

func transpose(dst, src matrix) {
	for i := range src.Rows {
		for k, x := range src.Row(i) {
			dst.Data[k*dst.Stride+i] = x
		}
	}
}

// A route leads from time 0 through some given times, in steps that are powers of two.
type route struct {
	levels    []int // step s takes the time 2**levels[s]
	stops     []int // the given time k is reached after stops[k] steps
	low, high int   // the range of the levels
}

// newRoute returns the route through the times, which ascend. It is short if they have
// few significant bits.
func newRoute(times []float64) route {
	var r route
	last := 0.0
	for _, t := range times {
		for gap := t - last; gap > 0; {
			level := math.Ilogb(gap)
			r.levels = append(r.levels, level)
			gap -= math.Ldexp(1, level)
		}
		r.stops, last = append(r.stops, len(r.levels)), t
	}
	r.low, r.high = slices.Min(r.levels), slices.Max(r.levels)
	return r
}

// A ladder holds exp(T·2**level) for a range of levels, where T is an upper triangular
// subgenerator, and takes the derivatives of a function of those matrices back to T. It
// squares its way up from a Taylor series, so rates that lie far apart cost little.
//
// The slowest rate is added to the diagonal of T, which keeps long times from underflowing.
// A matrix of derivatives is stored transposed, so that no product needs a transposition.
type ladder struct {
	shift  float64  // the slowest rate
	low    int      // the level of powers[0]
	powers []matrix // the exponentials
	slopes []matrix // the derivatives by each, which the caller adds up
	base   matrix   // (T + the fastest rate)·2**low, which is not negative
	damp   float64  // powers[0] over exp(base)
	horner [taylorTerms + 1]matrix
	spare  []matrix
}

const taylorTerms = 6

func (l *ladder) power(level int) matrix { return l.powers[level-l.low] }
func (l *ladder) slope(level int) matrix { return l.slopes[level-l.low] }

// build fills in the levels of r, for the phases with the given rates of leaving and the
// given rates of moving to later phases.
func (l *ladder) build(rates []float64, moves matrix, r route) {
	n, fastest := len(rates), slices.Max(rates)
	if l.base.Empty() {
		l.base = square(n)
		for m := range l.horner {
			l.horner[m] = square(n)
		}
	}
	l.shift, l.low = slices.Min(rates), min(r.low, -math.Ilogb(fastest)-5)
	count := r.high - l.low + 1
	for len(l.spare) < 2*count {
		l.spare = append(l.spare, square(n))
	}
	for _, m := range l.spare[:2*count] {
		clear(m.Data)
	}
	l.powers, l.slopes = l.spare[:count], l.spare[count:2*count]

	h := math.Ldexp(1, l.low)
	clear(l.base.Data)
	kernel.AddScaled(l.base.Data, h, moves.Data)
	for i, rate := range rates {
		l.base.Row(i)[i] = (fastest - rate) * h
	}
	for m := taylorTerms; m >= 0; m-- { // horner[m] = I + base·horner[m+1]/(m+1)
		sum := l.horner[m]
		if clear(sum.Data); m < taylorTerms {
			mulAdd(sum, l.base, l.horner[m+1])
			kernel.Scale(sum.Data, 1/float64(m+1))
		}
		for i := range n {
			sum.Row(i)[i]++
		}
	}
	l.damp = math.Exp((l.shift - fastest) * h)
	kernel.AddScaled(l.powers[0].Data, l.damp, l.horner[0].Data)
	for k := 1; k < count; k++ {
		mulAdd(l.powers[k], l.powers[k-1], l.powers[k-1])
		h *= 2
		for i, rate := range rates { // squaring would double the error of the diagonal each time
			l.powers[k].Row(i)[i] = math.Exp((l.shift - rate) * h)
		}
		flush(l.powers[k].Data)
	}
}

// flush sets to 0 what is so small that its products would be subnormal, and so slow.
func flush(x []float64) {
	for i, v := range x {
		if math.Abs(v) < 1e-150 {
			x[i] = 0
		}
	}
}

// descend sets the lower triangle of dst to the derivatives by T, transposed. For a
// log-likelihood, the diagonal is then the expected time in each phase, and the rest is
// the expected number of each move over its rate.
func (l *ladder) descend(dst matrix) {
	for k := len(l.powers) - 1; k > 0; k-- {
		for i := range dst.Rows { // T has no such entries, and their derivatives can overflow
			clear(l.slopes[k].Row(i)[i+1:])
		}
		mulAdd(l.slopes[k-1], l.powers[k-1], l.slopes[k])
		mulAdd(l.slopes[k-1], l.slopes[k], l.powers[k-1])
	}
	clear(dst.Data)
	slope, next := l.slopes[0], l.horner[0]
	for m := 1; m <= taylorTerms; m++ {
		kernel.Scale(slope.Data, 1/float64(m))
		mulAdd(dst, l.horner[m], slope)
		clear(next.Data)
		mulAdd(next, slope, l.base)
		slope, next = next, slope
	}
	kernel.Scale(dst.Data, math.Ldexp(l.damp, l.low))
}
