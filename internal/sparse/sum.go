package sparse

import (
	"math"
	"slices"
)

// Sum adds up a row or a vector with compensation, so that the rounding error does
// not grow with its length.
func Sum(x []float64) float64 {
	var sum, lost float64
	for _, v := range x {
		next := sum + v
		taken := next - sum
		lost += (sum - (next - taken)) + (v - taken)
		sum = next
	}
	if math.IsNaN(lost) { // the sum is not finite
		return sum
	}
	return sum + lost
}

// RateOut returns the total rate from state i to other states.
func (m *Matrix) RateOut(i int) (out float64) {
	cols, rates := m.Row(i)
	if len(cols) > 256 { // a plain sum could lose digits that matter
		if k := slices.Index(cols, int32(i)); k >= 0 {
			return Sum(rates[:k]) + Sum(rates[k+1:])
		}
		return Sum(rates)
	}
	for k, to := range cols {
		if int(to) != i {
			out += rates[k]
		}
	}
	return out
}
