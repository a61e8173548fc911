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

// Restrict returns the moves among the given states, which it numbers by their
// place in the list, and the total rate at which each moves to any other state.
func (m *Matrix) Restrict(states []int32) (sub *Matrix, exit []float64) {
	place := make([]int32, m.Len()) // one more than the new number, or 0
	entries := 0
	for k, i := range states {
		place[i] = int32(k + 1)
		entries += int(m.Start[i+1] - m.Start[i])
	}
	sub = &Matrix{Start: make([]int32, 1, len(states)+1), Col: make([]int32, 0, entries), Val: make([]float64, 0, entries)}
	exit = make([]float64, len(states))
	for k, i := range states {
		cols, vals := m.Row(int(i))
		for e, j := range cols {
			if place[j] == 0 {
				exit[k] += vals[e]
				continue
			}
			sub.Col = append(sub.Col, place[j]-1)
			sub.Val = append(sub.Val, vals[e])
		}
		sub.Start = append(sub.Start, int32(len(sub.Col)))
	}
	return sub, exit
}

// Bytes returns the memory of the entries of m. It leaves out spare capacity, which a
// pooled matrix inherits from earlier solves.
func (m *Matrix) Bytes() float64 { return Bytes(float64(m.Len()), float64(len(m.Col))) }
