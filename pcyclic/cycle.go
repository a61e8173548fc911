package pcyclic

import (
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// slots numbers the states slot by slot. It holds the first state of each slot,
// and then the number of states.
type slots []int32

func (s slots) period() int       { return max(len(s)-1, 0) }
func (s slots) states() int       { return int(s[s.period()]) }
func (s slots) size(slot int) int { return int(s[slot+1] - s[slot]) }

// next returns the slot after the given one.
func (s slots) next(slot int) int {
	if slot+1 == s.period() {
		return 0
	}
	return slot + 1
}

// largest returns the most states that a slot has.
func (s slots) largest() (size int) {
	for slot := range s.period() {
		size = max(size, s.size(slot))
	}
	return size
}

// smallest returns the first slot that has the fewest states.
func (s slots) smallest() (best int) {
	for slot := range s.period() {
		if s.size(slot) < s.size(best) {
			best = slot
		}
	}
	return best
}

// cycle is the transition matrix of a periodic chain.
type cycle struct {
	sparse.Matrix
	first slots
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
		reached, err := c.reach(j, start)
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

// reach marks the states that can be reached from start.
func (c *cycle) reach(j *job.Job, start []int) ([]bool, error) {
	reached, open := make([]bool, c.Len()), slices.Clone(start)
	for _, state := range start {
		reached[state] = true
	}
	for len(open) > 0 {
		if err := j.Err(); err != nil {
			return nil, err
		}
		cols, _ := c.Row(open[len(open)-1])
		open = open[:len(open)-1]
		for _, to := range cols {
			if !reached[to] {
				reached[to], open = true, append(open, int(to))
			}
		}
	}
	return reached, nil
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
	first := make(slots, len(c.first))
	for slot, state := range c.first {
		k, _ := slices.BinarySearch(states, state)
		first[slot] = int32(k)
	}
	c.first = first
}
