// Package kernel holds the dense inner loops of the solvers: the product
// C += A·B and a few vector operations.
//
// Each loop exists in Go assembly, for amd64 with AVX2 and FMA and for arm64 with
// NEON, and as a plain Go twin for other processors and for the purego build tag.
// The product also has an AVX-512 tile. Its three tiles in assembly give the same
// bits. The choice is made at start-up, and GODEBUG=cpu.avx512f=off or cpu.avx2=off
// overrides it.
package kernel

// Matrix is a view of a row-major matrix. Element (i, j) is Data[i*Stride+j].
type Matrix[T any] struct {
	Rows, Cols, Stride int
	Data               []T
}

// NewMatrix returns a matrix of zeros.
func NewMatrix[T any](rows, cols int) Matrix[T] {
	return Shape(make([]T, rows*cols), rows, cols)
}

// Shape views the start of data as a matrix without gaps between its rows.
func Shape[T any](data []T, rows, cols int) Matrix[T] {
	return Matrix[T]{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// Row returns row i, which shares m's storage.
func (m Matrix[T]) Row(i int) []T { return m.Data[i*m.Stride : i*m.Stride+m.Cols] }

// Slice returns the view of rows [i0, i1) and columns [j0, j1).
func (m Matrix[T]) Slice(i0, i1, j0, j1 int) Matrix[T] {
	if i0 == i1 || j0 == j1 {
		return Matrix[T]{Rows: i1 - i0, Cols: j1 - j0}
	}
	return Matrix[T]{Rows: i1 - i0, Cols: j1 - j0, Stride: m.Stride, Data: m.Data[i0*m.Stride+j0 : (i1-1)*m.Stride+j1]}
}

// Empty reports whether m has no elements.
func (m Matrix[T]) Empty() bool { return m.Rows == 0 || m.Cols == 0 }

// CopyFrom copies src, which has m's shape, into m.
func (m Matrix[T]) CopyFrom(src Matrix[T]) {
	for i := range m.Rows {
		copy(m.Row(i), src.Row(i))
	}
}
