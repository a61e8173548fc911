package sparse

import (
	"fmt"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// IsNil reports whether a is nil, holds a nil pointer, or is the transpose of such
// a matrix.
func IsNil(a mat.Matrix) bool {
	v := reflect.ValueOf(a)
	if !v.IsValid() || (v.Kind() == reflect.Pointer || v.Kind() == reflect.Func) && v.IsNil() {
		return true
	}
	t, ok := a.(mat.Untransposer)
	return ok && IsNil(t.Untranspose())
}

// Read copies a gonum matrix, in the quickest way that its type offers. Every package
// reads its users' matrices with it. The matrix need not be square, and errors call
// it by name.
//
// The result holds what a.At gives: an entry that a sparse matrix lists more than
// once is the sum of its values, and zeros are dropped, stored or not. Each row is in
// ascending order. The caller must still check the values, which may be negative or
// not finite.
func Read(j *job.Job, name string, a mat.Matrix) (*Matrix, error) {
	if IsNil(a) {
		return nil, job.Invalid(name + " is nil")
	}
	rows, cols := a.Dims()
	if rows < 1 || cols < 1 {
		return nil, job.Invalid(name + " is empty")
	}
	if entries := nonZeros(a); entries != nil {
		return Gather(j, name, rows, cols, entries)
	}
	if raw, ok := a.(mat.RawMatrixer); ok {
		g := raw.RawMatrix()
		return readDense(j, name, kernel.Matrix[float64]{Rows: rows, Cols: cols, Stride: g.Stride, Data: g.Data})
	}
	if size := float64(rows) * float64(cols); size > MaxSize {
		return nil, checkEntries(j, name, rows, size)
	}
	return Gather(j, name, rows, cols, band(a, rows, cols))
}

// nonZeros returns the entries of a sparse matrix, or nil if a is not one.
func nonZeros(a mat.Matrix) Walk {
	rows, cols := a.Dims()
	switch a := a.(type) {
	case mat.NonZeroDoer:
		return a.DoNonZero
	case mat.RowNonZeroDoer:
		return lines(rows, a.DoRowNonZero)
	case mat.ColNonZeroDoer:
		return lines(cols, a.DoColNonZero)
	case mat.Banded:
		below, above := a.Bandwidth()
		return band(a, below, above)
	case mat.Untransposer:
		if entries := nonZeros(a.Untranspose()); entries != nil {
			return func(visit func(int, int, float64)) {
				entries(func(i, k int, value float64) { visit(k, i, value) })
			}
		}
	}
	return nil
}

func lines(n int, line func(int, func(int, int, float64))) Walk {
	return func(visit func(int, int, float64)) {
		for i := range n {
			line(i, visit)
		}
	}
}

func band(a mat.Matrix, below, above int) Walk {
	rows, cols := a.Dims()
	return func(visit func(int, int, float64)) {
		for i := range rows {
			for k := max(0, i-below); k < min(cols, i+above+1); k++ {
				visit(i, k, a.At(i, k))
			}
		}
	}
}

// Rows returns a copy of each row of a.
func Rows(a mat.Matrix) [][]float64 {
	n, _ := a.Dims()
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = mat.Row(nil, i, a)
	}
	return rows
}

// Square returns the square matrix with the given rows, or nil if there are none. Its
// error calls the matrix by name.
func Square(name string, rows [][]float64) (mat.Matrix, error) {
	n := len(rows)
	if n == 0 {
		return nil, nil
	}
	for i, row := range rows {
		if len(row) != n {
			return nil, job.Invalid(fmt.Sprintf("%s has %d rows, but its row %d has %d elements", name, n, i, len(row)))
		}
	}
	return mat.NewDense(n, n, slices.Concat(rows...)), nil
}

// View presents a [Matrix] whose rows ascend as a read-only gonum matrix. Like
// gonum's own, it panics at an index out of range, and it is used by pointer, because
// gonum compares its arguments with ==.
type View struct {
	Matrix *Matrix   // nil for a matrix with no rows
	Leave  []float64 // if not nil, the negated diagonal, which Matrix must then lack

	// Generator puts minus the sum of each row on the diagonal, in place of Leave.
	Generator bool
}

// Dims returns the numbers of rows and columns.
func (v *View) Dims() (rows, cols int) {
	if v.Matrix == nil {
		return 0, 0
	}
	return v.Matrix.Len(), v.Matrix.Len()
}

// T returns the transpose, without a copy.
func (v *View) T() mat.Matrix { return mat.Transpose{Matrix: v} }

func (v *View) row(i int) (cols []int32, values []float64, diagonal float64) {
	if n, _ := v.Dims(); i < 0 || i >= n {
		panic(mat.ErrRowAccess)
	}
	if cols, values = v.Matrix.Row(i); v.Leave != nil {
		diagonal -= v.Leave[i]
	} else if v.Generator {
		diagonal -= Sum(values)
	}
	return cols, values, diagonal
}

// At returns the entry in row i and column k.
func (v *View) At(i, k int) float64 {
	cols, values, diagonal := v.row(i)
	if k < 0 || k >= v.Matrix.Len() {
		panic(mat.ErrColAccess)
	}
	if at, found := slices.BinarySearch(cols, int32(k)); found {
		return values[at]
	}
	if i == k {
		return diagonal
	}
	return 0
}

// DoNonZero calls visit on each entry that is not 0, row by row.
func (v *View) DoNonZero(visit func(i, k int, value float64)) {
	n, _ := v.Dims()
	lines(n, v.DoRowNonZero)(visit)
}

// DoRowNonZero calls visit on each entry of row i that is not 0, from left to right.
func (v *View) DoRowNonZero(i int, visit func(i, k int, value float64)) {
	cols, values, diagonal := v.row(i)
	for at, k := range cols {
		if diagonal != 0 && int(k) > i {
			visit(i, i, diagonal)
			diagonal = 0
		}
		visit(i, int(k), values[at])
	}
	if diagonal != 0 {
		visit(i, i, diagonal)
	}
}
