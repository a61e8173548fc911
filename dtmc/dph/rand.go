package dph

import (
	"iter"
	"math"
	"math/rand/v2"
	"slices"
)

func uniformFrom(src rand.Source) func() float64 {
	if src == nil {
		return rand.Float64
	}
	return rand.New(src).Float64
}

// Rand returns a random value, drawn with src, or with the generator of
// math/rand/v2 if src is nil. It saturates at math.MaxInt. Its cost grows with
// the changes of phase, not with the steps spent in each.
func (p PH) Rand(src rand.Source) int {
	if p.moves == nil {
		return -1
	}
	uniform := uniformFrom(src)
	steps, _ := p.run(pick(slices.All(p.alpha), -1, p.zero, uniform()), uniform)
	return steps
}

// RandIntervals yields the numbers of slots between successive arrivals, without
// end. It draws them as [PH.Rand] does. The sequence is stationary: each number
// has the distribution [MAP.Interval].
func (m MAP) RandIntervals(src rand.Source) iter.Seq[int] {
	return func(yield func(int) bool) {
		p, uniform := m.Interval(), uniformFrom(src)
		if p.moves == nil {
			return
		}
		for phase := pick(slices.All(p.alpha), -1, 0, uniform()); ; {
			steps, last := p.run(phase, uniform)
			if !yield(steps) {
				return
			}
			phase = pick(m.Arrivals(last), -1, 0, p.exit[last]*uniform())
		}
	}
}

// run follows the chain from a phase, or -1 for none, to its end. It returns the
// number of steps and the phase that the last one left.
func (p PH) run(phase int, uniform func() float64) (steps, last int) {
	sum := 0.0
	for phase >= 0 {
		leave := p.exit[phase]
		for j, prob := range p.Moves(phase) {
			if j != phase {
				leave += prob
			}
		}
		if sum++; leave < 1 {
			sum += math.Floor(math.Log(1-uniform()) / math.Log1p(-leave))
		}
		last, phase = phase, pick(p.Moves(phase), phase, p.exit[phase], leave*uniform())
	}
	if sum >= math.MaxInt {
		return math.MaxInt, last
	}
	return int(sum), last
}

// pick lays out the weight end and then those of the phases other than skip, and
// returns the phase that covers x, or -1 for the end.
func pick(phases iter.Seq2[int, float64], skip int, end, x float64) int {
	picked := -1
	x -= end
	for i, weight := range phases {
		if x < 0 {
			break
		}
		if i != skip && weight > 0 {
			picked, x = i, x-weight
		}
	}
	return picked
}
