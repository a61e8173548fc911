// Package sparse holds the moves of a chain in compressed rows, and reads the
// chain's structure off their graph.
package sparse

import "math"

// MaxSize is the largest number of rows or entries that a Matrix can index.
const MaxSize = math.MaxInt32 - 1

// Matrix is a square matrix of rates or probabilities. Row i has the entries
// Start[i] up to Start[i+1] of Col and Val.
//
// Values are positive and finite. A row names a column at most once, in any
// order. It may hold its diagonal entry, which elimination ignores.
type Matrix struct {
	Start []int32
	Col   []int32
	Val   []float64
}

// Len returns the number of rows.
func (m *Matrix) Len() int { return max(len(m.Start)-1, 0) }

// Row returns the columns and values of row i. They share m's storage.
func (m *Matrix) Row(i int) ([]int32, []float64) {
	lo, hi := m.Start[i], m.Start[i+1]
	return m.Col[lo:hi], m.Val[lo:hi]
}

// Bytes returns the size of a matrix with so many rows and entries.
func Bytes(rows, entries float64) float64 { return 4*rows + 12*entries }

// Transpose returns the transpose of m, with each row in ascending order.
func (m *Matrix) Transpose() *Matrix {
	n := m.Len()
	t := &Matrix{Start: make([]int32, n+2), Col: make([]int32, len(m.Col)), Val: make([]float64, len(m.Val))}
	for _, j := range m.Col {
		t.Start[j+2]++
	}
	for j := range n {
		t.Start[j+2] += t.Start[j+1]
	}
	for i := range n {
		cols, vals := m.Row(i)
		for k, j := range cols {
			at := t.Start[j+1]
			t.Start[j+1]++
			t.Col[at], t.Val[at] = int32(i), vals[k]
		}
	}
	t.Start = t.Start[:n+1]
	return t
}

// Bytes returns the memory of the entries of m. It leaves out spare capacity, which a
// pooled matrix inherits from earlier solves.
func (m *Matrix) Bytes() float64 { return Bytes(float64(m.Len()), float64(len(m.Col))) }
