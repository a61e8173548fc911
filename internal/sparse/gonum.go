package sparse

import (
	"fmt"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
)

// IsNil reports whether a is nil, or holds a nil pointer.
func IsNil(a mat.Matrix) bool {
	v := reflect.ValueOf(a)
	return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil()
}

// Entries calls do for each entry of a that is not 0, in any order. It visits no
// zeros if a can list its other entries.
func Entries(a mat.Matrix, do func(i, j int, v float64)) {
	rows, cols := a.Dims()
	switch a := a.(type) {
	case mat.NonZeroDoer:
		a.DoNonZero(do)
	case mat.Transpose:
		Entries(a.Matrix, func(i, j int, v float64) { do(j, i, v) })
	case *mat.DiagDense:
		for i := range rows {
			if v := a.At(i, i); v != 0 {
				do(i, i, v)
			}
		}
	default:
		for i := range rows {
			for j := range cols {
				if v := a.At(i, j); v != 0 {
					do(i, j, v)
				}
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
