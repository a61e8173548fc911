package transient

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/sparse"
)

// The rates of this file have no diagonal, and their rows are in ascending order. So
// are those of the results. A probability too small for float64 is rounded up, so
// that no move is lost.

// FastestRate returns the largest total rate out of a state.
func FastestRate(rates *sparse.Matrix) (fastest float64) {
	for i := range rates.Len() {
		_, vals := rates.Row(i)
		fastest = max(fastest, sparse.Sum(vals))
	}
	return fastest
}

// Uniformize returns I + Q/clock, for the generator Q of the given rates.
func Uniformize(rates *sparse.Matrix, clock float64) *sparse.Matrix {
	return discretize(rates, func(float64) float64 { return clock })
}

// Embed returns the probabilities of the next state. A state without moves stays.
func Embed(rates *sparse.Matrix) *sparse.Matrix {
	return discretize(rates, func(out float64) float64 { return out })
}

// discretize scales each row by 1/clock(its total), and puts what it then lacks
// of 1 on the diagonal.
func discretize(rates *sparse.Matrix, clock func(out float64) float64) *sparse.Matrix {
	n := rates.Len()
	b := sparse.NewBuilder(n, len(rates.Col)+n)
	var terms []float64
	for i := range n {
		cols, vals := rates.Row(i)
		out := sparse.Sum(vals)
		whole := clock(out)
		for k, to := range cols {
			b.Add(to, max(vals[k]/whole, math.SmallestNonzeroFloat64))
		}
		if out == 0 {
			b.Add(int32(i), 1)
		} else if whole > out {
			// The difference is exact before it is rounded, however little is left.
			terms = append(append(terms[:0], -whole), vals...)
			b.Add(int32(i), max(-sparse.Sum(terms)/whole, 0))
		}
		b.EndRow()
	}
	b.Tidy()
	return &b.Matrix
}

// Stochastic returns m with each row divided by its sum.
func Stochastic(m *sparse.Matrix) *sparse.Matrix {
	p := &sparse.Matrix{Start: m.Start, Col: m.Col, Val: slices.Clone(m.Val)}
	for i := range p.Len() {
		_, vals := p.Row(i)
		normalize(vals)
	}
	return p
}
