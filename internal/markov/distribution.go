package markov

import (
	"iter"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/space"
	"github.com/ergodic/ergodic/internal/wide"
)

// Distribution is a distribution on the states of a chain. A nil or zero
// Distribution has no states.
type Distribution[S comparable] struct {
	index   *space.Index[S]
	support []int32 // the states that probs is for, in ascending order; nil for all
	probs   []wide.Float
	quality Quality
}

func (d *Distribution[S]) empty() bool { return d == nil || d.index == nil }

// Quality says how d was found.
func (d *Distribution[S]) Quality() Quality {
	if d.empty() {
		return Quality{}
	}
	return d.quality
}

// Of returns the probability of s.
func (d *Distribution[S]) Of(s S) wide.Float {
	if d.empty() {
		return wide.Float{}
	}
	at := d.index.Find(s)
	found := at >= 0
	if found && d.support != nil {
		at, found = slices.BinarySearch(d.support, int32(at))
	}
	if !found {
		return wide.Float{}
	}
	return d.probs[at]
}

// number returns the number of the state that probs[at] is for.
func (d *Distribution[S]) number(at int) int {
	if d.support == nil {
		return at
	}
	return int(d.support[at])
}

// Probs returns the probability of every state, by number.
func (d *Distribution[S]) Probs() []float64 {
	if d.empty() {
		return nil
	}
	probs := make([]float64, d.index.Len())
	for at, p := range d.probs {
		probs[d.number(at)] = p.Float64()
	}
	return probs
}

// All yields every state and its probability.
func (d *Distribution[S]) All() iter.Seq2[S, float64] {
	return func(yield func(S, float64) bool) {
		if d.empty() {
			return
		}
		at := 0
		for i := range d.index.Len() {
			var p float64
			if at < len(d.probs) && d.number(at) == i {
				p = d.probs[at].Float64()
				at++
			}
			if !yield(d.index.State(i), p) {
				return
			}
		}
	}
}

// Mean returns the mean of f, or NaN if there is none.
func (d *Distribution[S]) Mean(f func(S) float64) wide.Signed {
	if d.empty() || f == nil {
		return wide.Signed{Special: math.NaN()}
	}
	return wide.Mean(d.probs, func(at int) float64 { return f(d.index.State(d.number(at))) })
}
