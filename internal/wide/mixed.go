package wide

import (
	"math"

	"github.com/ergodic/ergodic/internal/kernel"
)

// Mixer multiplies wide vectors by float64 matrices at the speed of float64. Its
// zero value is ready for use, by one goroutine at a time.
//
// Every element of the matrix must be 0 or lie in [1, 2**1002]. The vector is
// cut into layers that each span 2**1000, so nothing overflows or underflows.
type Mixer struct{ in, out []float64 }

// layer loads the elements of x within 2**1000 below the biased exponent top.
// It returns the largest exponent below those, or 0.
func (m *Mixer) layer(x []Float, top int64) (next int64) {
	in := kernel.Zeros(&m.in, len(x))
	for i, v := range x {
		if k := top - v.exp; k > 1000 {
			next = max(next, v.exp)
		} else if k >= 0 {
			in[i] = v.frac * math.Float64frombits(uint64(1023-k)<<52)
		}
	}
	return next
}

// AddVecMat adds x·A to y.
func (m *Mixer) AddVecMat(y, x []Float, a kernel.Matrix[float64]) {
	for top := topExp(x); top != 0; {
		next := m.layer(x, top)
		out := kernel.Zeros(&m.out, len(y))
		kernel.AddRows(out, m.in, a)
		for j, sum := range out {
			if sum != 0 {
				y[j] = y[j].addParts(sum, top)
			}
		}
		top = next
	}
}

// AddMatVec adds A·x to y.
func (m *Mixer) AddMatVec(y []Float, a kernel.Matrix[float64], x []Float) {
	for top := topExp(x); top != 0; {
		next := m.layer(x, top)
		// Four rows at a time, so that no sum waits for its own last addition.
		for i, last := 0, len(y)-1; i <= last; i += 4 {
			sums := dots(m.in, a.Row(i), a.Row(min(i+1, last)), a.Row(min(i+2, last)), a.Row(min(i+3, last)))
			for k, sum := range sums[:min(4, len(y)-i)] {
				if sum != 0 {
					y[i+k] = y[i+k].addParts(sum, top)
				}
			}
		}
		top = next
	}
}

// dots returns the products of x with four rows.
func dots(x, a, b, c, d []float64) [4]float64 {
	a, b, c, d = a[:len(x)], b[:len(x)], c[:len(x)], d[:len(x)]
	var p, q, r, s float64
	for j, v := range x {
		p, q, r, s = p+a[j]*v, q+b[j]*v, r+c[j]*v, s+d[j]*v
	}
	return [4]float64{p, q, r, s}
}
