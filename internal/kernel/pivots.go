package kernel

// Pivots does Gauss-Jordan elimination without subtraction on a matrix of non-negative
// numbers, whose diagonal starts at column 0. Pivot k is the sum of row k beyond the
// diagonal, and that part of the row is added to each other row i, times a[i][k] over
// the pivot. The diagonal is ignored, and is set to 0.
//
// It stores the inverses of the pivots, and stops at one that is 0. It returns how many
// it stored, and the least element other than 0 of the rows that it added. The
// multipliers a[i][k] stay in place. If it stops early, the later columns have no meaning.
//
// Every pivot passes over the whole matrix, which should therefore fit in the cache.
func Pivots(a Matrix[float64], inverse []float64) (done int, least float64) {
	if a.Cols < a.Rows {
		panic("kernel: mismatched shapes")
	}
	return pivots(a, inverse[:a.Rows])
}
