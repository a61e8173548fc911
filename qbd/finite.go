package qbd

import (
	"errors"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// finite solves a chain that has a last level.
func (c Chain) finite(j *job.Job) (*Distribution, error) {
	first, err := c.layout(j)
	if err != nil {
		return nil, err
	}
	b, err := c.build(j, first)
	if err != nil {
		return nil, err
	}
	defer b.release()
	return stationary(j, &b.moves, first, c.Method)
}

// stationary solves the closed class of m, and gives the other states 0.
func stationary(j *job.Job, m *sparse.Matrix, first layout, method Method) (*Distribution, error) {
	classes, err := sparse.Classify(j, m)
	if err != nil {
		return nil, err
	}
	d := &Distribution{first: first}
	if classes.Irreducible() {
		d.prob, d.method, err = irreducible(j, m, first, method)
		return d, err
	}
	// An unused phase is a closed class only in name.
	if len(m.Col) > 0 {
		for s, used := range used(m) {
			if !used {
				classes.Closed[classes.Of[s]] = false
			}
		}
	}
	states, err := classes.Recurrent()
	if err != nil {
		return nil, err
	}
	closed, _ := m.Restrict(states)
	prob, method, err := irreducible(j, closed, slices.Compact(first.restrict(states)), method)
	if err != nil {
		return nil, err
	}
	d.prob, d.method = make([]wide.Float, m.Len()), method
	for k, s := range states {
		d.prob[s] = prob[k]
	}
	return d, nil
}

// used reports for each state whether it has a move in or out.
func used(m *sparse.Matrix) []bool {
	used := make([]bool, m.Len())
	for s := range used {
		used[s] = m.Start[s] < m.Start[s+1]
	}
	for _, s := range m.Col {
		used[s] = true
	}
	return used
}

// restrict returns the layout of some of the states, given in ascending order.
// Levels may come out empty.
func (l layout) restrict(states []int32) layout {
	first := make(layout, len(l))
	for level, s := range l {
		k, _ := slices.BinarySearch(states, s)
		first[level] = int32(k)
	}
	return first
}

// irreducible solves m by the given method, or by the cheapest.
func irreducible(j *job.Job, m *sparse.Matrix, first layout, method Method) ([]wide.Float, Method, error) {
	plan, method, err := choose(j, m, first, method)
	if err != nil {
		return nil, "", err
	}
	prob, err := plan.Stationary(j, m)
	return prob, method, err
}

// choose plans the given method, or else the cheapest that fits in memory.
func choose(j *job.Job, m *sparse.Matrix, first layout, method Method) (*elim.Plan, Method, error) {
	if method == BlockLU || method == Banded {
		plan, err := elim.AnalyzeLevels(j, m, first)
		return plan, BlockLU, err
	}
	cost := elim.LevelsCost(first)
	if method == "" && cost < 3*elim.OrderingCost(m) {
		if plan, err := elim.AnalyzeLevels(j, m, first); !errors.Is(err, ergodic.ErrTooLarge) {
			return plan, BlockLU, err
		}
	}
	plan, err := elim.AnalyzeSparse(j, m)
	if method == "" && (errors.Is(err, ergodic.ErrTooLarge) || err == nil && cost < plan.Cost()) {
		if plan, err := elim.AnalyzeLevels(j, m, first); !errors.Is(err, ergodic.ErrTooLarge) {
			return plan, BlockLU, err
		}
	}
	return plan, Sparse, err
}
