//go:build !(amd64 || arm64) || purego

package kernel

func tiles() []*tile { return []*tile{goTile} }

func scaleRows(dst, src Matrix[float64], scale []float64) { scaleRowsGo(dst, src, scale) }
func addScaled(y []float64, alpha float64, x []float64)   { addScaledGo(y, alpha, x) }
func addRows(y, x []float64, a Matrix[float64])           { addRowsGo(y, x, a) }
func survey(a Matrix[float64]) (sum, least float64)       { return surveyGo(a) }

func scatter(dst Matrix[float64], rows []int32, offset int32, runs []Run, src Matrix[float64]) {
	scatterGo(dst, rows, offset, runs, src)
}

func pivots(a Matrix[float64], inverse []float64) (done int, least float64) {
	return pivotsGo(a, inverse)
}

func surveyVector(x []float64) (sum, least float64) { return surveyGo(Shape(x, 1, len(x))) }

func sweep(slices []slice, col []int32, weight, out, part, in, x []float64, floor float64) bool {
	return sweepGo(slices, col, weight, out, part, in, x, floor)
}

func widen(lo, hi *[8]int32, points [][8]int32, chosen []int32) { widenGo(lo, hi, points, chosen) }

func packRows(panels []float64, step int, b Matrix[float64], scale []float64, width int) {
	packRowsGo(panels, step, b, scale, width)
}
