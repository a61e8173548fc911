//go:build (amd64 || arm64) && !purego

package kernel

import "unsafe"

func scaleRows(dst, src Matrix[float64], scale []float64) {
	if !hasVectors {
		scaleRowsGo(dst, src, scale)
		return
	}
	scaleRowsAsm(dst.first(), dst.Stride, src.Rows, src.Cols, src.first(), src.Stride, &scale[0])
}

func packRows(panels []float64, step int, b Matrix[float64], scale []float64, width int) {
	if !hasVectors {
		packRowsGo(panels, step, b, scale, width)
		return
	}
	_, _ = b.first(), scale[b.Rows-1]
	for j, at := 0, 0; j < b.Cols; j, at = j+width, at+step {
		_ = panels[at+b.Rows*width-1]
		scaleRowsAsm(&panels[at], width, b.Rows, min(width, b.Cols-j), &b.Data[j], b.Stride, &scale[0])
	}
}

func addScaled(y []float64, alpha float64, x []float64) {
	if !hasVectors {
		addScaledGo(y, alpha, x)
		return
	}
	addScaledAsm(&y[0], len(y), alpha, &x[0])
}

func surveyVector(x []float64) (sum, least float64) {
	if !hasVectors || len(x) == 0 {
		return surveyGo(Shape(x, 1, len(x)))
	}
	return surveyAsm(&x[0], 0, 1, len(x))
}

func addRows(y, x []float64, a Matrix[float64]) {
	if !hasVectors {
		addRowsGo(y, x, a)
		return
	}
	const run = 32 // rows at a time, few enough for the prefetcher to follow
	_ = a.first()
	for i := 0; i < a.Rows; i += run {
		addRowsAsm(&a.Data[i*a.Stride], a.Stride, min(run, a.Rows-i), a.Cols, &x[i], &y[0])
	}
}

func survey(a Matrix[float64]) (sum, least float64) {
	if !hasVectors {
		return surveyGo(a)
	}
	if a.Stride == a.Cols {
		return surveyAsm(a.first(), 0, 1, a.Rows*a.Cols)
	}
	return surveyAsm(a.first(), a.Stride, a.Rows, a.Cols)
}

func scatter(dst Matrix[float64], rows []int32, offset int32, runs []Run, src Matrix[float64]) {
	if !hasVectors {
		scatterGo(dst, rows, offset, runs, src)
		return
	}
	const batch = 16 // rows at a time, few enough for the prefetcher to follow
	_, _ = src.first(), dst.Row(int(rows[0]-offset))
	for i := 0; i < len(rows); i += batch {
		n, from := min(batch, len(rows)-i), i*src.Stride
		last := int(rows[i+n-1]-offset) * dst.Stride
		for _, run := range runs {
			_ = dst.Data[last+int(run.To+run.Len)-1]
			scatterAsm(&dst.Data[run.To], dst.Stride, n, int(run.Len), &src.Data[from], src.Stride, &rows[i], int(offset))
			from += int(run.Len)
		}
	}
}

func pivots(a Matrix[float64], inverse []float64) (done int, least float64) {
	if !hasVectors || a.Rows == 0 || a.Cols < 4 {
		return pivotsGo(a, inverse)
	}
	return pivotsAsm(a.first(), a.Stride, a.Rows, a.Cols, &inverse[0])
}

func sweep(slices []slice, col []int32, weight, out, part, in, x []float64, floor float64) bool {
	if !hasVectors {
		return sweepGo(slices, col, weight, out, part, in, x, floor)
	}
	return sweepAsm(&slices[0], len(slices), unsafe.SliceData(col), unsafe.SliceData(weight), &out[0], &part[0], &in[0], &x[0], floor)
}

func widen(lo, hi *[8]int32, points [][8]int32, chosen []int32) {
	if !hasVectors {
		widenGo(lo, hi, points, chosen)
		return
	}
	widenAsm(lo, hi, &points[0], &chosen[0], len(chosen))
}

// first returns the address of the first element of a matrix that is not empty,
// after checking that the last lies within Data.
func (m Matrix[T]) first() *T {
	_ = m.Data[(m.Rows-1)*m.Stride+m.Cols-1]
	return &m.Data[0]
}

// Every count below is at least 1.

//go:noescape
func scaleRowsAsm(dst *float64, stride, rows, cols int, src *float64, srcStride int, scale *float64)

//go:noescape
func addScaledAsm(y *float64, n int, alpha float64, x *float64)

//go:noescape
func addRowsAsm(a *float64, stride, rows, cols int, x, y *float64)

//go:noescape
func surveyAsm(a *float64, stride, rows, cols int) (sum, least float64)

//go:noescape
func scatterAsm(dst *float64, stride, rows, cols int, src *float64, srcStride int, at *int32, offset int)

//go:noescape
func pivotsAsm(a *float64, stride, rows, cols int, inverse *float64) (done int, least float64)

//go:noescape
func sweepAsm(slices *slice, count int, col *int32, weight, out, part, in, x *float64, floor float64) (nonzero bool)

//go:noescape
func widenAsm(lo, hi, points *[8]int32, chosen *int32, n int)
