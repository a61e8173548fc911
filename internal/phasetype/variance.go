package phasetype

import (
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Spread returns the variance, the standard deviation and the squared coefficient of
// variation. They are NaN if d is invalid.
func (d Dist) Spread() (variance, deviation, scv float64) {
	t, err := d.times(job.Background())
	switch {
	case err != nil:
		return math.NaN(), math.NaN(), math.NaN()
	case t.mean.IsZero():
		return 0, 0, math.NaN()
	}
	v := t.variance()
	if v.IsZero() {
		return 0, 0, 0
	}
	half := v.Exponent() / 2
	return v.Float64(), wide.New(math.Sqrt(v.Ldexp(-2 * half).Float64())).Ldexp(half).Float64(), v.Div(t.mean).Div(t.mean).Float64()
}

// distance returns |x - y|, or 0 if that is no more than their rounding errors.
func distance(x, y wide.Float) wide.Float {
	if x.Less(y) {
		x, y = y, x
	}
	if x.IsZero() {
		return x
	}
	scale := x.Exponent()
	if gap := x.Ldexp(-scale).Float64() - y.Ldexp(-scale).Float64(); gap > 0x1p-50 {
		return wide.New(gap).Ldexp(scale)
	}
	return wide.Float{}
}

// An estimate is a sum, and a bound on its error in units of the precision of float64.
type estimate struct{ sum, doubt wide.Float }

func (e *estimate) plus(f estimate) estimate { return estimate{e.sum.Add(f.sum), e.doubt.Add(f.doubt)} }

// addSquare adds weight·(x-y)², where x and y have rounding errors.
func (e *estimate) addSquare(weight, x, y wide.Float) {
	if weight.IsZero() {
		return
	}
	gap, size := distance(x, y), x.Add(y)
	e.sum = e.sum.AddMul(weight, gap.Mul(gap))
	e.doubt = e.doubt.AddMul(weight.Mul(size), gap.Add(size.Ldexp(-50)))
}

// A classVariance is what one communicating class of phases adds to the variance.
//
// The time spent plus the mean time left is a martingale, so the variance is the sum of
// its squared changes. That sum has no cancellation where a time is nearly constant. But
// it needs the differences of the times left from neighbouring phases, and in a class
// that is left only after 1e30 moves those agree in every digit. There the changes are
// better summed in closed form, as a second moment less the square of the first.
type classVariance struct {
	changes       estimate
	second, first estimate
	base          wide.Float // the least time left on leaving the class; the moments are about it
	leaves        bool       // whether base is set
}

func (c *classVariance) leadsTo(left wide.Float) {
	if !c.leaves || left.Less(c.base) {
		c.base, c.leaves = left, true
	}
}

// variance returns the variance.
func (t times) variance() wide.Float {
	if all := t.changes(nil, nil); all.doubt.Less(all.sum.Ldexp(8)) {
		return all.sum
	}
	// Take each class in the way that has the smaller error. One of a single phase is
	// never better served by its moments.
	classes, _ := sparse.Classify(job.Background(), &t.Moves.Matrix) // it is never cancelled
	sizes, large := make([]int32, len(classes.Closed)), make([]*classVariance, len(classes.Closed))
	for _, class := range classes.Of {
		if sizes[class]++; sizes[class] == 2 {
			large[class] = new(classVariance)
		}
	}
	sum := t.changes(large, classes.Of).sum
	for i := range classes.Of {
		t.addMoments(large, classes.Of, i)
	}
	for _, c := range large {
		if c != nil && c.second.doubt.Add(c.first.doubt).Less(c.changes.doubt) {
			sum = sum.Add(distance(c.second.sum, c.first.sum))
		} else if c != nil {
			sum = sum.Add(c.changes.sum)
		}
	}
	return sum
}

// changes returns the sum of the squared changes. Those in the given classes, which may
// be nil, it adds to the classes instead, and it sets their bases.
func (t times) changes(large []*classVariance, of []int32) estimate {
	var all, part estimate
	start := wide.Dot(wide.FromFloats(t.Alpha), t.left)
	part.addSquare(wide.New(t.Zero), start, wide.Float{})
	for i, prob := range t.Alpha {
		if i%1024 == 0 { // short sums keep the rounding error small
			all, part = all.plus(part), estimate{}
		}
		if part.addSquare(wide.New(prob), start, t.left[i]); large == nil || large[of[i]] == nil {
			t.addChanges(&part, i)
			continue
		}
		c := large[of[i]]
		if t.addChanges(&c.changes, i); t.Exit[i] > 0 {
			c.leadsTo(wide.Float{})
		}
		for k := range t.Moves.Entries(i) {
			if of[k] != of[i] {
				c.leadsTo(t.left[k])
			}
		}
	}
	return all.plus(part)
}

// addChanges adds the variances of the stays in phase i, and of the choices of the next.
func (t times) addChanges(e *estimate, i int) {
	stay, leave, later := 1.0, t.Exit[i], wide.Float{}
	if t.Discrete {
		stay = 0
	}
	for k, rate := range t.Moves.Entries(i) {
		if k == i {
			stay = rate
		} else {
			leave, later = leave+rate, later.AddMul(wide.New(rate), t.left[k])
		}
	}
	spent := t.spent[i]
	e.sum, later = e.sum.AddMul(spent, wide.New(stay).Div(wide.New(leave))), later.Div(wide.New(leave))
	e.addSquare(spent.Mul(wide.New(t.Exit[i])), later, wide.Float{})
	for k, rate := range t.Moves.Entries(i) {
		if k != i {
			e.addSquare(spent.Mul(wide.New(rate)), later, t.left[k])
		}
	}
}

// addMoments adds the part of phase i to the moments of its class, and of those it enters.
func (t times) addMoments(large []*classVariance, of []int32, i int) {
	c := large[of[i]]
	if c != nil {
		c.first.addSquare(wide.New(t.Alpha[i]), t.left[i], c.base)
		twice := distance(t.left[i], c.base).Ldexp(1)
		if t.Discrete {
			twice = distance(twice, wide.One())
		}
		c.second.sum = c.second.sum.AddMul(t.spent[i], twice)
		c.second.doubt = c.second.doubt.AddMul(t.spent[i], t.left[i])
	}
	for k, rate := range t.Moves.Entries(i) {
		if of[k] == of[i] {
			continue
		}
		flow := t.spent[i].Mul(wide.New(rate))
		if c != nil {
			c.second.addSquare(flow, t.left[k], c.base)
		}
		if entered := large[of[k]]; entered != nil {
			entered.first.addSquare(flow, t.left[k], entered.base)
		}
	}
}
