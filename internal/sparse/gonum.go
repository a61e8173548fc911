package sparse

import (
	"reflect"

	"gonum.org/v1/gonum/mat"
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
