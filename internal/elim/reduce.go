package elim

import (
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

// panelRows is the number of pivots that are eliminated one at a time.
const panelRows = kernel.TableauRows

// half returns where a block of more than panelRows pivots is cut in two.
func half(pivots int) int { return (pivots/2 + panelRows - 1) / panelRows * panelRows }

// reduce eliminates the states of rows, whose diagonal starts at column 0, from
// each other. The columns beyond the square then hold where each state first
// leaves the block: a distribution, times the state's pivot. The square holds what
// the solves need, and inverse the inverses of the pivots.
//
// It recurses on halves, so nearly all the work is in matrix products.
func reduce[T number](ar arithmetic[T], rows kernel.Matrix[T], inverse []T, e *crew) error {
	p, n := rows.Rows, rows.Cols
	if p <= panelRows {
		return ar.Pivots(rows, inverse)
	}
	h := half(p)
	if err := reduce(ar, rows.Slice(0, h, 0, n), inverse[:h], e); err != nil {
		return err
	}
	if err := update(ar, rows.Slice(h, p, h, n), rows.Slice(h, p, 0, h), rows.Slice(0, h, h, n), inverse[:h], e); err != nil {
		return err
	}
	if err := reduce(ar, rows.Slice(h, p, h, n), inverse[h:], e); err != nil {
		return err
	}
	return update(ar, rows.Slice(0, h, p, n), rows.Slice(0, h, h, p), rows.Slice(h, p, p, n), inverse[h:], e)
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
	mixer          wide.Mixer
	vector, border []wide.Float
}

// left turns the flows into the block's states into their weights: x ← x·M⁻¹.
func (s solver[T]) left(square kernel.Matrix[T], inverse, x []wide.Float) {
	p := square.Rows
	if p <= panelRows {
		var column [panelRows]wide.Float
		for k := range x {
			x[k] = x[k].Mul(inverse[k])
		}
		for k := p - 1; k >= 0; k-- {
			for i := range p {
				column[i] = s.ar.Widen(square.Data[i*square.Stride+k])
			}
			x[k] = x[k].AddMul(wide.Dot(x, column[:]), inverse[k])
		}
		return
	}
	h := half(p)
	s.passOn(x[h:], x[:h], inverse[:h], square.Slice(0, h, h, p))
	s.left(square.Slice(h, p, h, p), inverse[h:], x[h:])
	s.ar.AddVecMat(&s.space.mixer, x[:h], x[h:], square.Slice(h, p, 0, h))
	s.left(square.Slice(0, h, 0, h), inverse[:h], x[:h])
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
	p := square.Rows
	if p <= panelRows {
		for k := range x {
			earned := x[k].Mul(inverse[k])
			for i := range x {
				x[i] = x[i].AddMul(s.ar.Widen(square.Data[i*square.Stride+k]), earned)
			}
		}
		for k := range x {
			x[k] = x[k].Mul(inverse[k])
		}
		return
	}
	h := half(p)
	s.right(square.Slice(0, h, 0, h), inverse[:h], x[:h])
	s.ar.AddMatVec(&s.space.mixer, x[h:], square.Slice(h, p, 0, h), x[:h])
	s.right(square.Slice(h, p, h, p), inverse[h:], x[h:])
	s.collect(x[:h], inverse[:h], square.Slice(0, h, h, p), x[h:])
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
