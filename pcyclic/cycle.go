package pcyclic

import (
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/layered"
	"github.com/ergodic/ergodic/internal/sparse"
)

// cycle is the transition matrix of a periodic chain, whose states are numbered slot by slot.
type cycle struct {
	sparse.Matrix
	first layered.Layout
}

// next returns the slot after the given one.
func (c *cycle) next(slot int) int {
	if slot+1 == c.first.Len() {
		return 0
	}
	return slot + 1
}

// largest returns the most states that a slot has.
func (c *cycle) largest() (size int) {
	for slot := range c.first.Len() {
		size = max(size, c.first.Size(slot))
	}
	return size
}

// smallest returns the first slot that has the fewest states.
func (c *cycle) smallest() (best int) {
	for slot := range c.first.Len() {
		if c.first.Size(slot) < c.first.Size(best) {
			best = slot
		}
	}
	return best
}

// block returns the probabilities of all moves out of a slot.
func (c *cycle) block(slot int) []float64 {
	return c.Val[c.Start[c.first[slot]]:c.Start[c.first[slot+1]]]
}

// bytes returns the memory that c and its solution take.
func (c *cycle) bytes() float64 {
	states := float64(c.Len())
	return stateBytes*states + sparse.Bytes(states, float64(len(c.Col)))
}

// recurrent returns the states of the one closed class that can be reached from
// start, or from anywhere if start is empty. It returns nil if those are all states.
func (c *cycle) recurrent(j *job.Job, start []int) ([]int32, error) {
	classes, err := sparse.Classify(j, &c.Matrix)
	if err != nil || classes.Irreducible() {
		return nil, err
	}
	if rest := classes.Closed[slices.Index(classes.Closed, true)+1:]; len(start) > 0 && slices.Contains(rest, true) {
		starts := make([]bool, c.first.Size(0))
		for _, state := range start {
			starts[state] = true
		}
		reached, err := c.Reach(j, starts)
		if err != nil {
			return nil, err
		}
		// A closed class has states in every slot, and is reached whole or not at all.
		for state, class := range classes.Of[:c.first[1]] {
			classes.Closed[class] = classes.Closed[class] && reached[state]
		}
	}
	return classes.Recurrent()
}

// keep drops, in place, all but the given states, which are a closed class in
// ascending order.
func (c *cycle) keep(states []int32) {
	place := make([]int32, c.Len())
	for k, state := range states {
		place[state] = int32(k)
	}
	var end int32
	for k, state := range states {
		cols, probs := c.Row(int(state))
		c.Start[k] = end
		copy(c.Val[end:], probs)
		for _, to := range cols {
			c.Col[end] = place[to]
			end++
		}
	}
	c.Start, c.Col, c.Val = append(c.Start[:len(states)], end), c.Col[:end], c.Val[:end]
	c.first = c.first.Restrict(states)
}
