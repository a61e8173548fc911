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
	return max(rate*power(shift/2)*power(shift-shift/2), tooSmall)
}

func (floats) Widen(x float64) wide.Float { return wide.New(x) }

func (floats) Open(x numbers, _ *[]float64) []float64 { return x.floats }

// Pivots works in a tableau. Where the rows are too long for that, each has in their
// place one column of its own with their sum, and a product then does to the long
// rows what the elimination did to those columns.
func (floats) Pivots(rows kernel.Matrix[float64], inverse []float64) error {
	var (
		t     kernel.Tableau
		scale [panelRows]float64
		p     = rows.Rows
		held  = rows.Cols
	)
	if p == 0 {
		return nil
	}
	if held > len(t[0]) {
		held = p
		for i := range p {
			sum, least := kernel.SurveyVector(rows.Row(i)[p:])
			if least < 1 {
				return errRange
			}
			if t[i][p+i] = sum; sum > 0 {
				scale[i] = 1 / sum
			}
		}
	}
	for i := range p {
		copy(t[i][:held], rows.Row(i))
	}
	if done, least := t.Pivots(inverse[:p]); least < 1 {
		return errRange
	} else if done < p {
		return ErrSingular
	}
	for i := range p {
		t[i][i] = 0
		copy(rows.Row(i), t[i][:held])
	}
	if held < rows.Cols {
		if t.Least() < 1 {
			return errRange
		}
		t.Transform(rows.Slice(0, p, p, rows.Cols), scale[:p])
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
			if _, least := kernel.Survey(m.Slice(m.Rows*piece/pieces, m.Rows*(piece+1)/pieces, 0, m.Cols)); least < 1 {
				return errRange
			}
		}
		return nil
	}) == nil
}

func (floats) UpdateSparse(c kernel.Matrix[float64], a []entry[float64], b kernel.Matrix[float64], inverse []float64) error {
	if _, least := kernel.Survey(b); least < 1 {
		return errRange
	}
	for _, x := range a {
		if x.value < 1 {
			return errRange
		}
		kernel.AddScaled(c.Row(int(x.row)), x.value*inverse[x.col], b.Row(int(x.col)))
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
