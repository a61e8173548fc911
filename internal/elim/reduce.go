package elim

import (
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

// A block is cut in halves down to panels, whose pivots are eliminated one at a time. A
// block of up to wholeRows pivots is a single panel, since its products would be too
// small to pay.
const (
	panelRows = 8
	wholeRows = 40
)

// panelOf returns the most pivots in a panel of a block.
func panelOf(pivots int) int {
	if pivots <= wholeRows {
		return wholeRows
	}
	return panelRows
}

// half returns where a block of more than one panel is cut in two.
func half(pivots int) int { return (pivots/2 + panelRows - 1) / panelRows * panelRows }

// reduce eliminates the states of rows, whose diagonal starts at column 0, from
// each other. The columns beyond the square then hold where each state first
// leaves the block: a distribution, times the state's pivot. The square holds what
// the solves need, and inverse the inverses of the pivots.
//
// It recurses on halves, so nearly all the work is in matrix products.
func reduce[T number](ar arithmetic[T], rows kernel.Matrix[T], inverse []T, e *crew) error {
	return reduceTo(panelOf(rows.Rows), ar, rows, inverse, e)
}

func reduceTo[T number](panel int, ar arithmetic[T], rows kernel.Matrix[T], inverse []T, e *crew) error {
	p, n := rows.Rows, rows.Cols
	if p <= panel {
		return ar.Pivots(rows, inverse)
	}
	h := half(p)
	end := reach(rows.Slice(0, h, 0, n), h)
	if err := reduceTo(panel, ar, rows.Slice(0, h, 0, end), inverse[:h], e); err != nil {
		return err
	}
	if err := update(ar, rows.Slice(h, p, h, end), rows.Slice(h, p, 0, h), rows.Slice(0, h, h, end), inverse[:h], e); err != nil {
		return err
	}
	if err := reduceTo(panel, ar, rows.Slice(h, p, h, n), inverse[h:], e); err != nil {
		return err
	}
	return update(ar, rows.Slice(0, h, p, n), rows.Slice(0, h, h, p), rows.Slice(h, p, p, n), inverse[h:], e)
}

// reach returns the column from which the rows hold only zeros, or least if that is more.
// The moves between the levels of a queue lie near a diagonal, so the first rows end early.
func reach[T number](rows kernel.Matrix[T], least int) int {
	var zero T
	for i := rows.Rows - 1; i >= 0 && least < rows.Cols; i-- {
		row := rows.Row(i)
		for len(row) > least && row[len(row)-1] == zero {
			row = row[:len(row)-1]
		}
		least = len(row)
	}
	return least
}

// update is ar.Update, and fails if the product may have been abandoned.
func update[T number](ar arithmetic[T], c, a, b kernel.Matrix[T], inverse []T, e *crew) error {
	if err := ar.Update(c, a, b, inverse, e); err != nil {
		return err
	}
	return e.job.Err()
}

// solver applies the inverse of a block that reduce has eliminated.
type solver[T number] struct {
	ar    arithmetic[T]
	space *solveSpace
}

type solveSpace struct {
	mixer                   wide.Mixer
	vector, border, inverse []wide.Float
}

// left turns the flows into the block's states into their weights: x ← x·M⁻¹.
func (s solver[T]) left(square kernel.Matrix[T], inverse, x []wide.Float) {
	s.leftTo(panelOf(square.Rows), square, inverse, x)
}

func (s solver[T]) leftTo(panel int, square kernel.Matrix[T], inverse, x []wide.Float) {
	p := square.Rows
	if p <= panel {
		s.leftOfPanel(square, inverse, x)
		return
	}
	h := half(p)
	s.passOn(x[h:], x[:h], inverse[:h], square.Slice(0, h, h, p))
	s.leftTo(panel, square.Slice(h, p, h, p), inverse[h:], x[h:])
	s.ar.AddVecMat(&s.space.mixer, x[:h], x[h:], square.Slice(h, p, 0, h))
	s.leftTo(panel, square.Slice(0, h, 0, h), inverse[:h], x[:h])
}

// leftOfPanel goes back through a panel, a few columns at a time.
func (s solver[T]) leftOfPanel(square kernel.Matrix[T], inverse, x []wide.Float) {
	for k := range x {
		x[k] = x[k].Mul(inverse[k])
	}
	for hi := len(x); hi > 0; hi -= panelRows {
		lo := max(hi-panelRows, 0)
		flows := kernel.Zeros(&s.space.vector, hi-lo)
		s.ar.AddVecMat(&s.space.mixer, flows, x, square.Slice(0, len(x), lo, hi))
		for k := hi - 1; k >= lo; k-- {
			more := flows[k-lo].Mul(inverse[k])
			x[k] = x[k].Add(more)
			for i, rate := range square.Row(k)[lo:k] {
				flows[i] = flows[i].AddMul(more, s.ar.Widen(rate))
			}
		}
	}
}

// passOn adds to y the flows x into a block, at the states where they leave it.
func (s solver[T]) passOn(y, x, inverse []wide.Float, exits kernel.Matrix[T]) {
	scaled := kernel.Zeros(&s.space.vector, len(x))
	for k, v := range x {
		scaled[k] = v.Mul(inverse[k])
	}
	s.ar.AddVecMat(&s.space.mixer, y, scaled, exits)
}

// right turns rates of reward into what each state earns before it leaves the
// block: x ← M⁻¹·x.
func (s solver[T]) right(square kernel.Matrix[T], inverse, x []wide.Float) {
	s.rightTo(panelOf(square.Rows), square, inverse, x)
}

func (s solver[T]) rightTo(panel int, square kernel.Matrix[T], inverse, x []wide.Float) {
	p := square.Rows
	if p <= panel {
		s.rightOfPanel(square, inverse, x)
		return
	}
	h := half(p)
	s.rightTo(panel, square.Slice(0, h, 0, h), inverse[:h], x[:h])
	s.ar.AddMatVec(&s.space.mixer, x[h:], square.Slice(h, p, 0, h), x[:h])
	s.rightTo(panel, square.Slice(h, p, h, p), inverse[h:], x[h:])
	s.collect(x[:h], inverse[:h], square.Slice(0, h, h, p), x[h:])
}

// rightOfPanel goes forward through a panel, a few columns at a time.
func (s solver[T]) rightOfPanel(square kernel.Matrix[T], inverse, x []wide.Float) {
	for lo := 0; lo < len(x); lo += panelRows {
		hi := min(lo+panelRows, len(x))
		earned := kernel.Zeros(&s.space.vector, hi-lo)
		for k := lo; k < hi; k++ {
			sum := x[k]
			for i, rate := range square.Row(k)[lo:k] {
				sum = sum.AddMul(s.ar.Widen(rate), earned[i])
			}
			earned[k-lo] = sum.Mul(inverse[k])
		}
		s.ar.AddMatVec(&s.space.mixer, x, square.Slice(0, len(x), lo, hi), earned)
	}
	for k := range x {
		x[k] = x[k].Mul(inverse[k])
	}
}

// collect adds to y what each state of a block earns after leaving it, when the
// states beyond earn x.
func (s solver[T]) collect(y, inverse []wide.Float, exits kernel.Matrix[T], x []wide.Float) {
	sums := kernel.Zeros(&s.space.vector, len(y))
	s.ar.AddMatVec(&s.space.mixer, sums, exits, x)
	for k, v := range sums {
		y[k] = y[k].AddMul(v, inverse[k])
	}
}
