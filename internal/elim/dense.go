package elim

import (
	"errors"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// compress returns the off-diagonal entries of a that are not zero.
func compress[T number](a kernel.Matrix[T], value func(T) float64) *sparse.Matrix {
	m := &sparse.Matrix{Start: make([]int32, 1, a.Rows+1)}
	var zero T
	for i := range a.Rows {
		for k, x := range a.Row(i) {
			if x != zero && k != i {
				m.Col, m.Val = append(m.Col, int32(k)), append(m.Val, value(x))
			}
		}
		m.Start = append(m.Start, int32(len(m.Col)))
	}
	return m
}

// scaleRows zeroes the diagonal of a, scales its rows as elimination needs, and
// returns their shifts.
func scaleRows(a kernel.Matrix[wide.Float]) []int64 {
	shift := make([]int64, a.Rows)
	for i := range shift {
		row := a.Row(i)
		row[i] = wide.Float{}
		if sum := wide.Sum(row); !sum.IsZero() {
			shift[i] = rowScale - 1 - sum.Exponent()
			wide.Scale(row, wide.One().Ldexp(shift[i]))
		}
	}
	return shift
}

// offDiagonal copies a into the left columns of dst, less its diagonal.
func offDiagonal(dst kernel.Matrix[wide.Float], a kernel.Matrix[float64]) {
	for i := range a.Rows {
		for k, x := range a.Row(i) {
			if k != i {
				dst.Row(i)[k] = wide.New(x)
			}
		}
	}
}

// denseFits returns ErrTooLarge unless the job has room for the copies that the
// functions of this file make of a matrix.
func denseFits(j *job.Job, rows, cols int) error {
	if bytes := (wide.Bytes + 16) * float64(rows) * float64(cols); !j.Fits(bytes) {
		return tooLarge(j, bytes, rows)
	}
	return nil
}

// Exits returns the probability that a chain which starts in each state leaves by
// each of the columns of out. It is M⁻¹·out for the M of [Factorize], when exit
// holds the row sums of out.
func Exits(j *job.Job, rates, out kernel.Matrix[float64]) (kernel.Matrix[float64], error) {
	n := rates.Rows
	if err := denseFits(j, n, n+out.Cols); err != nil {
		return kernel.Matrix[float64]{}, err
	}
	rows := kernel.NewMatrix[wide.Float](n, n+out.Cols)
	offDiagonal(rows, rates)
	for i := range n {
		for k, x := range out.Row(i) {
			rows.Row(i)[n+k] = wide.New(x)
		}
	}
	scaleRows(rows)
	var c crew
	c.init(j)
	exits := kernel.NewMatrix[float64](n, out.Cols)
	err := errRange
	if narrows(rows.Data) {
		err = exitsIn(floats{}, kernel.Shape(wide.Floats(rows.Data), n, rows.Cols), exits, &c)
	}
	if errors.Is(err, errRange) {
		err = exitsIn(wides{}, rows, exits, &c)
	}
	return exits, err
}

func exitsIn[T number](ar arithmetic[T], rows kernel.Matrix[T], exits kernel.Matrix[float64], c *crew) error {
	inverse := make([]T, rows.Rows)
	if err := reduce(ar, rows, inverse, c); err != nil {
		return err
	}
	for i, scale := range inverse {
		for k, x := range rows.Row(i)[rows.Rows:] {
			exits.Row(i)[k] = ar.Widen(x).Mul(ar.Widen(scale)).Float64()
		}
	}
	return nil
}

// StationaryDense returns the stationary distribution of the chain with the given
// off-diagonal rates. Transient states get 0, and several closed classes give an
// [*ergodic.ReducibleError].
func StationaryDense(j *job.Job, rates kernel.Matrix[float64]) ([]wide.Float, error) {
	if err := denseFits(j, rates.Rows, rates.Cols); err != nil {
		return nil, err
	}
	a := kernel.NewMatrix[wide.Float](rates.Rows, rates.Cols)
	offDiagonal(a, rates)
	return stationaryInPlace(j, a)
}

// StationaryWide is [StationaryDense] for wide rates.
func StationaryWide(j *job.Job, rates kernel.Matrix[wide.Float]) ([]wide.Float, error) {
	if err := denseFits(j, rates.Rows, rates.Cols); err != nil {
		return nil, err
	}
	a := kernel.NewMatrix[wide.Float](rates.Rows, rates.Cols)
	a.CopyFrom(rates)
	return stationaryInPlace(j, a)
}

func stationaryInPlace(j *job.Job, a kernel.Matrix[wide.Float]) ([]wide.Float, error) {
	shift := scaleRows(a)
	var c crew
	c.init(j)
	x, err := weights(narrowed(a.Data), a.Rows, &c, new([]float64))
	if err != nil {
		return nil, err
	}
	for i, k := range shift {
		x[i] = x[i].Ldexp(k)
	}
	wide.Normalize(x)
	return x, nil
}

// weights returns a multiple of the stationary distribution of the n × n matrix a,
// whose rows are scaled. It leaves a as it is, and may work in *spare.
func weights(a numbers, n int, c *crew, spare *[]float64) (x []wide.Float, err error) {
	err = errRange
	if a.wides == nil {
		x, err = weightsIn(floats{}, kernel.Shape(a.floats, n, n), c, spare)
	}
	if errors.Is(err, errRange) {
		x, err = weightsIn(wides{}, kernel.Shape(wides{}.Open(a, new([]wide.Float)), n, n), c, new([]wide.Float))
	}
	return x, err
}

func weightsIn[T number](ar arithmetic[T], a kernel.Matrix[T], c *crew, spare *[]T) ([]wide.Float, error) {
	n := a.Rows
	*spare = append((*spare)[:0], a.Data...)
	x, err := lastKept(ar, kernel.Shape(*spare, n, n), c)
	if !errors.Is(err, ErrSingular) {
		return x, err
	}
	// The last state is transient, or there are several closed classes.
	classes, err := sparse.Classify(c.job, compress(a, func(T) float64 { return 1 }))
	if err != nil {
		return nil, err
	}
	states, err := classes.Recurrent()
	if err != nil {
		return nil, err
	}
	closed := kernel.NewMatrix[T](len(states), len(states))
	for i, from := range states {
		for k, to := range states {
			closed.Row(i)[k] = a.Row(int(from))[to]
		}
	}
	y, err := lastKept(ar, closed, c)
	if err != nil {
		return nil, err
	}
	x = make([]wide.Float, n)
	for i, state := range states {
		x[state] = y[i]
	}
	return x, nil
}

// lastKept eliminates all states of a but the last, in place, and returns the
// weight of each relative to it.
func lastKept[T number](ar arithmetic[T], a kernel.Matrix[T], c *crew) ([]wide.Float, error) {
	p := a.Rows - 1
	inverse := make([]T, p)
	if err := reduce(ar, a.Slice(0, p, 0, p+1), inverse, c); err != nil {
		return nil, err
	}
	x, wideInverse := make([]wide.Float, p+1), make([]wide.Float, p)
	for k, v := range inverse {
		x[k], wideInverse[k] = ar.Widen(a.Row(p)[k]), ar.Widen(v)
	}
	x[p] = wide.One()
	solver[T]{ar, new(solveSpace)}.left(a.Slice(0, p, 0, p), wideInverse, x[:p])
	return x, nil
}
