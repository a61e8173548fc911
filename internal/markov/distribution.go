package markov

import (
	"iter"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/space"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Distribution is a distribution on the states of a chain. The zero
// Distribution has no states.
type Distribution[S comparable] struct {
	index   *space.Index[S]
	support []int32 // the states that probs is for, in ascending order; nil for all
	probs   []wide.Float
	Quality
}

func (d *Distribution[S]) empty() bool { return d.index == nil }

// Of returns the probability of s.
func (d *Distribution[S]) Of(s S) wide.Float {
	if d.empty() {
		return wide.Float{}
	}
	return d.at(d.index.Find(s))
}

// at returns the probability of the state with the given number, which may be -1.
func (d *Distribution[S]) at(at int) wide.Float {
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
		for i := 0; !d.empty() && i < d.index.Len(); i++ {
			if !yield(d.index.State(i), d.at(i).Float64()) {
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

// Marginal returns the distribution of key(s), with the keys in the order of their first states. It has
// no states if key is nil, or gives a key that cannot be compared.
func Marginal[S, K comparable](d *Distribution[S], key func(S) K) *Distribution[K] {
	if d.empty() || key == nil {
		return new(Distribution[K])
	}
	index, of := space.New[K](), make([]int32, d.index.Len())
	for i := range of {
		k := key(d.index.State(i))
		if !index.Hashable(k) {
			return new(Distribution[K])
		}
		if of[i] = int32(index.Add(k, index.Hash(k))); of[i] < 0 {
			return new(Distribution[K])
		}
	}
	index.Complete()
	m := &Distribution[K]{index: index, probs: make([]wide.Float, index.Len()), Quality: d.Quality}
	members, first := sparse.Groups(of, index.Len())
	var terms []wide.Float
	for k := range m.probs {
		terms = terms[:0]
		for _, i := range members[first[k]:first[k+1]] {
			terms = append(terms, d.at(int(i)))
		}
		m.probs[k] = atMostOne(wide.Sum(terms))
	}
	return m
}
