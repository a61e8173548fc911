// Package layered holds what the chains of qbd and pcyclic share. Their states fall into
// layers, which are levels in the one and slots in the other, and are numbered layer by layer.
package layered

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/table"
	"github.com/ergodic/ergodic/internal/wide"
)

// Layout numbers the states. Layer k has those from Layout[k] up to Layout[k+1].
type Layout []int32

// NewLayout asks for the size of each of so many layers. Errors call that function by
// name. It refuses states that would not fit in memory, at stateBytes each.
func NewLayout(j *job.Job, layers int, name string, size func(layer int) int, stateBytes float64) (Layout, error) {
	fits := func(states float64) error {
		if bytes := stateBytes * states; !j.Fits(bytes) || states > sparse.MaxSize {
			return j.Outgrown(bytes, fmt.Sprintf("a chain of %.4g states or more", states), "")
		}
		return j.Err()
	}
	if err := fits(float64(layers)); err != nil {
		return nil, err
	}
	first := make(Layout, layers+1)
	for k := range layers {
		n := size(k)
		if n < 1 {
			return nil, job.Invalid(fmt.Sprintf("%s(%d) is %d, less than 1", name, k, n))
		}
		if err := fits(float64(first[k]) + float64(n) + float64(layers-k-1)); err != nil {
			return nil, err
		}
		first[k+1] = first[k] + int32(n)
	}
	return first, nil
}

// Len returns the number of layers.
func (l Layout) Len() int { return max(len(l)-1, 0) }

// States returns the number of states in all layers.
func (l Layout) States() int { return int(l[len(l)-1]) }

// Size returns the number of states of a layer, which is 0 if there is no such layer.
func (l Layout) Size(k int) int {
	if k < 0 || k >= l.Len() {
		return 0
	}
	return int(l[k+1] - l[k])
}

// Restrict returns the layout of some of the states, given in ascending order. Layers
// may come out empty.
func (l Layout) Restrict(states []int32) Layout {
	first := make(Layout, len(l))
	for k, s := range l {
		place, _ := slices.BinarySearch(states, s)
		first[k] = int32(place)
	}
	return first
}

// Spread returns the distribution in which the given states have prob, and the others 0.
func (l Layout) Spread(states []int32, prob []wide.Float) []wide.Float {
	all := make([]wide.Float, l.States())
	for k, s := range states {
		all[s] = prob[k]
	}
	return all
}

// Mean returns the mean of f under prob, or NaN if f is nil. It calls f for the states
// that have a positive probability, in order.
func (l Layout) Mean(prob []wide.Float, f func(layer, state int) float64) wide.Signed {
	if f == nil {
		return wide.Signed{Special: math.NaN()}
	}
	k := 0
	return wide.Mean(prob, func(s int) float64 {
		for s >= int(l[k+1]) {
			k++
		}
		return f(k, s-int(l[k]))
	})
}

// Conditional returns the probabilities of a layer over their sum, or nil if that is 0.
func Conditional(layer []wide.Float) []float64 {
	sum := wide.Sum(layer)
	if sum.IsZero() {
		return nil
	}
	p := make([]float64, len(layer))
	for s, x := range layer {
		p[s] = x.Div(sum).Float64()
	}
	return p
}

// Rows lists the layer, the state and the probability, for the states of so many layers.
func Rows(layers int, probs func(layer int) []wide.Float) iter.Seq[[]table.Cell] {
	return func(yield func([]table.Cell) bool) {
		for k := range layers {
			for s, p := range probs(k) {
				if !yield([]table.Cell{table.Of(k), table.Of(s), table.Number(wide.Signed{Positive: p})}) {
					return
				}
			}
		}
	}
}
