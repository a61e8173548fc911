package kernel

import "unsafe"

// TableauRows is the most pivots that a [Tableau] holds.
const TableauRows = 8

// Tableau is a small matrix of non-negative numbers, with its diagonal in the left
// half.
type Tableau [TableauRows][2 * TableauRows]float64

// Pivots does Gauss-Jordan elimination without subtraction on the first
// len(inverse) rows. Pivot k is the sum of row k beyond the diagonal, and that part
// of the row is added to each other row i, times t[i][k] over the pivot. The
// diagonal is ignored, and is left with no meaning.
//
// It stores the inverses of the pivots, and stops at one that is 0. It returns how
// many it stored, and the least factor that it met other than 0 and the inverses.
func (t *Tableau) Pivots(inverse []float64) (done int, least float64) {
	_ = t[len(inverse)-1]
	return pivots(t, inverse)
}

// Transform replaces B by A·diag(scale)·B. A is the square of t that begins in the
// column B.Rows.
func (t *Tableau) Transform(b Matrix[float64], scale []float64) {
	const panels = TableauRows * blockCols
	packed := packings.Get()
	reserve(packed, panels+TableauRows*TableauRows)
	a := Matrix[float64]{Rows: b.Rows, Cols: b.Rows, Stride: TableauRows, Data: (*packed)[panels:]}
	for i := range b.Rows {
		*(*[TableauRows]float64)(a.Data[i*TableauRows:]) = [TableauRows]float64(t[i][b.Rows:])
	}
	for j0 := 0; j0 < b.Cols; j0 += blockCols {
		block := b.Slice(0, b.Rows, j0, min(j0+blockCols, b.Cols))
		pack(*packed, block, scale, active.cols)
		for i := range block.Rows {
			clear(block.Row(i))
		}
		active.block(block, a, *packed)
	}
	packings.Put(packed)
}

// Least returns the least element that is not zero, or +Inf if all are.
func (t *Tableau) Least() float64 {
	_, least := surveyVector(unsafe.Slice(&t[0][0], len(t)*len(t[0])))
	return least
}
