package elim

import (
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

// floats is the arithmetic of float64.
type floats struct{}

// power returns 2**k, for k within ±1022.
func power(k int32) float64 { return math.Float64frombits(uint64(k+1023) << 52) }

func (floats) Scaled(rate float64, shift int32) float64 {
	return max(rate*power(shift>>1)*power(shift-shift>>1), tooSmall)
}

func (floats) Widen(x float64) wide.Float { return wide.New(x) }

func (floats) Open(x numbers, _ *[]float64) []float64 { return x.floats }

func (floats) Pivots(rows kernel.Matrix[float64], inverse []float64) error {
	done, least := kernel.Pivots(rows, inverse)
	if _, multiplier := kernel.Survey(rows.Slice(0, rows.Rows, 0, done)); min(least, multiplier) < 1 {
		return errRange
	} else if done < rows.Rows {
		return ErrSingular
	}
	return nil
}

func (floats) Update(c, a, b kernel.Matrix[float64], inverse []float64, e *crew) error {
	if !inRange(a, b, e) {
		return errRange
	}
	if !mostlyZero(a) {
		kernel.Product{Scale: inverse, Workers: e.share(), Done: e.done}.Add(c, a, b)
		return nil
	}
	for i := range a.Rows {
		for k, x := range a.Row(i) {
			if x != 0 {
				kernel.AddScaled(c.Row(i), x*inverse[k], b.Row(k))
			}
		}
	}
	return nil
}

// inRange reports whether every element of a and b is 0 or at least 1.
func inRange(a, b kernel.Matrix[float64], e *crew) bool {
	if a.Cols*(a.Rows+b.Cols) < sharedEntries {
		_, leastA := kernel.Survey(a)
		_, leastB := kernel.Survey(b)
		return min(leastA, leastB) >= 1
	}
	return sharedInRange(a, b, e)
}

// sharedInRange is apart so that its closure costs small matrices no allocation.
func sharedInRange(a, b kernel.Matrix[float64], e *crew) bool {
	pieces := e.share()
	return job.Parallel(pieces, pieces, func(_, piece int) error {
		for _, m := range [...]kernel.Matrix[float64]{a, b} {
			lo, hi := job.Piece(m.Rows, pieces, piece)
			if _, least := kernel.Survey(m.Slice(lo, hi, 0, m.Cols)); least < 1 {
				return errRange
			}
		}
		return nil
	}) == nil
}

func (floats) UpdateSparse(m *parts[float64], entering []move, inverse []float64) error {
	exits := m.top.Slice(0, m.top.Rows, m.top.Rows, m.top.Cols)
	if _, least := kernel.Survey(exits); least < 1 {
		return errRange
	}
	for k, mv := range entering {
		x := m.left.Data[k]
		if x < 1 {
			return errRange
		}
		kernel.AddScaled(m.rest.Row(int(mv.row)), x*inverse[mv.col], exits.Row(int(mv.col)))
	}
	return nil
}

// mostlyZero reports whether a product with a is quicker by its non-zero entries,
// as it is for the blocks between the levels of most queues.
func mostlyZero(a kernel.Matrix[float64]) bool {
	if a.Cols < 64 {
		return false
	}
	allowed := min(a.Cols/16, 16)
	left := 4 * allowed
	for i := range a.Rows {
		for _, x := range a.Row(i) {
			if x != 0 {
				left--
			}
		}
		if left += allowed; left < 0 {
			return false
		}
	}
	return true
}

func (floats) Load(w *worker, f *front, m *parts[float64], lo, hi int) {
	e, first, position, local := w.run, f.first, w.run.plan.position, w.local
	for k := lo; k < hi; k++ {
		at := int(first) + k
		cols, rates := e.matrix.Row(int(e.plan.states[at]))
		// Two factors reach any shift, and the first cannot overflow off the diagonal.
		row, a, b := m.top.Row(k), power(e.shift[at]>>1), power(e.shift[at]-e.shift[at]>>1)
		for i, rate := range rates[:len(cols)] {
			if to := position[cols[i]]; to >= first {
				x := rate * a * b
				if x < tooSmall {
					x = tooSmall
				}
				row[local[to]] = x
			}
		}
		row[k] = 0
	}
}

func (floats) Scatter(dst kernel.Matrix[float64], rows []int32, offset int32, cols columns, src []float64, stride int) {
	if cols.count > 0 {
		kernel.Scatter(dst, rows, offset, cols.runs, kernel.Matrix[float64]{Rows: len(rows), Cols: cols.count, Stride: stride, Data: src})
	}
}

func (floats) AddVecMat(m *wide.Mixer, y, x []wide.Float, a kernel.Matrix[float64]) {
	m.AddVecMat(y, x, a)
}

func (floats) AddMatVec(m *wide.Mixer, y []wide.Float, a kernel.Matrix[float64], x []wide.Float) {
	m.AddMatVec(y, a, x)
}
