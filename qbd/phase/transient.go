package phase

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

// taylorTerms is the most jumps that squaring allows in its shortest step, in
// which at most one is expected.
const taylorTerms = 24

// uniformized is the chain of a PH, observed at the events of a Poisson process
// that is as fast as its fastest phase. Its last state is the end.
type uniformized struct {
	PH
	rate wide.Float
	stay []wide.Float // the rate of events that leave each state as it is
}

func (p PH) uniformize() uniformized {
	rate := slices.Max(p.leave)
	u := uniformized{PH: p, rate: wide.New(rate), stay: make([]wide.Float, p.Phases()+1)}
	for i, leave := range p.leave {
		u.stay[i] = wide.New(rate - leave)
	}
	u.stay[p.Phases()] = u.rate
	return u
}

// step sets next to v after one event, times weight·rate.
func (u uniformized) step(next, v []wide.Float, weight wide.Float) {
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
		next[end] = next[end].AddMul(x, wide.New(u.exit[i]))
		cols, rates := u.moves.Row(i)
		for k, j := range cols {
			next[j] = next[j].AddMul(x, wide.New(rates[k]))
		}
	}
}

// at returns the probability of each phase at the finite time x ≥ 0, and last
// that of having ended. It returns nil if that is too much work.
func (p PH) at(x float64) []wide.Float {
	v := append(wide.FromFloats(p.alpha), wide.Float{})
	if x == 0 {
		return v
	}
	var (
		u         = p.uniformize()
		n         = float64(len(v))
		events    = u.rate.Mul(wide.New(x))
		squarings = events.Add(wide.New(n)).Exponent() + 1
		stepCost  = 2*n + p.moves.size()
		mean      = events.Float64()
		series    = (mean + 10*math.Sqrt(mean) + taylorTerms) * stepCost
		squaring  = taylorTerms*n*stepCost + float64(squarings)*n*n*(4+n/32)
	)
	switch {
	case series <= min(squaring, maxWork):
		return u.series(v, wide.New(x))
	case len(v) <= maxSquared && squaring <= 4*maxWork:
		power := u.shortStep(wide.New(x).Ldexp(-squarings))
		for range squarings {
			power = square(power)
		}
		return apply(v, power)
	}
	return nil
}

// series returns v after the time x, as a sum over the number of events. It ends
// when a term adds nothing to the survival function, the CDF or the density.
func (u uniformized) series(v []wide.Float, x wide.Float) []wide.Float {
	end, exit := u.Phases(), wide.FromFloats(u.exit)
	sum, next := slices.Clone(v), make([]wide.Float, len(v))
	events := u.rate.Mul(x).Float64()
	for k, work := 1.0, 0.0; work <= 2*maxWork; k++ {
		u.step(next, v, x.Div(wide.New(k)))
		v, next = next, v
		wide.AddScaled(sum, wide.One(), v)
		work += 2*float64(end) + u.moves.size()
		if k < events {
			continue
		}
		// No later term has more mass than this one, and at most that mass can
		// end, or stand in the phase with the fastest exit.
		left := wide.Sum(v[:end]).Ldexp(64)
		if v[end].Ldexp(64).Less(sum[end]) && left.Less(sum[end]) && left.Mul(u.rate).Less(wide.Dot(sum[:end], exit)) {
			wide.Normalize(sum)
			return sum
		}
	}
	return nil
}

// shortStep returns the transition probabilities over a time x in which at most
// one event is expected.
func (u uniformized) shortStep(x wide.Float) kernel.Matrix[wide.Float] {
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
		tidy(sum)
	}
	return power
}
