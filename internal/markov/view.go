package markov

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/sparse"
)

// view is a chain as a read-only sparse matrix. Like gonum's matrices, it panics at
// an index out of range.
type view struct {
	moves     *sparse.Matrix
	generator bool // whether the diagonal is minus the sum of the row
}

// Matrix returns the transition matrix or the generator.
func (c *Chain[S]) Matrix() mat.Matrix {
	if c.Len() == 0 {
		return view{moves: new(sparse.Matrix)}
	}
	return view{c.moves, c.kind == Continuous}
}

func (v view) Dims() (r, c int) { return v.moves.Len(), v.moves.Len() }

func (v view) T() mat.Matrix { return mat.Transpose{Matrix: v} }

func (v view) row(i int) ([]int32, []float64) {
	if i < 0 || i >= v.moves.Len() {
		panic(mat.ErrRowAccess)
	}
	return v.moves.Row(i)
}

func (v view) At(i, k int) float64 {
	cols, vals := v.row(i)
	if k < 0 || k >= v.moves.Len() {
		panic(mat.ErrColAccess)
	}
	if at, found := slices.BinarySearch(cols, int32(k)); found {
		return vals[at]
	}
	if v.generator && i == k && len(vals) > 0 {
		return -sparse.Sum(vals)
	}
	return 0
}

func (v view) DoNonZero(visit func(i, k int, value float64)) {
	lines(v.moves.Len(), v.DoRowNonZero)(visit)
}

func (v view) DoRowNonZero(i int, visit func(i, k int, value float64)) {
	cols, vals := v.row(i)
	owed := v.generator && len(cols) > 0
	for at, k := range cols {
		if owed && int(k) > i {
			visit(i, i, -sparse.Sum(vals))
			owed = false
		}
		visit(i, int(k), vals[at])
	}
	if owed {
		visit(i, i, -sparse.Sum(vals))
	}
}
