package phase

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
)

// taylorTerms is the most jumps that squaring allows in its shortest step, in
// which at most one is expected.
const taylorTerms = 24

// maxEvents is the most events that a series expects. It keeps a point for each.
const maxEvents = 1 << 20

// uniformized is the chain of a PH, observed at the events of a Poisson process
// that is as fast as its fastest phase. Its last state is the end.
type uniformized struct {
	phasetype.Dist
	rate wide.Float
	stay []wide.Float // the rate of events that leave each state as it is

	ending       []int        // the phases that have an exit
	after        []point      // the points after 0, 1, 2, ... events, as far as known
	state, spare []wide.Float // the probabilities after one event more, and work space
}

func (p PH) uniformize() *uniformized {
	rate := slices.Max(p.dist().Leave)
	u := &uniformized{Dist: p.dist(), rate: wide.New(rate), stay: make([]wide.Float, p.Phases()+1), ending: phasetype.Support(p.dist().Exit)}
	u.state, u.spare = u.start(), make([]wide.Float, len(u.stay))
	for i, leave := range p.dist().Leave {
		u.stay[i] = wide.New(rate - leave)
	}
	u.stay[p.Phases()] = u.rate
	return u
}

// step sets next to v after one event, times weight·rate.
func (u *uniformized) step(next, v []wide.Float, weight wide.Float) {
	clear(next)
	end := u.Phases()
	for i, x := range v {
		if x.IsZero() {
			continue
		}
		x = x.Mul(weight)
		next[i] = next[i].AddMul(x, u.stay[i])
		if i == end {
			break
		}
		next[end] = next[end].AddMul(x, wide.New(u.Exit[i]))
		cols, rates := u.Moves.Row(i)
		for k, j := range cols {
			next[j] = next[j].AddMul(x, wide.New(rates[k]))
		}
	}
}

// at returns the point at the finite time x ≥ 0, unless that is too much work. It
// takes the way that is cheapest for so many calls at similar times.
func (u *uniformized) at(x, calls float64) (point, bool) {
	var (
		n         = float64(len(u.stay))
		events    = u.rate.Mul(wide.New(x))
		squarings = events.Add(wide.New(n)).Exponent() + 1
		mean      = events.Float64()
		series    = (mean + 10*math.Sqrt(mean) + taylorTerms) * (u.stepCost() + 8*calls)
		squaring  = taylorTerms*n*u.stepCost() + float64(squarings)*n*n*(4+n/32)
	)
	switch {
	case mean <= maxEvents && series <= min(calls*squaring, maxWork):
		return u.series(events)
	case n <= maxSquared && squaring <= 4*maxWork:
		power := u.shortStep(wide.New(x).Ldexp(-squarings))
		for range squarings {
			power = square(power)
		}
		return u.measure(apply(u.start(), power)).normalized(), true
	}
	return point{}, false
}

func (u *uniformized) stepCost() float64 { return 2*float64(len(u.stay)) + u.Moves.Size() }

func (u *uniformized) start() []wide.Float { return append(wide.FromFloats(u.Alpha), wide.Float{}) }

// measure returns the point at which the states have the probabilities v.
func (u *uniformized) measure(v []wide.Float) point {
	end := u.Phases()
	at := point{cdf: v[end], survival: wide.Sum(v[:end])}
	for _, i := range u.ending {
		at.density = at.density.AddMul(v[i], wide.New(u.Exit[i]))
	}
	return at
}

// series returns the point at the time by which so many events are expected, as a
// sum over their number. Later calls reuse its steps.
func (u *uniformized) series(events wide.Float) (point, bool) {
	var sum point
	weight, mean := wide.One(), events.Float64()
	for k := 0; k <= 2*maxEvents && float64(k)*u.stepCost() <= 2*maxWork; k++ {
		if k == len(u.after) {
			u.after = append(u.after, u.measure(u.state))
			u.step(u.spare, u.state, wide.One().Div(u.rate))
			u.state, u.spare = u.spare, u.state
		}
		at := u.after[k]
		sum = point{sum.density.AddMul(weight, at.density), sum.cdf.AddMul(weight, at.cdf), sum.survival.AddMul(weight, at.survival)}
		weight = weight.Mul(events).Div(wide.New(float64(k + 1)))
		// From here on the weights fall, and so does the mass that has not ended.
		// At most all of that mass can stand in the phase with the fastest exit.
		rest := weight.Ldexp(64)
		if weight.IsZero() || float64(k) >= mean && rest.Less(sum.cdf) && rest.Mul(at.survival).Mul(u.rate).Less(sum.density) {
			return sum.normalized(), true
		}
	}
	return point{}, false
}

// shortStep returns the transition probabilities over a time x in which at most
// one event is expected.
func (u *uniformized) shortStep(x wide.Float) kernel.Matrix[wide.Float] {
	n := len(u.stay)
	power := identity(n)
	v, next := make([]wide.Float, n), make([]wide.Float, n)
	for i := range n {
		sum := power.Row(i)
		copy(v, sum)
		for k := 1.0; k <= taylorTerms; k++ {
			u.step(next, v, x.Div(wide.New(k)))
			v, next = next, v
			wide.AddScaled(sum, wide.One(), v)
		}
		phasetype.Settle(sum)
	}
	return power
}
