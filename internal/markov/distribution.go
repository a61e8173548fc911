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
	method  Method
}

func (d *Distribution[S]) empty() bool { return d == nil || d.index == nil }

// Method returns the method that computed d.
func (d *Distribution[S]) Method() Method {
	if d.empty() {
		return ""
	}
	return d.method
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

// parts returns the means of the positive and negative parts of f, and the sum of
// its values that are not finite.
func (d *Distribution[S]) parts(f func(S) float64) (gain, loss wide.Float, rest float64) {
	if d.empty() || f == nil {
		return gain, loss, math.NaN()
	}
	const run = 512 // terms that are summed apart, to keep the rounding error small
	for lo := 0; lo < len(d.probs); lo += run {
		var up, down wide.Float
		for at, p := range d.probs[lo:min(lo+run, len(d.probs))] {
			if p.IsZero() {
				continue
			}
			switch x := f(d.index.State(d.number(lo + at))); {
			case x == 0:
			case !usable(math.Abs(x)):
				rest += x
			case x > 0:
				up = up.AddMul(p, wide.New(x))
			default:
				down = down.AddMul(p, wide.New(-x))
			}
		}
		gain, loss = gain.Add(up), loss.Add(down)
	}
	return gain, loss, rest
}

// Mean returns the mean of f.
func (d *Distribution[S]) Mean(f func(S) float64) float64 {
	gain, loss, rest := d.parts(f)
	if rest != 0 {
		return rest
	}
	return difference(gain, loss)
}

// difference returns a - b, also where both are beyond the range of float64.
func difference(a, b wide.Float) float64 {
	if a.Less(b) {
		return -difference(b, a)
	}
	return excess(a, b).Float64()
}

// excess returns a - b, for a ≥ b.
func excess(a, b wide.Float) wide.Float {
	if b.IsZero() {
		return a
	}
	k := a.Exponent()
	return wide.New(a.Ldexp(-k).Float64() - b.Ldexp(-k).Float64()).Ldexp(k)
}

// LogMean returns the logarithm of the mean of f.
func (d *Distribution[S]) LogMean(f func(S) float64) float64 {
	gain, loss, rest := d.parts(f)
	switch {
	case rest != 0:
		return math.Log(rest)
	case gain.Less(loss):
		return math.NaN()
	}
	return excess(gain, loss).Log()
}
