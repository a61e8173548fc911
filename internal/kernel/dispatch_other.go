//go:build !amd64 || purego

package kernel

func tiles() []*tile { return []*tile{goTile} }

func scaleRows(dst, src Matrix[float64], scale []float64) { scaleRowsGo(dst, src, scale) }
func addOuter(c Matrix[float64], col, row []float64)      { addOuterGo(c, col, row) }
func addRows(y, x []float64, a Matrix[float64])           { addRowsGo(y, x, a) }
func survey(a Matrix[float64]) (sum, least float64)       { return surveyGo(a) }

func scatter(dst Matrix[float64], rows []int32, offset int32, runs []Run, src Matrix[float64]) {
	scatterGo(dst, rows, offset, runs, src)
}
