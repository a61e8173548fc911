package phasetype

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Matrix holds the rates or probabilities of moves between phases, with each row in
// ascending order. It never changes once it is part of a value.
type Matrix struct{ sparse.Matrix }

// Build returns the matrix whose row i is what row passes to its second argument.
// Zeros are dropped, and repeated columns add up.
func (a Algebra) Build(n int, row func(i int, to func(j int, rate float64))) *Matrix {
	b := sparse.NewBuilder(n, n)
	to := func(j int, rate float64) { b.Add(int32(j), rate) }
	for i := range n {
		if a.cancelled(i) {
			return &Matrix{sparse.Matrix{Start: make([]int32, n+1)}}
		}
		row(i, to)
		b.EndRow()
	}
	b.Tidy()
	return &Matrix{b.Matrix}
}

// Read copies a square matrix that has no negative entry. If apart is set, the
// diagonal may have any sign, and is left out and returned negated.
func (a Algebra) Read(name string, in mat.Matrix, apart bool) (m *Matrix, leave []float64, err error) {
	if !sparse.IsNil(in) {
		n, cols := in.Dims()
		if n != cols {
			return nil, nil, a.Invalid(fmt.Sprintf("%s is %d×%d, and must be square", name, n, cols))
		}
		if err := a.CheckSize(float64(n), 0); err != nil {
			return nil, nil, err
		}
	}
	all, err := sparse.Read(job.Background(), name, in)
	if err != nil {
		return nil, nil, a.prefixed(err)
	}
	if m = (&Matrix{*all}); apart {
		leave = make([]float64, m.Len())
	}
	for i := range m.Len() {
		cols, values := m.Row(i)
		for k, x := range values {
			if apart && int(cols[k]) == i && math.Abs(x) <= math.MaxFloat64 {
				leave[i], values[k] = -x, 0
			} else if !(x >= 0 && x <= a.most()) {
				return nil, nil, a.CheckNumber(fmt.Sprintf("%s[%d][%d]", name, i, cols[k]), x, a.most())
			}
		}
	}
	m.Tidy()
	return m, leave, a.CheckSize(float64(m.Len()), m.Size())
}

// View returns m as a gonum matrix, with the negated diagonal leave if that is not nil.
func (m *Matrix) View(leave []float64) *sparse.View {
	if m == nil {
		return &sparse.View{}
	}
	return &sparse.View{Matrix: &m.Matrix, Leave: leave}
}

// Entries yields the columns and values of row i, and nothing if there is no such row.
func (m *Matrix) Entries(i int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		if m == nil || i < 0 || i >= m.Len() {
			return
		}
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			if !yield(int(m.Col[k]), m.Val[k]) {
				return
			}
		}
	}
}

// Size returns the number of entries, as a float64 so that products cannot overflow.
func (m *Matrix) Size() float64 { return float64(len(m.Val)) }

func (m *Matrix) values(i int) []float64 { return m.Val[m.Start[i]:m.Start[i+1]] }

func (m *Matrix) rowSum(i int) (sum float64) {
	for _, rate := range m.values(i) {
		sum += rate
	}
	return sum
}

// MulLeft sets the row dst to v·m.
func (m *Matrix) MulLeft(dst, v []wide.Float) { positive.SparseLeft(dst, v, &m.Matrix) }

// lack returns what x lacks to sum to total. What is only rounding error counts as 0,
// so a negative result is an error.
func (a Algebra) lack(x []float64, total float64) float64 {
	rest, roundings := total-floats.SumCompensated(x), len(x)+1
	if a.Discrete { // the total, 1, is exact
		roundings -= 2
	}
	if rest >= -job.Slack*total && rest <= float64(roundings)*0x1p-53*total {
		return 0
	}
	return rest
}

// withStays returns m with the diagonal that makes each row, with the probabilities
// others(i), sum to 1. A row that has too much, by no more than rounding to a few
// digits explains, is scaled down in place instead.
func (a Algebra) withStays(m *Matrix, others func(i int) []float64) (*Matrix, error) {
	var err error
	full := a.Build(m.Len(), func(i int, to func(int, float64)) {
		row := slices.Concat(m.values(i), others(i))
		if sum := sparse.Sum(row); sum > 1.001 {
			err = cmp.Or(err, a.Invalid(fmt.Sprintf("row %d sums to %v without its diagonal, more than 1", i, sum)))
		} else if sum > 1 {
			for _, part := range [][]float64{m.values(i), others(i)} {
				floats.Scale(1/sum, part)
			}
		}
		to(i, max(0, a.lack(row, 1)))
		for j, prob := range m.Entries(i) {
			to(j, prob)
		}
	})
	return full, err
}

// trapped returns the first phase that cannot reach one with a positive exit, or -1.
func (a Algebra) trapped(m *Matrix, exit []float64) int {
	// The moves into each phase form a list, by their numbers plus 1.
	type link struct{ from, next int32 }
	into, links := make([]int32, len(exit)), make([]link, len(m.Col))
	for i := 0; i < len(exit) && !a.cancelled(i); i++ {
		for e := m.Start[i]; e < m.Start[i+1]; e++ {
			links[e], into[m.Col[e]] = link{int32(i), into[m.Col[e]]}, e+1
		}
	}
	stack, escapes := Support(exit), make([]bool, len(exit))
	for _, i := range stack {
		escapes[i] = true
	}
	for step := 0; len(stack) > 0 && !a.cancelled(step); step++ {
		e := into[stack[len(stack)-1]]
		for stack = stack[:len(stack)-1]; e > 0; e = links[e-1].next {
			if i := links[e-1].from; !escapes[i] {
				escapes[i], stack = true, append(stack, int(i))
			}
		}
	}
	return slices.Index(escapes, false)
}
