package markov

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
)

// walk calls visit on the entries of a matrix. It does the same each time.
type walk func(visit func(from, to int, value float64))

// checkStates refuses a number of states that no chain within the default memory
// limit can have.
func checkStates(n int) error {
	if n < 1 {
		return job.Invalid(fmt.Sprintf("the number of states is %d, less than 1", n))
	}
	if j, bytes := job.Background(), 48*float64(n); !j.Fits(bytes) {
		return j.TooLarge(bytes, fmt.Sprintf("a chain of %d states", n))
	}
	return nil
}

func tooManyEntries(entries float64) error {
	return job.Background().TooLarge(sparse.Bytes(0, entries), fmt.Sprintf("a matrix of %.0f entries", entries))
}

func isNil(a mat.Matrix) bool {
	if sparse.IsNil(a) {
		return true
	}
	t, ok := a.(mat.Untransposer)
	return ok && isNil(t.Untranspose())
}

// readMatrix returns the entries of a that are not zero, which it reads in the quickest
// way that its type offers. The caller must still check their values.
func readMatrix(kind Kind, a mat.Matrix) (*sparse.Matrix, error) {
	if isNil(a) {
		return nil, job.Invalid("the matrix is nil")
	}
	n, cols := a.Dims()
	if n != cols {
		return nil, job.Invalid(fmt.Sprintf("the matrix is %d × %d, not square", n, cols))
	}
	if err := checkStates(n); err != nil {
		return nil, err
	}
	if entries := nonZeros(a, n); entries != nil {
		return readEntries(kind, n, entries)
	}
	if raw, ok := a.(mat.RawMatrixer); ok {
		g := raw.RawMatrix()
		return readDense(kernel.Matrix[float64]{Rows: n, Cols: n, Stride: g.Stride, Data: g.Data})
	}
	if size := float64(n) * float64(n); size > sparse.MaxSize {
		return nil, tooManyEntries(size)
	}
	return readEntries(kind, n, band(a, n, n, n))
}

// nonZeros returns the entries of a sparse matrix, or nil if a is not one.
func nonZeros(a mat.Matrix, n int) walk {
	switch a := a.(type) {
	case mat.NonZeroDoer:
		return a.DoNonZero
	case mat.RowNonZeroDoer:
		return lines(n, a.DoRowNonZero)
	case mat.ColNonZeroDoer:
		return lines(n, a.DoColNonZero)
	case mat.Banded:
		below, above := a.Bandwidth()
		return band(a, n, below, above)
	case mat.Untransposer:
		if entries := nonZeros(a.Untranspose(), n); entries != nil {
			return func(visit func(int, int, float64)) {
				entries(func(i, k int, value float64) { visit(k, i, value) })
			}
		}
	}
	return nil
}

func lines(n int, line func(int, func(int, int, float64))) walk {
	return func(visit func(int, int, float64)) {
		for i := range n {
			line(i, visit)
		}
	}
}

func band(a mat.Matrix, n, below, above int) walk {
	return func(visit func(int, int, float64)) {
		for i := range n {
			for k := max(0, i-below); k < min(n, i+above+1); k++ {
				visit(i, k, a.At(i, k))
			}
		}
	}
}

// readEntries reads entries that come in any order, and adds up repeated ones.
func readEntries(kind Kind, n int, entries walk) (*sparse.Matrix, error) {
	var (
		start = make([]int32, n+2)
		count int
		err   error
	)
	entries(func(from, to int, value float64) {
		switch {
		case value == 0 || err != nil:
		case from < 0 || from >= n || to < 0 || to >= n:
			err = job.Invalid(fmt.Sprintf("entry (%d, %d) is outside the states 0 to %d", from, to, n-1))
		case !usable(value) && (from != to || kind == Discrete): // before a repeated entry can hide it
			err = badEntry(from, to, value)
		case count == sparse.MaxSize:
			err = tooManyEntries(sparse.MaxSize)
		default:
			start[from+2]++
			count++
		}
	})
	if err != nil {
		return nil, err
	}
	for i := range n {
		start[i+2] += start[i+1]
	}
	col, val := kernel.Make[int32](count), kernel.Make[float64](count)
	entries(func(from, to int, value float64) {
		if value != 0 {
			at := start[from+1]
			col[at], val[at], start[from+1] = int32(to), value, at+1
		}
	})
	var row []entry
	var kept, lo int32
	for i := range n {
		row = row[:0]
		for ; lo < start[i+1]; lo++ {
			row = append(row, entry{col[lo], val[lo]})
		}
		for _, e := range merge(row) {
			if e.value != 0 {
				col[kept], val[kept] = e.to, e.value
				kept++
			}
		}
		start[i+1] = kept
	}
	return &sparse.Matrix{Start: start[:n+1], Col: col[:kept], Val: val[:kept]}, nil
}

func badEntry(from, to int, value float64) error {
	return job.Invalid(fmt.Sprintf("the entry in row %d, column %d is %s", from, to, unusable(value)))
}

// inPieces calls f on ranges that cover n rows, in parallel if they have many
// entries. It returns the error of the first range that has one.
func inPieces(n int, entries float64, f func(lo, hi int) error) error {
	pieces := int(min(entries/(1<<18), 64))
	if pieces < 2 {
		return f(0, n)
	}
	size := (n + pieces - 1) / pieces
	return job.Parallel(job.Background().Workers, pieces, func(_, i int) error {
		return f(min(i*size, n), min((i+1)*size, n))
	})
}

func readDense(a kernel.Matrix[float64]) (*sparse.Matrix, error) {
	n := a.Rows
	size := float64(n) * float64(n)
	m := &sparse.Matrix{Start: make([]int32, n+1)}
	_ = inPieces(n, size, func(lo, hi int) error {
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
	for i := range n {
		if m.Start[i+1] > sparse.MaxSize-m.Start[i] {
			return nil, tooManyEntries(sparse.MaxSize)
		}
		m.Start[i+1] += m.Start[i]
	}
	m.Col, m.Val = kernel.Make[int32](int(m.Start[n])), kernel.Make[float64](int(m.Start[n]))
	every := make([]int32, n)
	for k := range every {
		every[k] = int32(k)
	}
	return m, inPieces(n, size, func(lo, hi int) error {
		for i := lo; i < hi; i++ {
			cols, vals := m.Row(i)
			if len(cols) == n {
				copy(cols, every)
				copy(vals, a.Row(i))
				continue
			}
			at := 0
			for k, x := range a.Row(i) {
				if x != 0 {
					cols[at], vals[at] = int32(k), x
					at++
				}
			}
		}
		return nil
	})
}
