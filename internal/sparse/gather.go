package sparse

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// Walk calls visit on the entries of a matrix, in any order. It does the same each time.
type Walk func(visit func(i, k int, value float64))

// checkEntries refuses a matrix that is too large to copy.
func checkEntries(j *job.Job, name string, rows int, entries float64) error {
	if bytes := Bytes(float64(rows), entries); !j.Fits(bytes) || rows > MaxSize || entries > MaxSize {
		return j.TooLarge(bytes, fmt.Sprintf("%s, with %d rows and %.0f entries,", name, rows, entries))
	}
	return nil
}

// Gather is [Read] for a matrix that is given by its entries.
func Gather(j *job.Job, name string, rows, cols int, entries Walk) (*Matrix, error) {
	err := checkEntries(j, name, max(rows, cols), 0)
	if err != nil {
		return nil, err
	}
	start, count := make([]int32, rows+2), int64(0)
	entries(func(i, k int, value float64) {
		switch {
		case value == 0 || err != nil:
		case uint(i) >= uint(rows) || uint(k) >= uint(cols):
			err = job.Invalid(fmt.Sprintf("%s is %d×%d, but lists an entry in row %d, column %d", name, rows, cols, i, k))
		default:
			start[i+2]++
			count++
		}
	})
	if err = cmp.Or(err, checkEntries(j, name, rows, float64(count))); err != nil {
		return nil, err
	}
	for i := range rows {
		start[i+2] += start[i+1]
	}
	m := &Matrix{Start: start[:rows+1], Col: kernel.Make[int32](int(count)), Val: kernel.Make[float64](int(count))}
	entries(func(i, k int, value float64) {
		if value != 0 {
			at := start[i+1]
			m.Col[at], m.Val[at], start[i+1] = int32(k), value, at+1
		}
	})
	m.Tidy()
	return m, nil
}

// Tidy sorts each row, adds up its repeated columns in the order given, and drops
// its zeros.
func (m *Matrix) Tidy() {
	type entry struct {
		col   int32
		value float64
	}
	var row []entry
	var kept, lo int32
	for i := range m.Len() {
		cols, values := m.Col[lo:m.Start[i+1]], m.Val[lo:m.Start[i+1]]
		if !slices.IsSorted(cols) {
			row = row[:0]
			for k, col := range cols {
				row = append(row, entry{col, values[k]})
			}
			slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.col, b.col) })
			for k, e := range row {
				cols[k], values[k] = e.col, e.value
			}
		}
		for k := 0; k < len(cols); {
			col, sum := cols[k], values[k]
			for k++; k < len(cols) && cols[k] == col; k++ {
				sum += values[k]
			}
			if sum != 0 {
				m.Col[kept], m.Val[kept] = col, sum
				kept++
			}
		}
		lo, m.Start[i+1] = m.Start[i+1], kept
	}
	m.Col, m.Val = m.Col[:kept], m.Val[:kept]
}

// InPieces calls f on ranges that cover n rows, in parallel if they have many entries. It
// returns the error of the first range that has one.
func InPieces(j *job.Job, n int, entries float64, f func(lo, hi int) error) error {
	pieces := int(min(entries/(1<<18), 64))
	if pieces < 2 {
		return f(0, n)
	}
	return job.Parallel(j.Workers, pieces, func(_, i int) error { return f(job.Piece(n, pieces, i)) })
}

func readDense(j *job.Job, name string, a kernel.Matrix[float64]) (*Matrix, error) {
	size := float64(a.Rows) * float64(a.Cols)
	m := &Matrix{Start: make([]int32, a.Rows+1)}
	_ = InPieces(j, a.Rows, size, func(lo, hi int) error {
		for i := lo; i < hi; i++ {
			var count int32
			for _, x := range a.Row(i) {
				if math.Float64bits(x)<<1 != 0 {
					count++
				}
			}
			m.Start[i+1] = count
		}
		return nil
	})
	var entries float64
	for i := range a.Rows {
		entries += float64(m.Start[i+1])
		m.Start[i+1] += m.Start[i]
	}
	if err := checkEntries(j, name, a.Rows, entries); err != nil {
		return nil, err
	}
	m.Col, m.Val = kernel.Make[int32](int(entries)), kernel.Make[float64](int(entries))
	every := make([]int32, a.Cols)
	for k := range every {
		every[k] = int32(k)
	}
	_ = InPieces(j, a.Rows, size, func(lo, hi int) error {
		for i := lo; i < hi; i++ {
			cols, values := m.Row(i)
			if len(cols) == a.Cols {
				copy(cols, every)
				copy(values, a.Row(i))
				continue
			}
			at := 0
			for k, x := range a.Row(i) {
				if x != 0 {
					cols[at], values[at] = int32(k), x
					at++
				}
			}
		}
		return nil
	})
	return m, nil
}
