package pcyclic

import (
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/internal/job"
)

// FromDTMC finds the period of c and returns it as a periodic chain, with the
// state of c that each of its states stands for, by slot. It takes linear time, and
// does not copy the moves. An aperiodic chain has one slot.
//
// Transient states are left out. Slot 0 is that of the state with index 0, such as
// the start of [dtmc.Explore]; if that is transient, the slots are counted along a
// shortest path from it. Several closed classes give an [*ergodic.ReducibleError]
// with the indices of c.
func FromDTMC[S comparable](c *dtmc.Chain[S]) (chain Chain, states [][]S, err error) {
	if c.Len() == 0 {
		return Chain{}, nil, prefixed(job.Invalid("the chain has no states"))
	}
	closed := c.ClosedClasses()
	if len(closed) > 1 {
		return Chain{}, nil, prefixed(&ergodic.ReducibleError{Classes: indices(c, closed)})
	}
	entry, steps := nearest(c, indices(c, closed)[0])
	states = c.CyclicClasses(c.State(entry))
	turn := len(states) - steps%len(states)
	states = slices.Concat(states[turn:], states[:turn])

	index, place := indices(c, states), make([]int, c.Len())
	for _, slot := range index {
		for state, i := range slot {
			place[i] = state
		}
	}
	size := func(slot int) int {
		if slot < 0 || slot >= len(index) {
			return 0
		}
		return len(index[slot])
	}
	return Chain{Period: len(index), States: size, Moves: func(slot, state int, to func(int, float64)) {
		if state >= 0 && state < size(slot) {
			for next, prob := range c.Moves(index[slot][state]) {
				to(place[next], prob)
			}
		}
	}}, states, nil
}

// indices returns the index of each state of each set.
func indices[S comparable](c *dtmc.Chain[S], sets [][]S) [][]int {
	index := make([][]int, len(sets))
	for k, set := range sets {
		index[k] = make([]int, len(set))
		for i, s := range set {
			index[k][i], _ = c.Index(s)
		}
	}
	return index
}

// nearest returns the state of the only closed class, which is in ascending order,
// that is fewest steps from state 0, and the number of those steps.
func nearest[S comparable](c *dtmc.Chain[S], closed []int) (state, steps int) {
	distance := make([]int, c.Len()) // plus 1, or 0 until the state is seen
	distance[0] = 1
	for queue := []int{0}; ; queue = queue[1:] {
		state = queue[0]
		if _, found := slices.BinarySearch(closed, state); found {
			return state, distance[state] - 1
		}
		for next := range c.Moves(state) {
			if distance[next] == 0 {
				distance[next], queue = distance[state]+1, append(queue, next)
			}
		}
	}
}
