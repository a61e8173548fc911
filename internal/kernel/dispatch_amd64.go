//go:build !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// tiles lists the tiles that this processor can run, fastest first.
func tiles() []*tile {
	var list []*tile
	if hasAVX2 && cpu.X86.HasAVX512F {
		list = append(list, &tile{name: "AVX-512", rows: 8, cols: 24, strip: func(c, a Matrix[float64], panels []float64) {
			_ = panels[a.Cols*roundUp(c.Cols, 24)-1]
			stripAVX512(c.first(), c.Stride, c.Rows, c.Cols, a.first(), a.Stride, a.Cols, &panels[0])
		}})
	}
	if hasAVX2 {
		list = append(list, &tile{name: "AVX2", rows: 4, cols: 12, strip: func(c, a Matrix[float64], panels []float64) {
			_ = panels[a.Cols*roundUp(c.Cols, 12)-1]
			stripAVX2(c.first(), c.Stride, c.Rows, c.Cols, a.first(), a.Stride, a.Cols, &panels[0])
		}})
	}
	return append(list, goTile)
}

func scaleRows(dst, src Matrix[float64], scale []float64) {
	if !hasAVX2 {
		scaleRowsGo(dst, src, scale)
		return
	}
	scaleRowsAVX2(dst.first(), dst.Stride, src.Rows, src.Cols, src.first(), src.Stride, &scale[0])
}

func addScaled(y []float64, alpha float64, x []float64) {
	if !hasAVX2 {
		addScaledGo(y, alpha, x)
		return
	}
	addScaledAVX2(&y[0], len(y), alpha, &x[0])
}

func surveyVector(x []float64) (sum, least float64) {
	if !hasAVX2 || len(x) == 0 {
		return surveyGo(Shape(x, 1, len(x)))
	}
	return surveyAVX2(&x[0], 0, 1, len(x))
}

func addRows(y, x []float64, a Matrix[float64]) {
	if !hasAVX2 {
		addRowsGo(y, x, a)
		return
	}
	const run = 32 // rows at a time, few enough for the prefetcher to follow
	_ = a.first()
	for i := 0; i < a.Rows; i += run {
		addRowsAVX2(&a.Data[i*a.Stride], a.Stride, min(run, a.Rows-i), a.Cols, &x[i], &y[0])
	}
}

func survey(a Matrix[float64]) (sum, least float64) {
	if !hasAVX2 {
		return surveyGo(a)
	}
	if a.Stride == a.Cols {
		return surveyAVX2(a.first(), 0, 1, a.Rows*a.Cols)
	}
	return surveyAVX2(a.first(), a.Stride, a.Rows, a.Cols)
}

func scatter(dst Matrix[float64], rows []int32, offset int32, runs []Run, src Matrix[float64]) {
	if !hasAVX2 {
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
			scatterAVX2(&dst.Data[run.To], dst.Stride, n, int(run.Len), &src.Data[from], src.Stride, &rows[i], int(offset))
			from += int(run.Len)
		}
	}
}

func pivots(t *Tableau, inverse []float64) (done int, least float64) {
	if !hasAVX2 {
		return pivotsGo(t, inverse)
	}
	return pivotsAVX2(t, len(inverse), &inverse[0])
}

func sweep(slices []slice, col []int32, weight, out, part, in, x []float64, floor float64) bool {
	if !hasAVX2 {
		return sweepGo(slices, col, weight, out, part, in, x, floor)
	}
	return sweepAVX2(&slices[0], len(slices), unsafe.SliceData(col), unsafe.SliceData(weight), &out[0], &part[0], &in[0], &x[0], floor)
}

// first returns the address of the first element of a matrix that is not empty,
// after checking that the last lies within Data.
func (m Matrix[T]) first() *T {
	_ = m.Data[(m.Rows-1)*m.Stride+m.Cols-1]
	return &m.Data[0]
}

// Every count below is at least 1.

//go:noescape
func stripAVX512(c *float64, cStride, rows, cols int, a *float64, aStride, depth int, panels *float64)

//go:noescape
func stripAVX2(c *float64, cStride, rows, cols int, a *float64, aStride, depth int, panels *float64)

//go:noescape
func scaleRowsAVX2(dst *float64, stride, rows, cols int, src *float64, srcStride int, scale *float64)

//go:noescape
func addScaledAVX2(y *float64, n int, alpha float64, x *float64)

//go:noescape
func addRowsAVX2(a *float64, stride, rows, cols int, x, y *float64)

//go:noescape
func surveyAVX2(a *float64, stride, rows, cols int) (sum, least float64)

//go:noescape
func scatterAVX2(dst *float64, stride, rows, cols int, src *float64, srcStride int, at *int32, offset int)

//go:noescape
func pivotsAVX2(t *Tableau, rows int, inverse *float64) (done int, least float64)

//go:noescape
func sweepAVX2(slices *slice, count int, col *int32, weight, out, part, in, x *float64, floor float64) (nonzero bool)

// masks[12-n:] selects the first n elements of a vector.
var masks = [24]int64{-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1} //nolint:unused // read by the assembly
