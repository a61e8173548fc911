// Package positive is the algebra of non-negative matrices whose elements do
// not underflow. Nothing in it subtracts.
package positive

import (
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Matrix is a view of a matrix.
type Matrix = kernel.Matrix[wide.Float]

// New returns a matrix of zeros.
func New(rows, cols int) Matrix { return kernel.NewMatrix[wide.Float](rows, cols) }

// Clone returns a copy of a.
func Clone(a Matrix) Matrix {
	c := New(a.Rows, a.Cols)
	c.CopyFrom(a)
	return c
}

// AddProduct adds a·b to c and returns c. If j is cancelled, c is left unfinished.
func AddProduct(j *job.Job, c, a, b Matrix) Matrix {
	wide.Product{Workers: j.Workers, Done: j.Context().Done()}.Add(c, a, b)
	for i := 0; i < c.Rows && !c.Empty(); i++ {
		flush(c.Row(i))
	}
	return c
}

// Product returns a·b, unfinished if j is cancelled.
func Product(j *job.Job, a, b Matrix) Matrix { return AddProduct(j, New(a.Rows, b.Cols), a, b) }

// Left returns x·a.
func Left(x []wide.Float, a Matrix) []wide.Float {
	y := make([]wide.Float, a.Cols)
	for i, v := range x {
		wide.AddScaled(y, v, a.Row(i))
	}
	flush(y)
	return y
}

// SparseLeft sets y to x·m, and returns it.
func SparseLeft(y, x []wide.Float, m *sparse.Matrix) []wide.Float {
	clear(y)
	for i, v := range x {
		for k := m.Start[i]; k < m.Start[i+1] && !v.IsZero(); k++ {
			y[m.Col[k]] = y[m.Col[k]].AddMul(v, wide.New(m.Val[k]))
		}
	}
	return y
}

// Right returns a·x.
func Right(a Matrix, x []wide.Float) []wide.Float {
	y := make([]wide.Float, a.Rows)
	for i := range y {
		y[i] = wide.Dot(a.Row(i), x)
	}
	return y
}

// RowSums returns the sum of each row of the given matrices, which lie side by side.
func RowSums(parts ...Matrix) []wide.Float {
	sums := make([]wide.Float, parts[0].Rows)
	for _, a := range parts {
		for i := 0; i < a.Rows && !a.Empty(); i++ {
			sums[i] = sums[i].Add(wide.Sum(a.Row(i)))
		}
	}
	return sums
}

// flush drops what another squaring could take out of the range of a wide.Float.
func flush(x []wide.Float) {
	for i, v := range x {
		if v.Exponent() < -1<<56 {
			x[i] = wide.Float{}
		}
	}
}

// Times returns the mean time that a chain spends in each state before it takes an
// exit, from each state. That is the inverse of an M-matrix. It sets the diagonal of
// rates to 0. A state with no move at all is left at the rate 1.
func Times(j *job.Job, rates Matrix, exit []wide.Float) (Matrix, error) {
	n := rates.Rows
	if n == 0 {
		return Matrix{}, j.Err()
	}
	scaled, out, scale := kernel.NewMatrix[float64](n, n), make([]float64, n), make([]int64, n)
	for i := range n {
		row := rates.Row(i)
		row[i] = wide.Float{}
		if err := j.Err(); err != nil {
			return Matrix{}, err
		}
		total := wide.Sum(row).Add(exit[i])
		if total.IsZero() {
			out[i] = 1
			continue
		}
		scale[i] = 1000 - total.Exponent() // the most room for small rates
		out[i] = exit[i].Ldexp(scale[i]).Float64()
		for k, rate := range row {
			scaled.Row(i)[k] = rate.Ldexp(scale[i]).Float64()
		}
	}
	factors, err := elim.FactorizeDense(j, scaled, out)
	if err != nil {
		return Matrix{}, err
	}
	times := New(n, n)
	return times, job.Parallel(min(j.Workers, 1+n/64), n, func(_, i int) error {
		row := times.Row(i)
		row[i] = wide.One()
		factors.SolveLeft(row)
		for k := range row {
			row[k] = row[k].Ldexp(scale[k])
		}
		return j.Err()
	})
}
