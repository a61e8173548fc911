package mixture

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A band holds the equations x·A = r for the weights x of m elements at each level. A is
// banded in blocks, and has one equation too many, since the weights may be scaled.
//
// Weights may be negative, so this is no Markov chain, and the library's elimination
// does not apply. The levels are eliminated from both ends towards a likely one, the
// anchor, so that the weights of rare levels keep their relative accuracy.
type band struct {
	levels, m, down, up int
	data                []float64
	steps               []step // the last is the anchor's
}

// A step eliminates a level. Its diagonal block then holds the inverse of what it was,
// and its column the factors that give its weights from those of the remaining levels.
type step struct {
	level       int
	lo, hi      int // the remaining rows that lead to it
	first, last int // the remaining columns to which it leads
}

// newBand returns the zero matrix whose blocks reach so many levels down and up.
func newBand(levels, m, down, up int) *band {
	return &band{levels: levels, m: m, down: down, up: up, data: make([]float64, levels*m*((down+up+1)*m+1))}
}

// line returns a row of A. Only the columns within the band are its own.
func (a *band) line(i int) []float64 { return a.data[i*(a.down+a.up+1)*a.m:] }

// times sets product to x times the diagonal block of a level.
func (a *band) times(product, x []float64, level int) {
	clear(product)
	for k, v := range x {
		if v != 0 {
			floats.AddScaled(product, v, a.line(level*a.m + k)[level*a.m:][:a.m])
		}
	}
}

// carry subtracts x times the rows of a step's level from a row.
func (a *band) carry(row, x []float64, st step) {
	for k, v := range x {
		if v != 0 && st.first < st.last {
			floats.AddScaled(row[st.first:st.last], -v, a.line(st.level*a.m + k)[st.first:st.last])
		}
	}
}

// invert inverts the diagonal block of a level, and reports whether it could.
func (a *band) invert(level int) bool {
	block := mat.NewDense(a.m, a.m, nil)
	for k := range a.m {
		block.SetRow(k, a.line(level*a.m + k)[level*a.m:][:a.m])
	}
	ok := invert(block)
	for k := range a.m {
		copy(a.line(level*a.m + k)[level*a.m:], block.RawRowView(k))
	}
	return ok
}

// invert inverts a matrix in place, however ill-conditioned, unless it is singular.
func invert(a *mat.Dense) bool {
	var condition mat.Condition
	err := a.Inverse(a)
	return err == nil || errors.As(err, &condition) && !math.IsInf(float64(condition), 1)
}

// factor eliminates the levels, and reports whether it could.
func (a *band) factor(ctx context.Context, anchor int) bool {
	m, factors := a.m, make([]float64, a.m)
	for lo, hi := 0, a.levels; hi-lo > 1; {
		level := lo
		if hi-1 > anchor {
			level, hi = hi-1, hi-1
		} else {
			lo++
		}
		if !a.invert(level) || ctx.Err() != nil {
			return false
		}
		st := step{level, max(lo, level-a.up) * m, min(hi, level+a.down+1) * m, max(lo, level-a.down) * m, min(hi, level+a.up+1) * m}
		for i := st.lo; i < st.hi; i++ {
			entry := a.line(i)[level*m:][:m]
			a.times(factors, entry, level)
			copy(entry, factors)
			a.carry(a.line(i), factors, st)
		}
		a.steps = append(a.steps, st)
	}
	// The equation of the function 1 follows from the others, and gives way to a scale.
	for k := range m {
		a.line(anchor*m + k)[anchor*m] = 1
	}
	a.steps = append(a.steps, step{level: anchor})
	return a.invert(anchor)
}

// solve returns the x for which x·A = r and the weights at the anchor have the given sum.
// It overwrites r.
func (a *band) solve(r []float64, sum float64) []float64 {
	m, x := a.m, make([]float64, len(r))
	for k, st := range a.steps {
		if k == len(a.steps)-1 {
			r[st.level*m] = sum
		}
		a.times(x[st.level*m:][:m], r[st.level*m:][:m], st.level)
		a.carry(r, x[st.level*m:][:m], st)
	}
	for _, st := range slices.Backward(a.steps) {
		for i := st.lo; i < st.hi; i++ {
			floats.AddScaled(x[st.level*m:][:m], -x[i], a.line(i)[st.level*m:][:m])
		}
	}
	return x
}
