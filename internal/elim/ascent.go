package elim

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Ascent eliminates a chain of levels from the bottom up. On the way it can solve
// the chain that is cut off above the level in hand, at the cost of one block.
type Ascent struct {
	e     *elimination
	level int32
	stuck error // why the level in hand could not be eliminated

	// For each reward, by state: the rate of earning it in excursions to lower levels.
	earned [][]wide.Float

	floats []float64 // work space of Top
	wides  []wide.Float
}

// NewAscent starts at the lowest of the levels, which begin at the given states and
// are not empty. It carries so many rewards along.
func NewAscent(j *job.Job, m *sparse.Matrix, first []int32, rewards int) (*Ascent, error) {
	// The plan counts every factor, but only one is held at a time. Top needs four
	// more squares, which may be wide.
	p, err := newPlan(j.Holding(math.Inf(-1)), m, natural(first), true, math.Inf(1))
	if err != nil {
		return nil, err
	}
	var all, most float64
	for b := range p.fronts {
		stored := float64(p.layout(&p.fronts[b]).size())
		all, most = all+stored, max(most, stored)
	}
	p.bytes += 5*wide.Bytes*most - 8*all
	p.bytes += wide.Bytes * float64(rewards) * float64(m.Len()+1)
	e, err := newElimination(j, p, m, nil)
	if err != nil {
		return nil, err
	}
	a := &Ascent{e: e, earned: make([][]wide.Float, rewards)}
	for k := range a.earned {
		a.earned[k] = make([]wide.Float, m.Len()+1)
	}
	return a, nil
}

// Top solves the chain in which the level in hand has the moves of blocked, which
// may be nil, in place of its moves up. It returns the weights of that level's
// states, and on the same scale the weighted sum of each reward over lower levels.
//
// Meanwhile it eliminates the level, so it must be called once before each [Ascent.Climb].
func (a *Ascent) Top(blocked *sparse.Matrix) (top, below []wide.Float, err error) {
	e, w, f := a.e, a.e.workers[0], &a.e.plan.fronts[a.level]
	p, shift := int(f.pivots), e.shift[f.first:]
	var square numbers
	if w.locate(f) {
		square.floats = squareOf(w, floats{}, &w.floats, f)
		defer w.floats.put(square.floats)
	}
	if _, least := kernel.SurveyVector(square.floats); square.floats == nil || least < 1 {
		square = numbers{wides: squareOf(w, wides{}, &w.wides, f)}
		defer w.wides.put(square.wides)
	}
	if err := e.job.Err(); err != nil {
		return nil, nil, err
	}
	tasks := 2
	if int(a.level) == len(e.factors)-1 { // no move leads higher, so there is nothing to eliminate
		tasks, a.stuck = 1, ErrSingular
	}
	workers := min(e.job.Workers, tasks, p/sharedLevel)
	e.tasks.Store(int32(workers))
	job.Each(workers, tasks, func(_, task int) {
		defer e.tasks.Add(-1)
		if task == tasks-1 {
			top, err = a.solveTop(square, blocked)
		} else {
			a.stuck = w.eliminate(a.level)
		}
	})
	if err != nil {
		return nil, nil, err
	}
	below = make([]wide.Float, len(a.earned))
	for k, x := range a.earned {
		below[k] = wide.Dot(top, x[f.first:])
	}
	for i := range top {
		top[i] = top[i].Ldexp(int64(shift[i]))
	}
	return top, below, nil
}

// sharedLevel is the number of states in a level that pays for a goroutine.
const sharedLevel = 24

// solveTop returns the weights of the level in hand, given the scaled rates within it.
func (a *Ascent) solveTop(square numbers, blocked *sparse.Matrix) ([]wide.Float, error) {
	e, f := a.e, &a.e.plan.fronts[a.level]
	p := int(f.pivots)
	if blocked == nil || blocked.Start[f.first] == blocked.Start[f.first+f.pivots] {
		return weights(square, p, &e.crew, &a.floats)
	}
	rates := kernel.Shape(wides{}.Open(square, &a.wides), p, p)
	for i := range p {
		row, state := rates.Row(i), int(f.first)+i
		cols, values := blocked.Row(state)
		for k, to := range cols {
			row[to-f.first] = row[to-f.first].Add(wides{}.Scaled(values[k], e.shift[state]))
		}
	}
	return stationaryInPlace(e.job, rates)
}

// squareOf returns the rates among the pivots of a front, in work space from s.
func squareOf[T number](w *worker, ar arithmetic[T], s *store[T], f *front) []T {
	p, width := int(f.pivots), len(f.border)
	// The level below leads only to the pivots, so the front needs no more than its top.
	m := parts[T]{top: kernel.Shape(s.get(p*(p+width)), p, p+width)}
	defer s.put(m.top.Data)
	assemble(w, ar, s, f, &m)
	square := kernel.Shape(s.get(p*p), p, p)
	square.CopyFrom(m.top.Slice(0, p, 0, p))
	return square.Data
}

// Climb leaves the level in hand, in which state i earns the kth reward at the
// rate rewards[k][i], and moves to the next. It returns ErrSingular if some state
// cannot get there.
func (a *Ascent) Climb(rewards [][]wide.Float) error {
	e, w, f := a.e, a.e.workers[0], &a.e.plan.fronts[a.level]
	if a.stuck != nil {
		return a.stuck
	}
	for k, x := range a.earned {
		level := x[f.first:][:f.pivots]
		for i, rate := range rewards[k] {
			level[i] = level[i].Add(rate.Ldexp(int64(e.shift[int(f.first)+i])))
		}
		if slices.ContainsFunc(level, func(v wide.Float) bool { return !v.IsZero() }) {
			e.apply(&w.solveSpace, a.level, forwardRight, x)
		}
	}
	w.floats.giveBack(e.factors[a.level].floats)
	w.wides.giveBack(e.factors[a.level].wides)
	e.factors[a.level] = numbers{}
	e.widened.Store(0)
	a.level++
	return nil
}

// Release ends the use of a.
func (a *Ascent) Release() { a.e.release() }
