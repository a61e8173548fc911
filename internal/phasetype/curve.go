package phasetype

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/wide"
)

// Work is counted in operations on one phase or move, of a few nanoseconds each.
const (
	// smallWork is too little to be worth saving by dropping unlikely phases.
	smallWork = 1 << 22

	// maxWork is the most that one method, which cannot be cancelled, may spend.
	maxWork = 1 << 32
)

// firstFloor is the binary exponent of the first floor, which serves values down to about 1e-9.
const firstFloor = -80

// A Function is one of the three functions that describe a distribution.
type Function int

// The functions. In discrete time, the Density at k is the probability of k+1.
const (
	Density Function = iota
	CDF
	Survival
)

// A point holds the functions at one time. None is derived from another, so each keeps
// its digits where it is small.
type point [3]wide.Float

// normalized returns p divided by its total probability.
func (p point) normalized() point {
	total := p[CDF].Add(p[Survival])
	return point{p[Density].Div(total), p[CDF].Div(total), p[Survival].Div(total)}
}

// An instant is a finite time that is not negative. A number of steps is also held as
// an integer, since float64 cannot hold every int.
type instant struct {
	time  float64
	steps uint
}

func after(steps int) instant { return instant{float64(steps), uint(steps)} }

// A curve evaluates the functions of a valid distribution, and keeps what later
// evaluations can use again. It chooses among three methods by their estimated cost:
//
//   - The series follows the chain from event to event. Its cost grows with rate × time.
//   - Squaring doubles the time with each product of dense matrices. Its cost grows
//     with the cube of the phases.
//   - The march takes long steps by solving sparse systems. It serves where rate × time
//     and the phases are both large.
//
// In a large problem, the series and the march drop phases whose probability is below a
// floor, and add up what they drop. If that is too much for the value that is wanted,
// they run again with a lower floor.
type curve struct {
	Dist
	calls float64 // the number of evaluations to expect
	rate  float64 // of events: that of the fastest phase, or 1 in discrete time

	whole *series // drops nothing
	walk  *walk   // keeps the squares, in discrete time

	narrow  Dist // the same distribution, in the form that the next two run on
	floor   wide.Float
	series  *series
	march   *march
	tooWide bool // whether the series has run out of work
}

func (d Dist) curve(calls float64) *curve {
	c := &curve{Dist: d, calls: calls, rate: 1}
	if !d.Discrete {
		c.rate = slices.Max(d.Leave)
	}
	return c
}

// costs estimates the work of each method. That of the series is for dropping nothing.
func (c *curve) costs(x instant) (series, squaring, march float64) {
	var (
		n, size   = float64(c.Phases() + 1), c.Moves.Size()
		step      = 2*n + size
		events    = wide.New(c.rate).Mul(wide.New(x.time))
		mean      = events.Float64()
		doublings = float64(events.Add(wide.New(n)).Exponent() + 1)
	)
	if c.Discrete {
		series, squaring = mean*step, squaringCost(c.Phases()+1, mean)
	} else {
		series = (mean + 10*math.Sqrt(mean) + taylorTerms) * (step + 8*c.calls) / c.calls
		squaring = taylorTerms*n*step + doublings*n*n*(4+n/32)
	}
	if mean > maxEvents {
		series = math.Inf(1)
	}
	if n > maxSquared {
		squaring = math.Inf(1)
	}
	// In a long line of phases, the probability travels in a front of width √n.
	spans := 10*math.Sqrt(n) + 8*doublings
	return series, squaring, 6*spans*step*min(1, 50/math.Sqrt(n)) + 6*doublings*size*size/n
}

// at returns the point at x, and false if that is too much work. Function f has a small
// relative error, unless it is below least. The others may be less accurate.
func (c *curve) at(x instant, f Function, least wide.Float) (point, bool) {
	series, squaring, march := c.costs(x)
	if min(series, squaring) > smallWork && squaring*min(c.calls, 4) > min(series, march) {
		if p, ok := c.pruned(x, f, least, min(march, maxWork), min(4*squaring, maxWork)); ok {
			return p, true
		}
	}
	if series <= min(squaring, maxWork) {
		if c.whole == nil {
			c.whole = newSeries(c.Dist, c.rate, wide.Float{}, c.calls > 1)
		}
		if p, _, ok := c.whole.at(x, 2*maxWork); ok {
			return p, true
		}
	}
	if squaring > 8*maxWork {
		return point{}, false
	}
	return c.squared(x), true
}

