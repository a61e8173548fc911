package elim

import (
	"errors"

	"github.com/ergodic/ergodic/internal/kernel"
)

// A front of p pivots and a border of b states is held in three matrices:
//
//	top   p × (p+b)   from the pivots to all
//	left  b × p       from the border to the pivots
//	rest  b × b       from the border to the border
//
// A thin front has only the entries of left that are moves of the matrix, in the plan's order.
type parts[T number] struct{ top, left, rest kernel.Matrix[T] }

// eliminate does the front b, in float64 if that is safe.
func (w *worker) eliminate(b int32) error {
	e, f := w.run, &w.run.plan.fronts[b]
	err := errRange
	if w.locate(f) {
		e.factors[b].floats, e.pending[b].floats, err = eliminateIn(w, floats{}, &w.floats, b)
	}
	if errors.Is(err, errRange) {
		e.factors[b], e.pending[b] = numbers{}, numbers{}
		err = w.eliminateWide(b)
	}
	for c := f.child; c != none; c = e.plan.fronts[c].sibling {
		w.floats.put(e.pending[c].floats)
		w.wides.put(e.pending[c].wides)
		e.pending[c] = numbers{}
	}
	return err
}

// locate notes where each position lies in the front, and reports whether all that
// its children left is in float64.
func (w *worker) locate(f *front) (narrow bool) {
	e := w.run
	for k := range f.pivots {
		w.local[f.first+k] = k
	}
	for k, at := range f.border {
		w.local[at] = f.pivots + int32(k)
	}
	for c := f.child; c != none; c = e.plan.fronts[c].sibling {
		if e.pending[c].wides != nil {
			return false
		}
	}
	return true
}

func (w *worker) eliminateWide(b int32) error {
	e, f := w.run, &w.run.plan.fronts[b]
	pivots, width := int64(f.pivots), int64(len(f.border))
	// The factor takes twice what the plan allowed, and so does the work space.
	stored := e.plan.layout(f).size()
	bytes := e.plan.bytes + 8*float64(e.widened.Add(stored)+2*width*(pivots+width))
	if !e.job.Fits(bytes) {
		return tooLarge(e.job, bytes, len(e.plan.states))
	}
	factor, rest, err := eliminateIn(w, wides{}, &w.wides, b)
	if err != nil {
		return err
	}
	e.factors[b].wides = factor
	if !narrows(rest) {
		e.pending[b].wides = rest
		return nil
	}
	narrow := w.floats.get(len(rest))
	for i, v := range rest {
		narrow[i] = v.Float64()
	}
	e.pending[b].floats = narrow
	w.wides.put(rest)
	return nil
}

// eliminateIn assembles and eliminates the front b in one kind of number. It
// returns the factor and the rest.
func eliminateIn[T number](w *worker, ar arithmetic[T], s *store[T], b int32) (factor, rest []T, err error) {
	e, f := w.run, &w.run.plan.fronts[b]
	l, p, width := e.plan.layout(f), int(f.pivots), len(f.border)
	factor, rest = s.keep(int(l.size())), s.get(width*width)
	if f.child != none {
		touch(factor)
	}
	top, left, inverse := split(l, factor)
	m := &s.front
	m.top, m.left, m.rest = kernel.Shape(top, p, l.cols), kernel.Matrix[T]{Rows: width, Cols: p, Stride: p, Data: left}, kernel.Shape(rest, width, width)
	apart := l.cols < p+width // whether the factor keeps only the square part of top
	if apart {
		stride := (p + width + 3) &^ 3 // so that no vector lies across two cache lines
		m.top = kernel.Matrix[T]{Rows: p, Cols: p + width, Stride: stride, Data: s.get(p * stride)}
	}
	enter(e, ar, f, left)
	assemble(w, ar, s, f, m)
	switch err = reduce(ar, m.top, inverse, &e.crew); {
	case err != nil:
	case f.thin:
		err = ar.UpdateSparse(m, e.plan.entering(f), inverse)
	default:
		err = update(ar, m.rest, m.left, m.top.Slice(0, p, p, m.top.Cols), inverse, &e.crew)
	}
	if apart {
		kernel.Shape(top, p, p).CopyFrom(m.top.Slice(0, p, 0, p))
		s.put(m.top.Data)
	}
	if *m = (parts[T]{}); err != nil {
		s.giveBack(factor)
		s.put(rest)
		return nil, nil, err
	}
	return factor, rest, nil
}
