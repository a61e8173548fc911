package qbd

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/wide"
)

// An endless sum may take so many operations on probabilities. Once it has settled,
// so many more values of f are looked at.
const (
	sumWork  = 1 << 31
	lookWork = 1 << 26
)

// A mean ignores what is below these powers of two, and so does its logarithm.
const (
	meanFloor    = -1100
	logMeanFloor = -1 << 16
)

// endlessSolution holds what the distributions of [Homogeneous] and [Jumping] chains share.
type endlessSolution struct {
	solution
	drift float64
}

// Drift returns the mean change of the level in a unit of time, far from the boundary.
// If the phases have several closed classes there, it is the greatest drift of those
// that drift down.
func (d *endlessSolution) Drift() float64 { return d.drift }

// Mean returns the expected value of f. It sums level by level, until the probability that
// is left adds nothing at any value of f so far. That takes about 50/(1-load) levels, and
// with jumps up of k levels each costs k times as much, so near a load of 1 prefer Moment,
// Excess and Tail. It returns NaN if f is nil, or if the sum needs more than about 2e9
// operations.
//
// It then goes on calling f to find huge values further out, until not even the
// largest float64 could change the sum, or for at most 6e7 more states. A NaN among
// those values counts as 0. It may call f twice for a state.
func (d *endlessSolution) Mean(f func(level, phase int) float64) float64 {
	return d.mean(f, meanFloor).Float64()
}

// LogMean returns the natural logarithm of Mean, also where the mean is too small for
// float64, down to 1e-19000.
func (d *endlessSolution) LogMean(f func(level, phase int) float64) float64 {
	return d.mean(f, logMeanFloor).Log()
}

// mean is sum, but gives NaN for the zero value.
func (d *endlessSolution) mean(f func(level, phase int) float64, floor int64) wide.Signed {
	if d.tail == nil {
		return wide.Signed{Special: math.NaN()}
	}
	return d.sum(f, floor)
}

// sum returns the mean of f. In an endless tail it ignores what is below 2**floor.
func (d *solution) sum(f func(level, phase int) float64, floor int64) wide.Signed {
	sum := d.first.Mean(d.prob, f)
	if d.tail == nil || f == nil {
		return sum
	}
	t := tailSum{solution: d, f: f, sum: sum, floor: wide.One().Ldexp(floor), largest: 1, phases: d.Phases(d.first.Len())}
	if d.levels == math.MaxInt {
		return t.endless()
	}
	for level := d.first.Len(); level < d.levels; {
		level = t.add(level, min(level+256, d.levels))
	}
	return t.sum
}

// tailSum adds up a function over the levels of a tail.
type tailSum struct {
	*solution
	f      func(level, phase int) float64
	sum    wide.Signed
	floor  wide.Float
	phases int // of each level

	probs   []wide.Float // of the levels that were added last
	largest float64      // the greatest finite size of f in the levels added, and at least 1
	settled bool         // whether the mass that is left adds nothing at that size
}

// endless adds levels until no float64 could make the rest count.
func (t *tailSum) endless() wide.Signed {
	n, first, batch := t.phases, t.first.Len(), 63+t.tail.Order()/t.phases
	for level, work, looked := first, 0.0, 0; t.sum.Special == 0 && looked < lookWork; {
		_, left := t.tail.Split(level - first + 1)
		harmless := t.negligible().Div(left.Add(t.floor.Ldexp(-2048))).Float64() // as a value of f from here on
		if harmless > math.MaxFloat64 {
			break
		}
		// Values that are harmless need no probabilities, only the phases that occur.
		if t.settled = t.settled || level > first && harmless > t.largest; t.settled && t.samePhases() {
			from := level
			for end := level + min(level, lookWork/n/8+1); level < end && t.small(level, harmless); {
				level++
			}
			if looked += n * (level - from); level > from+batch {
				continue
			}
		}
		if work += float64(batch) * float64(n+4) * float64(t.tail.Order()+4); work > sumWork {
			if !t.settled {
				t.sum.Special = math.NaN()
			}
			break
		}
		level = t.add(level, level+batch)
	}
	return t.sum
}

// negligible returns what is too small to change the sum.
func (t *tailSum) negligible() wide.Float {
	return t.sum.Positive.Add(t.sum.Negative).Ldexp(-60).Add(t.floor)
}

// samePhases reports whether the last level that was added has the same phases with a
// positive probability as all those that it follows from. Then so have all later levels.
func (t *tailSum) samePhases() bool {
	last := t.probs[len(t.probs)-t.phases-t.tail.Order():]
	return slices.EqualFunc(last[:t.tail.Order()], last[t.phases:], func(a, b wide.Float) bool { return a.IsZero() == b.IsZero() })
}

// small reports whether f is at most the bound in those phases of a level.
func (t *tailSum) small(level int, bound float64) bool {
	for phase, p := range t.probs[len(t.probs)-t.phases:] {
		if !p.IsZero() && math.Abs(t.f(level, phase)) > bound {
			return false
		}
	}
	return true
}

// add adds the levels from one up to end, and returns end.
func (t *tailSum) add(from, end int) int {
	n, negligible := t.phases, t.negligible().Ldexp(-1024)
	t.probs = t.tail.levels(t.probs, from-t.first.Len()+1, end-from)
	level, base := from, 0
	part := wide.Mean(t.probs, func(s int) float64 {
		for s >= base+n {
			level, base = level+1, base+n
		}
		value := t.f(level, s-base)
		switch size := math.Abs(value); {
		case size <= math.MaxFloat64:
			t.largest = max(t.largest, size)
		case t.settled && (math.IsNaN(value) || t.probs[s].Less(negligible)):
			return 0 // f has overflowed where it no longer counts
		}
		return value
	})
	t.sum = wide.Signed{Positive: t.sum.Positive.Add(part.Positive), Negative: t.sum.Negative.Add(part.Negative), Special: t.sum.Special + part.Special}
	return end
}