// pruned is at by the methods that drop unlikely phases, each within its limit of work.
func (c *curve) pruned(x instant, f Function, least wide.Float, seriesWork, marchWork float64) (point, bool) {
	if c.narrow.Moves == nil {
		c.narrow, c.floor = c.narrowest(), wide.One().Ldexp(firstFloor)
	}
	unit := wide.One() // the most that a unit of probability can add to f
	if f == Density {
		unit = wide.New(slices.Max(c.narrow.Exit))
	}
	for c.floor.Exponent() > -1<<50 {
		p, lost, ok := c.above(x, seriesWork, marchWork)
		if !ok {
			break
		}
		allowed := p[f].Add(least).Div(unit).Ldexp(-36)
		if !allowed.Less(lost) {
			return p, true
		}
		if f != CDF && !c.Discrete && p[Survival].Less(lost) && c.tailBound(x.time).Mul(unit).Less(least.Ldexp(-36)) {
			return point{CDF: wide.One()}, true
		}
		// If the value is not all error, it tells how low the floor must go.
		floor := c.floor.Mul(allowed.Div(lost)).Ldexp(-8)
		if blind := wide.One().Ldexp(5 * c.floor.Exponent()); allowed.Ldexp(36).Less(lost) && floor.Less(blind) {
			floor = blind
		}
		if lowest := wide.One().Ldexp(marchFloor); floor.Less(lowest) && lowest.Less(c.floor) {
			floor = lowest
		}
		c.floor, c.series, c.march = floor, nil, nil
	}
	return point{}, false
}

// above returns the point at x for the present floor, and the probability that was lost.
func (c *curve) above(x instant, seriesWork, marchWork float64) (p point, lost wide.Float, ok bool) {
	if !c.tooWide {
		if c.series == nil {
			c.series = newSeries(c.narrow, c.rate, c.floor, c.calls > 1)
		}
		// A lower floor slows the march too.
		if p, lost, ok = c.series.at(x, min(seriesWork*float64(c.floor.Exponent())/firstFloor, maxWork)); ok {
			return p, lost, true
		}
		c.tooWide, c.series = true, nil
	}
	if c.march == nil {
		c.march = newMarch(c.narrow, c.rate, c.floor)
	}
	return c.march.at(x.time, marchWork)
}

// Below float64's range, a value need not be accurate unless its logarithm is wanted.
func underflow() wide.Float { return wide.One().Ldexp(-1040) }

// value returns function f at x, or its logarithm, or NaN if that is too much work.
func (c *curve) value(x instant, f Function, log bool) float64 {
	least := underflow()
	if log {
		least = wide.Float{}
	}
	p, ok := c.at(x, f, least)
	if ok && log && f != Density && p[CDF+Survival-f].Less(p[f]) {
		// The logarithm of nearly 1 has the relative error of the other tail.
		return math.Log1p(-c.value(x, CDF+Survival-f, false))
	}
	if !ok {
		return math.NaN()
	}
	return c.read(p, f, log)
}

func (d Dist) read(p point, f Function, log bool) float64 {
	switch {
	case log:
		return p[f].Log()
	case d.Discrete && f != Density && !p[f].Less(p[CDF+Survival-f]):
		return 1 - p[CDF+Survival-f].Float64() // so that the tails sum to 1 exactly
	}
	return p[f].Float64()
}

// At returns function f of a continuous distribution at x, or its logarithm.
func (d Dist) At(x float64, f Function, log bool) float64 {
	switch {
	case d.Moves == nil || math.IsNaN(x):
		return math.NaN()
	case x < 0:
		return d.read(point{Survival: wide.One()}, f, log)
	case math.IsInf(x, 1):
		return d.read(point{CDF: wide.One()}, f, log)
	}
	return d.curve(1).value(instant{time: x}, f, log)
}

// After is At for a discrete distribution.
func (d Dist) After(steps int, f Function, log bool) float64 {
	switch {
	case d.Moves == nil:
		return math.NaN()
	case steps == -1:
		return d.read(point{Density: wide.New(d.Zero), Survival: wide.One()}, f, log)
	case steps < 0:
		return d.read(point{Survival: wide.One()}, f, log)
	}
	return d.curve(1).value(after(steps), f, log)
}
