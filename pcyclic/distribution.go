package pcyclic

import (
	"github.com/ergodic/ergodic/internal/layered"
	"github.com/ergodic/ergodic/internal/wide"
)

// Distribution is the stationary distribution of a [Chain]: the joint distribution
// of the slot and the state at a random step. Each slot has probability 1/Period,
// and a state that is not in the chain has probability 0.
//
// Probabilities are held with an exponent that does not underflow. Where one is
// too small for float64, Prob gives 0 and LogProb is still accurate.
// A Distribution is safe for concurrent use.
type Distribution struct {
	first  layered.Layout
	prob   []wide.Float
	method Method
}

// Method returns the method that found d.
func (d *Distribution) Method() Method { return d.method }

// Period returns the number of slots.
func (d *Distribution) Period() int { return d.first.Len() }

// States returns the number of states of a slot, or 0 if there is no such slot.
func (d *Distribution) States(slot int) int { return len(d.slot(slot)) }

func (d *Distribution) slot(slot int) []wide.Float {
	if slot < 0 || slot >= d.Period() {
		return nil
	}
	return d.prob[d.first[slot]:d.first[slot+1]]
}

func (d *Distribution) joint(slot, state int) wide.Float {
	if state < 0 || state >= d.States(slot) {
		return wide.Float{}
	}
	return d.slot(slot)[state]
}

// Prob returns the joint probability of a slot and a state. For the probability of
// the state given the slot, see [Distribution.Conditional].
func (d *Distribution) Prob(slot, state int) float64 { return d.joint(slot, state).Float64() }

// LogProb returns the natural logarithm of [Distribution.Prob].
func (d *Distribution) LogProb(slot, state int) float64 { return d.joint(slot, state).Log() }

// Conditional returns the distribution of the state, given the slot, in a new
// slice. It returns nil if there is no such slot.
func (d *Distribution) Conditional(slot int) []float64 { return layered.Conditional(d.slot(slot)) }

// Mean returns the expected value of f at a random step, which is its average over
// the period. It calls f once for each state that has a positive probability, slot
// by slot. It returns NaN if f is nil.
func (d *Distribution) Mean(f func(slot, state int) float64) float64 {
	return d.first.Mean(d.prob, f).Float64()
}

// LogMean returns the natural logarithm of [Distribution.Mean], also where the mean
// is too small for float64.
func (d *Distribution) LogMean(f func(slot, state int) float64) float64 {
	return d.first.Mean(d.prob, f).Log()
}
