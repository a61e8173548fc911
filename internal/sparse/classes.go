package sparse

import (
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// Classes is the partition of a chain into communicating classes. They are
// numbered so that no move leads to a class with a higher number.
type Classes struct {
	Of     []int32 // the class of each state
	Closed []bool  // whether each class is one that no move leaves
}

// Classify finds the communicating classes of m. It takes linear time, and fails only if
// j is cancelled.
func Classify(j *job.Job, m *Matrix) (Classes, error) { return ClassifyStopped(j, m, nil) }

// ClassifyStopped is [Classify] for the chain in which the marked states have no moves.
// stop may be nil.
func ClassifyStopped(j *job.Job, m *Matrix, stop []bool) (Classes, error) {
	n := m.Len()
	c := classifier{Classes: Classes{Of: kernel.Make[int32](n)}, job: j, m: m}
	if stop == nil && m.complete() {
		return Classes{c.Of, []bool{true}}, nil
	}
	c.rank = kernel.Make[int32](n)
	for i, stopped := range stop {
		if stopped {
			c.add(int32(i))
		}
	}
	if root := slices.Index(c.rank, 0); root >= 0 && n >= giantStates {
		if err := c.searchGiant(int32(root)); err != nil {
			return Classes{}, err
		}
	}
	// Most moves lead to later states, so searches from the end stay short.
	for root := int32(n) - 1; root >= 0; root-- {
		if c.rank[root] == 0 {
			if err := c.search(root); err != nil {
				return Classes{}, err
			}
		}
	}
	for i := 0; i < n && len(c.Closed) > 1; i++ {
		if class := c.Of[i]; c.Closed[class] && (stop == nil || !stop[i]) {
			for _, k := range m.Col[m.Start[i]:m.Start[i+1]] {
				if c.Of[k] != class {
					c.Closed[class] = false
					break
				}
			}
		}
	}
	return c.Classes, nil
}

// complete reports whether every state moves to every other.
func (m *Matrix) complete() bool {
	n := m.Len()
	for i := range n {
		cols := m.Col[m.Start[i]:m.Start[i+1]]
		if len(cols) < n-1 {
			return false
		}
		for k := 0; len(cols) == n-1 && k < len(cols); k++ {
			if int(cols[k]) == i {
				return false
			}
		}
	}
	return n > 0
}

// Irreducible reports whether there is one class.
func (c Classes) Irreducible() bool { return len(c.Closed) == 1 }

// ClosedStates lists the states of each closed class in ascending order. The
// classes come in the order of their first states.
func (c Classes) ClosedStates() [][]int32 {
	place := make([]int32, len(c.Closed)) // one more than the place in the result
	var closed [][]int32
	for i, class := range c.Of {
		if !c.Closed[class] {
			continue
		}
		if place[class] == 0 {
			closed = append(closed, nil)
			place[class] = int32(len(closed))
		}
		closed[place[class]-1] = append(closed[place[class]-1], int32(i))
	}
	return closed
}

// Recurrent returns the states of the only closed class in ascending order, or
// an [*ergodic.ReducibleError] if there are several. The chain must have a state.
func (c Classes) Recurrent() ([]int32, error) {
	closed := c.ClosedStates()
	if len(closed) == 1 {
		return closed[0], nil
	}
	err := &ergodic.ReducibleError{Classes: make([][]int, len(closed))}
	for k, states := range closed {
		err.Classes[k] = make([]int, len(states))
		for i, s := range states {
			err.Classes[k][i] = int(s)
		}
	}
	return nil, err
}
