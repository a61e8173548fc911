package markov

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/space"
	"github.com/ergodic/ergodic/internal/sparse"
)

// FromMatrix returns the chain of a stochastic matrix or a generator.
func FromMatrix(kind Kind, a mat.Matrix) (*Chain[int], error) {
	m, err := readMatrix(a)
	if err != nil {
		return nil, err
	}
	return fromRows(kind, m, true)
}

// triplet is the underlying type of the public packages' Triplet.
type triplet = struct {
	From, To int
	Value    float64
}

// FromTriplets is FromMatrix for a list of entries, in which a generator may lack
// its diagonal.
func FromTriplets[T ~triplet](kind Kind, states int, list []T) (*Chain[int], error) {
	m, err := readTriplets(kind, states, list)
	if err != nil {
		return nil, err
	}
	return fromRows(kind, m, false)
}

// FromWeights returns the discrete chain whose rows are proportional to those of a.
func FromWeights(a mat.Matrix) (*Chain[int], error) {
	m, err := readMatrix(a)
	if err != nil {
		return nil, err
	}
	m = withLoops(m)
	for i := range m.Len() {
		cols, vals := m.Row(i)
		if _, err := rowTotal(i, cols, vals); err != nil {
			return nil, err
		}
		_, shift := math.Frexp(slices.Max(vals))
		for k, x := range vals {
			vals[k] = math.Ldexp(x, -shift) // so that the sum cannot overflow
		}
		total := sparse.Sum(vals)
		for k, x := range vals {
			vals[k] = share(x, total)
		}
	}
	return newChain(Discrete, space.Integers(m.Len()), m), nil
}

// withLoops returns m with a move to itself for each state that has no other.
func withLoops(m *sparse.Matrix) *sparse.Matrix {
	empty := 0
	for i := range m.Len() {
		if m.Start[i] == m.Start[i+1] {
			empty++
		}
	}
	if empty == 0 {
		return m
	}
	b := sparse.NewBuilder(m.Len(), len(m.Col)+empty)
	for i := range m.Len() {
		if b.AddAll(m.Row(i)); m.Start[i] == m.Start[i+1] {
			b.Add(int32(i), 1)
		}
		b.EndRow()
	}
	return &b.Matrix
}

// share returns part/whole, but never 0, so that no move is lost to underflow.
func share(part, whole float64) float64 { return max(part/whole, math.SmallestNonzeroFloat64) }

// fromRows checks m and makes it a chain. If whole is false, a generator's rows may
// lack the negative diagonal.
func fromRows(kind Kind, m *sparse.Matrix, whole bool) (*Chain[int], error) {
	err := sparse.InPieces(job.Background(), m.Len(), float64(len(m.Col)), func(lo, hi int) error {
		for i := lo; i < hi; i++ {
			var err error
			if kind == Discrete {
				err = checkProbabilities(m, i)
			} else {
				err = checkRates(m, i, whole)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, withColumnHint(err, kind, m)
	}
	if kind == Continuous {
		dropDiagonal(m)
	}
	return newChain(kind, space.Integers(m.Len()), m), nil
}

// rowTotal returns the sum of some entries of row i, which must all be usable.
func rowTotal(i int, cols []int32, vals []float64) (float64, error) {
	var a, b, c, d float64
	var signs uint64
	rest := vals
	for ; len(rest) >= 4; rest = rest[4:] {
		a, b, c, d = a+rest[0], b+rest[1], c+rest[2], d+rest[3]
		signs |= math.Float64bits(rest[0]) | math.Float64bits(rest[1]) | math.Float64bits(rest[2]) | math.Float64bits(rest[3])
	}
	for _, x := range rest {
		a, signs = a+x, signs|math.Float64bits(x)
	}
	total := (a + b) + (c + d)
	if signs>>63 != 0 || !usable(total) {
		if k := slices.IndexFunc(vals, func(x float64) bool { return !usable(x) }); k >= 0 {
			return 0, badEntry(i, int(cols[k]), vals[k])
		}
	}
	if len(vals) > 1<<16 {
		total = sparse.Sum(vals)
	}
	return total, nil
}

func checkProbabilities(m *sparse.Matrix, i int) error {
	cols, vals := m.Row(i)
	total, err := rowTotal(i, cols, vals)
	if err == nil && !Discrete.accepts(total) {
		return badTotal(Discrete, fmt.Sprintf("row %d", i), total)
	}
	return err
}

func checkRates(m *sparse.Matrix, i int, whole bool) error {
	cols, vals := m.Row(i)
	at, found := slices.BinarySearch(cols, int32(i))
	after, diagonal := at, 0.0
	if found {
		after, diagonal = at+1, vals[at]
	}
	left, err := rowTotal(i, cols[:at], vals[:at])
	if err != nil {
		return err
	}
	right, err := rowTotal(i, cols[after:], vals[after:])
	switch total := left + right; {
	case err != nil:
		return err
	case !usable(math.Abs(diagonal)):
		return job.Invalid(fmt.Sprintf("the entry in row %d, column %d is %v, not a finite number", i, i, diagonal))
	case !Continuous.accepts(total):
		return badTotal(Continuous, fmt.Sprintf("row %d", i), total)
	case (whole || diagonal < 0) && math.Abs(total+diagonal) > job.Slack*total:
		return job.Invalid(fmt.Sprintf("row %d sums to %.12g, not 0: its rates sum to %.12g and its diagonal is %.12g",
			i, total+diagonal, total, diagonal))
	}
	return nil
}

// withColumnHint adds a remark to err if the transpose of m would be valid.
func withColumnHint(err error, kind Kind, m *sparse.Matrix) error {
	sums, sizes := make([]float64, m.Len()), make([]float64, m.Len())
	for i := range m.Len() {
		cols, vals := m.Row(i)
		for k, to := range cols {
			if !usable(math.Abs(vals[k])) || vals[k] < 0 && (kind == Discrete || int(to) != i) {
				return err
			}
			sums[to] += vals[k]
			sizes[to] = max(sizes[to], -vals[k])
		}
	}
	want := 0.0
	if kind == Discrete {
		want = 1
	}
	for k, total := range sums {
		if !(math.Abs(total-want) <= job.Slack*max(want, sizes[k])) {
			return err
		}
	}
	return fmt.Errorf("%w; the columns sum to %v instead, so pass the transpose", err, want)
}

func dropDiagonal(m *sparse.Matrix) {
	var kept, at int32
	for i := range int32(m.Len()) {
		for ; at < m.Start[i+1]; at++ {
			if m.Col[at] != i {
				m.Col[kept], m.Val[kept] = m.Col[at], m.Val[at]
				kept++
			}
		}
		m.Start[i+1] = kept
	}
	m.Col, m.Val = m.Col[:kept], m.Val[:kept]
}
