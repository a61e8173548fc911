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

	// For each reward, by state: the rate of earning it in excursions to lower levels.
	earned [][]wide.Float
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
		stored := p.stored(&p.fronts[b])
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
	if blocked == nil || blocked.Start[f.first] == blocked.Start[f.first+f.pivots] {
		top, err = weights(square, p, &e.crew, &w.floats.opened)
	} else {
		rates := kernel.Shape(wides{}.Open(square, &w.wides.opened), p, p)
		for i := range p {
			row := rates.Row(i)
			cols, values := blocked.Row(int(f.first) + i)
			for k, to := range cols {
				row[to-f.first] = row[to-f.first].Add(wides{}.Scaled(values[k], shift[i]))
			}
		}
		top, err = stationaryInPlace(e.job, rates)
	}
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

// squareOf returns the rates among the pivots of a front, in work space from s.
func squareOf[T number](w *worker, ar arithmetic[T], s *store[T], f *front) []T {
	p, width := int(f.pivots), int(f.border.hi-f.border.lo)
	front := kernel.Shape(s.get((p+width)*(p+width)), p+width, p+width)
	defer s.put(front.Data)
	assemble(w, ar, s, f, parts[T]{
		top:  front.Slice(0, p, 0, p+width),
		left: front.Slice(p, p+width, 0, p),
		rest: front.Slice(p, p+width, p, p+width),
	})
	square := kernel.Shape(s.get(p*p), p, p)
	square.CopyFrom(front.Slice(0, p, 0, p))
	return square.Data
}

// Climb eliminates the level in hand, in which state i earns the kth reward at the
// rate rewards[k][i], and moves to the next. It returns ErrSingular if some state
// cannot get there.
func (a *Ascent) Climb(rewards [][]wide.Float) error {
	e, w, f := a.e, a.e.workers[0], &a.e.plan.fronts[a.level]
	if err := w.eliminate(a.level); err != nil {
		return err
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
