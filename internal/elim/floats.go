package elim

import (
	"math"

	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

// floats is the arithmetic of float64.
type floats struct{}

// power returns 2**k, for k within ±1022.
func power(k int32) float64 { return math.Float64frombits(uint64(k+1023) << 52) }

func (floats) Scaled(rate float64, shift int32) float64 {
	return max(rate*power(shift/2)*power(shift-shift/2), tooSmall)
}

func (floats) Widen(x float64) wide.Float { return wide.New(x) }

func (floats) Open(x numbers, _ *[]float64) []float64 { return x.floats }

func (floats) Pivots(rows kernel.Matrix[float64], inverse []float64) error {
	var column [panelRows]float64
	for k := range rows.Rows {
		rest := rows.Slice(0, rows.Rows, k+1, rows.Cols)
		row := rest.Row(k)
		sum, least := kernel.Survey(kernel.Shape(row, 1, len(row)))
		if sum == 0 {
			return ErrSingular
		}
		if least < 1 {
			return errRange
		}
		inverse[k] = 1 / sum
		rows.Data[k*rows.Stride+k] = 0
		for i := range rows.Rows {
			x := rows.Data[i*rows.Stride+k]
			if math.Float64bits(x)-1 < math.Float64bits(1)-1 { // 0 < x < 1
				return errRange
			}
			column[i] = x * inverse[k]
		}
		kernel.AddOuter(rest, column[:], row)
	}
	return nil
}

func (floats) Update(c, a, b kernel.Matrix[float64], inverse []float64, e *crew) error {
	_, leastA := kernel.Survey(a)
	_, leastB := kernel.Survey(b)
	if min(leastA, leastB) < 1 {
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

func (floats) Load(row []float64, cols []int32, rates []float64, shift int32, places rowPlaces) {
	// Two factors reach any shift, and the first cannot overflow off the diagonal.
	a, b := power(shift/2), power(shift-shift/2)
	for k, rate := range rates[:len(cols)] {
		if at := places.position[cols[k]]; at >= places.first {
			x := rate * a * b
			if x < tooSmall {
				x = tooSmall
			}
			row[places.local[at]] = x
		}
	}
}

func (floats) Scatter(dst kernel.Matrix[float64], rows []int32, offset int32, cols columns, src []float64, stride int) {
	if len(cols.at) > 0 {
		kernel.Scatter(dst, rows, offset, cols.runs, kernel.Matrix[float64]{Rows: len(rows), Cols: len(cols.at), Stride: stride, Data: src})
	}
}

func (floats) AddVecMat(m *wide.Mixer, y, x []wide.Float, a kernel.Matrix[float64]) {
	m.AddVecMat(y, x, a)
}

func (floats) AddMatVec(m *wide.Mixer, y []wide.Float, a kernel.Matrix[float64], x []wide.Float) {
	m.AddMatVec(y, a, x)
}
