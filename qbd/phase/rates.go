package phase

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/sparse"
)

// rates is a square sparse matrix whose rows are in ascending order of column.
// It is built a row at a time, and never changed afterwards.
type rates struct{ sparse.Matrix }

// buildRates returns the matrix whose row i is what row passes to its second
// argument. Zeros are dropped, and repeated columns add up.
func buildRates(n int, row func(i int, to func(j int, rate float64))) *rates {
	type entry struct {
		col  int32
		rate float64
	}
	var entries []entry
	to := func(j int, rate float64) {
		if rate != 0 {
			entries = append(entries, entry{int32(j), rate})
		}
	}
	r := &rates{sparse.Matrix{Start: make([]int32, n+1)}}
	for i := range n {
		entries = entries[:0]
		row(i, to)
		slices.SortStableFunc(entries, func(a, b entry) int { return int(a.col - b.col) })
		for k, e := range entries {
			if k > 0 && e.col == entries[k-1].col {
				r.Val[len(r.Val)-1] += e.rate
			} else {
				r.Col, r.Val = append(r.Col, e.col), append(r.Val, e.rate)
			}
		}
		r.Start[i+1] = int32(len(r.Col))
	}
	return r
}

// row yields the columns and values of row i, and nothing if there is no such row.
func (r *rates) row(i int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		if r == nil || i < 0 || i >= r.Len() {
			return
		}
		for k := r.Start[i]; k < r.Start[i+1]; k++ {
			if !yield(int(r.Col[k]), r.Val[k]) {
				return
			}
		}
	}
}

func (r *rates) rowSum(i int) (sum float64) {
	for _, rate := range r.Val[r.Start[i]:r.Start[i+1]] {
		sum += rate
	}
	return sum
}

// size returns the number of entries, as a float64 so that products cannot overflow.
func (r *rates) size() float64 { return float64(len(r.Val)) }

// view presents rates as a read-only gonum matrix.
type view struct {
	rates *rates
	leave []float64 // if not nil, the negated diagonal
}

func (v view) Dims() (rows, cols int) {
	if v.rates == nil {
		return 0, 0
	}
	return v.rates.Len(), v.rates.Len()
}

func (v view) At(i, j int) float64 {
	if n, _ := v.Dims(); i < 0 || i >= n || j < 0 || j >= n {
		panic(mat.ErrIndexOutOfRange) // as mat.Matrix requires
	}
	if i == j && v.leave != nil {
		return -v.leave[i]
	}
	cols, values := v.rates.Row(i)
	if k, ok := slices.BinarySearch(cols, int32(j)); ok {
		return values[k]
	}
	return 0
}

func (v view) T() mat.Matrix { return mat.Transpose{Matrix: v} }

func (v view) DoNonZero(f func(i, j int, value float64)) {
	n, _ := v.Dims()
	for i := range n {
		if v.leave != nil {
			f(i, i, -v.leave[i])
		}
		for j, rate := range v.rates.row(i) {
			f(i, j, rate)
		}
	}
}

// readRates copies the square matrix m. If diagonal is set, it returns the
// negated diagonal apart, whatever its sign. No other entry may be negative.
func readRates(name string, m mat.Matrix, diagonal bool) (r *rates, leave []float64, err error) {
	if d, ok := m.(*mat.Dense); m == nil || ok && d == nil {
		return nil, nil, invalid(name + " is nil")
	}
	n, cols := m.Dims()
	if n != cols || n <= 0 {
		return nil, nil, invalid(fmt.Sprintf("%s is %d×%d, and must be square and not empty", name, n, cols))
	}
	if err := checkSize(float64(n), 0); err != nil {
		return nil, nil, err
	}
	if diagonal {
		leave = make([]float64, n)
	}
	type entry struct {
		col  int
		rate float64
	}
	rows, count := make([][]entry, n), 0
	visit := func(i, j int, x float64) {
		switch {
		case err != nil || x == 0:
		case math.IsNaN(x) || math.IsInf(x, 0):
			err = invalid(fmt.Sprintf("%s[%d][%d] is %v", name, i, j, x))
		case diagonal && i == j:
			leave[i] = -x
		case x < 0:
			err = invalid(fmt.Sprintf("%s[%d][%d] is %v, less than 0", name, i, j, x))
		default:
			rows[i] = append(rows[i], entry{j, x})
			count++
			err = checkSize(float64(n), float64(count))
		}
	}
	if s, ok := m.(mat.NonZeroDoer); ok {
		s.DoNonZero(visit)
	} else if err = checkDense(n); err == nil {
		for i := range n {
			for j := range n {
				visit(i, j, m.At(i, j))
			}
		}
	}
	if err != nil {
		return nil, nil, err
	}
	return buildRates(n, func(i int, to func(int, float64)) {
		for _, e := range rows[i] {
			to(e.col, e.rate)
		}
	}), leave, nil
}
