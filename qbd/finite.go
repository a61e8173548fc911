package qbd

import (
	"errors"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// finite solves a chain that has a last level.
func (c Chain) finite(j *job.Job) (*Distribution, error) {
	b, err := c.build(j)
	if err != nil {
		return nil, err
	}
	defer b.release()
	return stationary(j, &b.moves, b.first, c.Method)
}

// errEscapes reports a chain whose every closed class holds a state that escapes.
var errEscapes = errors.New("every state escapes")

// stationary solves the closed class of m, and gives the other states 0. A class is
// not closed if it holds one of the escaping states.
func stationary(j *job.Job, m *sparse.Matrix, first layout, method Method, escaping ...int32) (*Distribution, error) {
	classes, err := sparse.Classify(j, m)
	if err != nil {
		return nil, err
	}
	j = j.Holding(m.Bytes())
	if classes.Irreducible() && len(escaping) == 0 {
		prob, method, err := irreducible(j, m, first, method)
		if err != nil {
			return nil, err
		}
		return newDistribution(first, prob, method), nil
	}
	// An unused phase is a closed class only in name.
	if len(m.Col) > 0 {
		for s, used := range used(m, nil) {
			if !used {
				classes.Closed[classes.Of[s]] = false
			}
		}
	}
	for _, s := range escaping {
		classes.Closed[classes.Of[s]] = false
	}
	if !slices.Contains(classes.Closed, true) {
		return nil, errEscapes
	}
	states, err := classes.Recurrent()
	if err != nil {
		return nil, err
	}
	closed, _, err := m.Restrict(j, states)
	if err != nil {
		return nil, err
	}
	prob, method, err := irreducible(j.Holding(closed.Bytes()), closed, slices.Compact(first.Restrict(states)), method)
	if err != nil {
		return nil, err
	}
	return newDistribution(first, first.Spread(states, prob), method), nil
}

// used reports for each state whether it has a move in or out, in m or in extra,
// which may be nil.
func used(m, extra *sparse.Matrix) []bool {
	used := make([]bool, m.Len())
	for _, m := range []*sparse.Matrix{m, extra} {
		if m == nil {
			continue
		}
		for s := range used {
			used[s] = used[s] || m.Start[s] < m.Start[s+1]
		}
		for _, s := range m.Col {
			used[s] = true
		}
	}
	return used
}

// irreducible solves m by the given method, or by the cheapest.
func irreducible(j *job.Job, m *sparse.Matrix, first layout, method Method) ([]wide.Float, Method, error) {
	var (
		p   plan
		err error
	)
	switch method {
	case BlockLU:
		p, err = elim.AnalyzeLevels(j, m, first)
	case Banded:
		p, err = elim.AnalyzeBanded(j, m, first, math.Inf(1))
	case Sparse:
		p, err = elim.AnalyzeSparse(j, m)
	default:
		p, method, err = cheapest(j, m, first)
	}
	if err != nil {
		return nil, "", err
	}
	prob, err := p.Stationary(j, m)
	return prob, method, err
}

// plan is the analysis of a chain for one method.
type plan interface {
	Stationary(j *job.Job, m *sparse.Matrix) ([]wide.Float, error)
}

// cheapest returns the plan of the least estimated cost that fits in memory.
func cheapest(j *job.Job, m *sparse.Matrix, first layout) (plan, Method, error) {
	tooLarge := func(err error) bool { return errors.Is(err, ergodic.ErrTooLarge) }
	cost := elim.LevelsCost(first)
	banded, err := elim.AnalyzeBanded(j, m, first, cost)
	if err != nil && !tooLarge(err) {
		return nil, "", err
	}
	if banded != nil {
		cost = banded.Cost()
	}
	byLevels := func() (plan, Method, error) {
		if banded != nil {
			return banded, Banded, nil
		}
		p, err := elim.AnalyzeLevels(j, m, first)
		return p, BlockLU, err
	}
	// Sparse elimination takes a few times as long as its ordering, at the least.
	if cost < 3*elim.OrderingCost(m) {
		if p, method, err := byLevels(); !tooLarge(err) {
			return p, method, err
		}
	}
	ordered, err := elim.AnalyzeSparse(j, m)
	if tooLarge(err) || err == nil && cost < ordered.Cost() {
		if p, method, err := byLevels(); !tooLarge(err) {
			return p, method, err
		}
	}
	return ordered, Sparse, err
}
