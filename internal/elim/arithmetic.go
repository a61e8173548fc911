package elim

import (
	"errors"

	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

// ErrSingular reports a zero pivot: a state that cannot reach any later state.
var ErrSingular = errors.New("a state cannot reach an exit")

// errRange reports that a front may underflow in float64.
var errRange = errors.New("a rate is too small for float64")

const (
	rowScale = 1000 // a scaled row sums to less than 2**rowScale

	// tooSmall stands for any positive float64 that is too small to be a factor.
	tooSmall = 0x1p-1000
)

// number is a kind of number that elimination runs on.
type number interface{ float64 | wide.Float }

// numbers is an array in whichever kind of number it needs.
type numbers struct {
	floats []float64
	wides  []wide.Float
}

// narrowed returns x in float64 if every element can be a factor there.
func narrowed(x []wide.Float) numbers {
	if narrows(x) {
		return numbers{floats: wide.Floats(x)}
	}
	return numbers{wides: x}
}

// arithmetic is the part of elimination that differs between the two kinds of
// number. Its float64 form fails with errRange sooner than underflow.
type arithmetic[T number] interface {
	// Scaled returns rate × 2**shift.
	Scaled(rate float64, shift int32) T
	Widen(x T) wide.Float

	// Open returns x in this kind of number, converted in *spare if need be.
	// Only wide numbers can open wide numbers.
	Open(x numbers, spare *[]T) []T

	// Pivots does Gauss-Jordan elimination on a few rows, whose diagonal starts at
	// column 0, and stores the inverse of each pivot.
	Pivots(rows kernel.Matrix[T], inverse []T) error

	// Update adds A·diag(inverse)·B to C.
	Update(c, a, b kernel.Matrix[T], inverse []T, e *crew) error

	// UpdateSparse is the Update of a thin front's rest, once its top is reduced.
	UpdateSparse(m *parts[T], entering []move, inverse []T) error

	// Load stores the scaled moves of the pivots lo to hi in the top of their front. Moves to
	// earlier blocks were taken by those.
	Load(w *worker, f *front, m *parts[T], lo, hi int)

	// Scatter adds row i of src, which has the given stride, to the columns cols
	// of row rows[i]-offset of dst.
	Scatter(dst kernel.Matrix[T], rows []int32, offset int32, cols columns, src []T, stride int)

	// AddVecMat adds x·A to y, and AddMatVec adds A·x. They take only
	// matrices that Update has accepted.
	AddVecMat(m *wide.Mixer, y, x []wide.Float, a kernel.Matrix[T])
	AddMatVec(m *wide.Mixer, y []wide.Float, a kernel.Matrix[T], x []wide.Float)
}

// narrows reports whether every element of x can be a factor in float64.
func narrows(x []wide.Float) bool {
	for _, v := range x {
		if v.Exponent() < 0 && !v.IsZero() {
			return false
		}
	}
	return true
}
