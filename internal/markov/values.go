package markov

import (
	"iter"
	"math"

	"github.com/ergodic/ergodic/internal/space"
	"github.com/ergodic/ergodic/internal/wide"
)

// Values holds a number for each state of a chain. The zero Values has no states.
type Values[S comparable] struct {
	index       *space.Index[S]
	gain, loss  []wide.Float // loss may be nil
	infinite    []bool       // may be nil
	probability bool         // whether no value may exceed 1
	Quality
}

func (v *Values[S]) at(i int) (value wide.Signed) {
	if v.infinite != nil && v.infinite[i] {
		return wide.Signed{Special: math.Inf(1)}
	}
	if value.Positive = v.gain[i]; v.loss != nil {
		value.Negative = v.loss[i]
	} else if v.probability {
		value.Positive = atMostOne(value.Positive)
	}
	return value
}

// Of returns the value of s, or NaN if s is not a state.
func (v *Values[S]) Of(s S) wide.Signed {
	if v.index != nil {
		if i := v.index.Find(s); i >= 0 {
			return v.at(i)
		}
	}
	return wide.Signed{Special: math.NaN()}
}

// All yields every state and its value.
func (v *Values[S]) All() iter.Seq2[S, float64] {
	return func(yield func(S, float64) bool) {
		for i := range v.gain {
			if !yield(v.index.State(i), v.at(i).Float64()) {
				return
			}
		}
	}
}
