package sparse

import (
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// BreadthFirst returns the states that the roots lead to, in the order of a breadth-first
// search, and the number of states in the widest level of that search.
func (m *Matrix) BreadthFirst(j *job.Job, isRoot func(state int) bool) (states []int32, width int, err error) {
	states, seen := kernel.Make[int32](m.Len())[:0], make([]bool, m.Len())
	for i := range seen {
		if isRoot(i) {
			seen[i], states = true, append(states, int32(i))
		}
	}
	for head, end := 0, 0; head < len(states); head++ {
		if head == end {
			end = len(states)
			width = max(width, end-head)
		}
		if head&0xfff == 0 && j.Err() != nil {
			return nil, 0, j.Err()
		}
		for _, to := range m.Col[m.Start[states[head]]:m.Start[states[head]+1]] {
			if !seen[to] {
				seen[to], states = true, append(states, to)
			}
		}
	}
	return states, width, nil
}

// Reach reports for each state whether it can be reached from the states i for which
// starts[i] is set. starts may be shorter than the chain.
func (m *Matrix) Reach(j *job.Job, starts []bool) ([]bool, error) {
	states, _, err := m.BreadthFirst(j, func(i int) bool { return i < len(starts) && starts[i] })
	reached := make([]bool, m.Len())
	for _, i := range states {
		reached[i] = true
	}
	return reached, err
}
