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
	p := &sparse.Matrix{Start: make([]int32, 1, n+1), Col: make([]int32, 0, len(rates.Col)+n), Val: make([]float64, 0, len(rates.Col)+n)}
	var terms []float64
	for i := range n {
		cols, vals := rates.Row(i)
		out := sparse.Sum(vals)
		whole, stay := clock(out), 1.0
		if out > 0 {
			// The difference is exact before it is rounded, however little is left.
			if terms = append(append(terms[:0], -whole), vals...); whole > out {
				stay = -sparse.Sum(terms) / whole
			} else {
				stay = 0
			}
		}
		before, _ := slices.BinarySearch(cols, int32(i))
		for k := 0; k <= len(cols); k++ {
			if k == before && stay > 0 {
				p.Col, p.Val = append(p.Col, int32(i)), append(p.Val, stay)
			}
			if k < len(cols) {
				p.Col, p.Val = append(p.Col, cols[k]), append(p.Val, max(vals[k]/whole, math.SmallestNonzeroFloat64))
			}
		}
		p.Start = append(p.Start, int32(len(p.Col)))
	}
	return p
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
