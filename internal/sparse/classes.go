package sparse

import (
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// Classes is the partition of a chain into communicating classes. They are
// numbered so that no move leads to a class with a higher number.
type Classes struct {
	Of     []int32 // the class of each state
	Closed []bool  // whether each class is one that no move leaves
}

// Classify finds the communicating classes of m, by the algorithm of Tarjan
// (1972) with its own stack. It takes linear time, and fails only if j is
// cancelled.
func Classify(j *job.Job, m *Matrix) (Classes, error) {
	n := m.Len()
	c := Classes{Of: make([]int32, n)}
	if m.complete() {
		c.Closed = []bool{true}
		return c, nil
	}
	const finished = math.MaxInt32
	type frame struct{ state, edge, low int32 }
	var (
		// rank is 0 before a state's visit, then its height in open, then finished.
		rank = make([]int32, n)
		open = make([]int32, 0, n)
		path = make([]frame, 0, n)
		work int
	)
	for root := range int32(n) {
		if rank[root] != 0 {
			continue
		}
		open = append(open, root)
		rank[root] = 1
		at := frame{root, m.Start[root], 1}
		for {
			if work > 1<<20 {
				if err := j.Err(); err != nil {
					return Classes{}, err
				}
				work = 0
			}
			first, end := at.edge, m.Start[at.state+1]
			for at.edge < end && rank[m.Col[at.edge]] != 0 {
				at.low = min(at.low, rank[m.Col[at.edge]])
				at.edge++
			}
			work += int(at.edge-first) + 4
			if at.edge < end {
				next := m.Col[at.edge]
				at.edge++
				path, open = append(path, at), append(open, next)
				rank[next] = int32(len(open))
				at = frame{next, m.Start[next], rank[next]}
				continue
			}
			if height := rank[at.state]; at.low == height {
				for _, s := range open[height-1:] {
					rank[s], c.Of[s] = finished, int32(len(c.Closed))
				}
				open, c.Closed = open[:height-1], append(c.Closed, true)
			}
			if len(path) == 0 {
				break
			}
			low := at.low
			at, path = path[len(path)-1], path[:len(path)-1]
			at.low = min(at.low, low)
		}
	}
	if len(c.Closed) > 1 {
		for i, class := range c.Of {
			for _, k := range m.Col[m.Start[i]:m.Start[i+1]] {
				if c.Of[k] != class {
					c.Closed[class] = false
				}
			}
		}
	}
	return c, nil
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
