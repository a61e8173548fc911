package solve

import (
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Components is a chain split into its strong components. They are numbered so that no
// move leads to a higher number.
type Components struct {
	Moves *sparse.Matrix

	// Without these, each state is a component, and the last state is the first.
	of, place      []int32 // by state: its component, and its place in that
	members, first []int32 // as from sparse.Groups
}

// ComponentBytes is the memory that splitting a chain takes for each state.
const ComponentBytes = 36

// Split finds the components of the chain in which the marked states have no moves. stop
// may be nil.
func Split(j *job.Job, m *sparse.Matrix, stop []bool) (*Components, error) {
	if ascends(m, stop) {
		return &Components{Moves: m}, j.Err()
	}
	classes, err := sparse.ClassifyStopped(j, m, stop)
	if err != nil {
		return nil, err
	}
	return FromClasses(m, classes), j.Err()
}

// ascends reports whether no move leads to an earlier state.
func ascends(m *sparse.Matrix, stop []bool) bool {
	for i := range int32(m.Len()) {
		for _, to := range m.Col[m.Start[i]:m.Start[i+1]] {
			if to < i && (stop == nil || !stop[i]) {
				return false
			}
		}
	}
	return true
}

// FromClasses returns the components that the communicating classes of m are.
func FromClasses(m *sparse.Matrix, classes sparse.Classes) *Components {
	c := &Components{Moves: m, of: classes.Of, place: kernel.Make[int32](m.Len())}
	c.members, c.first = sparse.Groups(classes.Of, len(classes.Closed))
	for k := range classes.Closed {
		for at, i := range c.members[c.first[k]:c.first[k+1]] {
			c.place[i] = int32(at)
		}
	}
	return c
}

// InOrder reports whether no move leads to an earlier state.
func (c *Components) InOrder() bool { return c.of == nil }

// Len returns the number of components.
func (c *Components) Len() int {
	if c.of == nil {
		return c.Moves.Len()
	}
	return len(c.first) - 1
}

// States returns the states of component k in ascending order. It may put them in spare.
func (c *Components) States(k int, spare *[1]int32) []int32 {
	if c.of == nil {
		spare[0] = int32(c.Moves.Len() - 1 - k)
		return spare[:]
	}
	return c.members[c.first[k]:c.first[k+1]]
}

// Part returns the moves among the states of a component of two or more, and the rate at
// which each leaves it.
func (c *Components) Part(j *job.Job, states []int32) (within *sparse.Matrix, exit []float64, err error) {
	if len(states) == c.Moves.Len() {
		return c.Moves, make([]float64, len(states)), nil
	}
	return c.Moves.Part(j, states, c.of, c.place)
}

// Closed reports whether no move leaves a component.
func (c *Components) Closed(states []int32) bool {
	for _, i := range states {
		cols, _ := c.Moves.Row(int(i))
		for _, to := range cols {
			if to != i && (c.of == nil || c.of[to] != c.of[i]) {
				return false
			}
		}
	}
	return true
}

// longestPath returns the most components of a kind that a path passes through.
func (c *Components) longestPath(counts func(states []int32) bool) (longest int) {
	if c.of == nil {
		return 0
	}
	for k := range c.Len() {
		if counts(c.States(k, nil)) {
			longest++
		}
	}
	if longest <= 4 { // an upper bound will do
		return longest
	}
	longest = 0
	path := make([]int32, c.Len())
	for k := range path {
		states := c.States(k, nil)
		for _, i := range states {
			cols, _ := c.Moves.Row(int(i))
			for _, to := range cols {
				path[k] = max(path[k], path[c.of[to]])
			}
		}
		if counts(states) {
			path[k]++
		}
		longest = max(longest, int(path[k]))
	}
	return longest
}
