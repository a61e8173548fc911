package kernel

// AddScaled adds alpha·x to y. x must be at least as long as y.
func AddScaled(y []float64, alpha float64, x []float64) {
	if len(y) > 0 && alpha != 0 {
		addScaled(y, alpha, x[:len(y)])
	}
}

// AddRows adds the product x·A to y.
func AddRows(y, x []float64, a Matrix[float64]) {
	if !a.Empty() {
		addRows(y[:a.Cols], x[:a.Rows], a)
	}
}

// Scale multiplies x by alpha.
func Scale(x []float64, alpha float64) {
	if len(x) > 0 {
		row := Shape(x, 1, len(x))
		scaleRows(row, row, []float64{alpha})
	}
}

// Survey returns the sum of the elements of a, which must not be negative, and
// the least of them that is not zero, or +Inf if all are.
func Survey(a Matrix[float64]) (sum, least float64) {
	if a.Empty() {
		return surveyGo(Matrix[float64]{})
	}
	return survey(a)
}

// SurveyVector is [Survey] for a vector.
func SurveyVector(x []float64) (sum, least float64) { return surveyVector(x) }

// Run is a stretch of Len columns, which goes to the columns from To on.
type Run struct{ To, Len int32 }

// Scatter adds row i of src to row rows[i]-offset of dst. The runs take the columns
// of src in turn. Both the rows and the runs must ascend.
func Scatter(dst Matrix[float64], rows []int32, offset int32, runs []Run, src Matrix[float64]) {
	if !src.Empty() {
		scatter(dst, rows[:src.Rows], offset, runs, src)
	}
}

// Bounds returns the least and the greatest of each coordinate among the chosen points.
// There must be at least one, and all must be in range.
func Bounds(points [][8]int32, chosen []int32) (lo, hi [8]int32) {
	lo = points[chosen[0]]
	hi = lo
	widen(&lo, &hi, points, chosen)
	return lo, hi
}
