package iterate

import (
	"math"

	"github.com/ergodic/ergodic/internal/kernel"
)

const (
	// least is the smallest factor that a sweep keeps. A state below it counts as not
	// yet reached.
	least = 0x1p-600

	// calm is the change of a sweep, as the logarithm of a ratio, at which x is near
	// enough to the solution for a linear correction.
	calm = 0.5
)

// span is the range of some numbers that are not negative. It holds their bits, which
// are in the same order and put a NaN above all. Those of the lower end are inverted, so
// that the zero span is empty.
type span struct{ lo, hi uint64 }

func (s span) with(x float64) span {
	return span{max(s.lo, ^math.Float64bits(x)), max(s.hi, math.Float64bits(x))}
}

func (s span) ends() (lo, hi float64) { return math.Float64frombits(^s.lo), math.Float64frombits(s.hi) }

// warm finds the order of magnitude of every element by plain sweeps, which only add
// positive numbers. It starts from x·u, where u may have zeros, and leaves the operator
// relative to the new x.
//
// A state that starts at 0 has about the right size as soon as a sweep reaches it,
// whereas one that starts too high takes many sweeps to come down.
func (r *refiner) warm(u []float64) error {
	o := r.operator
	// later is upper·u and earlier is lower·u, each with the source added.
	later, earlier, old, oldLater := r.p, r.v, r.q, r.y
	prepare := func(u []float64) {
		o.mirror(u)
		o.each(func(lo, hi int) {
			clear(later[lo:hi])
			o.upper.Sweep(lo/kernel.ChunkRows, later, later, later, o.swept[o.n:], 0)
			o.addSource(later, lo, hi)
		})
	}
	if u != nil {
		prepare(u)
	} else if copy(later, o.source); r.stationary() {
		later[0], o.result()[0] = 1, 1 // for its own block, and for the others
	}
	for sweep, unreached := 1, o.n; ; sweep++ {
		judged := sweep%3 == 0
		o.pass(forward, func(lo, hi int) tally {
			if judged {
				copy(old[lo:hi], o.result()[lo:hi])
				copy(oldLater[lo:hi], later[lo:hi])
			}
			o.sweepOn(lo, earlier, later, least)
			o.addSource(earlier, lo, hi)
			return tally{}
		})
		o.pass(backward, func(lo, hi int) tally {
			o.sweepBack(lo, later, earlier, least)
			o.addSource(later, lo, hi)
			return tally{}
		})
		if err := r.count(1, math.Inf(1)); err != nil {
			return err
		}
		if !judged {
			continue
		}
		u := o.result()
		t := o.pass(forward, func(lo, hi int) tally {
			var sizes, steps span
			var zeros, emptied float64
			for i, v := range u[lo:hi] {
				if v == 0 {
					if zeros++; old[lo+i] != 0 {
						emptied++
					}
					continue
				}
				sizes, steps = sizes.with(v), steps.with(v/old[lo+i])
			}
			return tally{sums: [3]float64{zeros, emptied}, spans: [2]span{sizes, steps}}
		})
		if err := o.job.Err(); err != nil {
			return err
		}
		zeros := int(t.sums[0])
		small, large := t.spans[0].ends()
		slow, fast := t.spans[1].ends()
		// If no more states are reached, either the rest lie below the range, or the mass
		// goes round and leaves zeros behind it.
		stuck, circles := zeros > 0 && zeros >= unreached, t.sums[1] > 0
		switch {
		case !(large < 1/tiny) || zeros == o.n:
			return errRange
		case zeros == 0 && math.Log(fast/slow) < calm:
			r.copy(r.u, u)
			r.multiply(small, large)
			r.follow(small, large)
			return nil
		case large > 0x1p200 || small < 0x1p-500 || stuck && !circles:
			// The states at 0 move with the end of the range that is running out.
			level := least
			if large > 0x1p200 {
				level = large
			}
			for i, v := range u {
				if r.u[i], old[i] = v, 1; v == 0 {
					r.u[i], old[i] = level, 0
				}
			}
			r.multiply(min(small, level), large)
			r.follow(min(small, level), large)
			prepare(old)
		case stuck || sweep > 30:
			// Sweeps can cycle for ever, unless some of the old vector is kept.
			for i := range u {
				u[i], later[i] = 0.75*u[i]+0.25*old[i], 0.75*later[i]+0.25*oldLater[i]
			}
		}
		unreached = zeros
	}
}

func (o *operator) addSource(x []float64, lo, hi int) {
	if o.source != nil {
		kernel.AddScaled(x[lo:hi], 1, o.source[lo:hi])
	}
}
