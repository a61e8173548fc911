package dph

import (
	"fmt"
	"iter"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// A matrix holds the probabilities of moves between phases. It is built a row at
// a time, in ascending order of column, and never changed afterwards.
type matrix struct{ sparse.Matrix }

func newMatrix() *matrix { return &matrix{sparse.Matrix{Start: []int32{0}}} }

// add puts an entry in the open row, unless it is 0.
func (m *matrix) add(j int, prob float64) {
	if prob > 0 {
		m.Col, m.Val = append(m.Col, int32(j)), append(m.Val, prob)
	}
}

// addScaled puts scale·probs in the open row, from the column first on.
func (m *matrix) addScaled(first int, scale float64, probs []float64) {
	for j, prob := range probs {
		m.add(first+j, scale*prob)
	}
}

// addShifted puts row i of other in the open row, from the column first on.
func (m *matrix) addShifted(first int, other *matrix, i int) {
	for j, prob := range other.row(i) {
		m.add(first+j, prob)
	}
}

func (m *matrix) endRow() { m.Start = append(m.Start, int32(len(m.Col))) }

// row yields the entries of row i, and nothing if there is no such row.
func (m *matrix) row(i int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		if m == nil || uint(i) >= uint(m.Len()) {
			return
		}
		cols, probs := m.Row(i)
		for k, j := range cols {
			if !yield(int(j), probs[k]) {
				return
			}
		}
	}
}

func (m *matrix) values(i int) []float64 { return m.Val[m.Start[i]:m.Start[i+1]] }

func (m *matrix) rowSums() []float64 {
	sums := make([]float64, m.Len())
	for i := range sums {
		sums[i] = floats.SumCompensated(m.values(i))
	}
	return sums
}

// mulLeft sets the row dst to v·m.
func (m *matrix) mulLeft(dst, v []wide.Float) {
	clear(dst)
	for i, x := range v {
		if x.IsZero() {
			continue
		}
		for k := m.Start[i]; k < m.Start[i+1]; k++ {
			dst[m.Col[k]] = dst[m.Col[k]].AddMul(x, wide.New(m.Val[k]))
		}
	}
}

// trapped returns a phase that cannot reach one with a positive exit, or -1.
func (m *matrix) trapped(exit []float64) int {
	back := m.Transpose()
	escapes := make([]bool, len(exit))
	var queue []int32
	for i, prob := range exit {
		if escapes[i] = prob > 0; escapes[i] {
			queue = append(queue, int32(i))
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		from, _ := back.Row(int(queue[0]))
		for _, i := range from {
			if !escapes[i] {
				escapes[i], queue = true, append(queue, i)
			}
		}
	}
	return slices.Index(escapes, false)
}

// rows returns m in full.
func (m *matrix) rows() [][]float64 {
	rows := make([][]float64, m.Len())
	for i := range rows {
		rows[i] = make([]float64, len(rows))
		for j, prob := range m.row(i) {
			rows[i][j] = prob
		}
	}
	return rows
}

// dense returns a copy of m, which is empty if m is nil.
func (m *matrix) dense() *mat.Dense {
	if m == nil {
		return &mat.Dense{}
	}
	return mat.NewDense(m.Len(), m.Len(), slices.Concat(m.rows()...))
}

// readMatrix copies a square matrix of probabilities.
func readMatrix(name string, a mat.Matrix) (*matrix, error) {
	if sparse.IsNil(a) {
		return nil, invalid(name + " is nil")
	}
	n, cols := a.Dims()
	if n != cols {
		return nil, invalid(fmt.Sprintf("%s is %d×%d, and must be square", name, n, cols))
	}
	return readRows(name, n, func(i int) []float64 { return mat.Row(nil, i, a) })
}

// readRows is readMatrix for a matrix that is given by its n rows.
func readRows(name string, n int, row func(i int) []float64) (*matrix, error) {
	if n <= 0 {
		return nil, invalid(name + " is empty")
	}
	if err := checkPhases(n); err != nil {
		return nil, err
	}
	m := newMatrix()
	for i := range n {
		probs := row(i)
		if err := checkProbs(fmt.Sprintf("%s[%d]", name, i), probs, n); err != nil {
			return nil, err
		}
		m.addScaled(0, 1, probs)
		m.endRow()
	}
	return m, nil
}
