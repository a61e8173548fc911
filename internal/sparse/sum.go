package sparse

import "math"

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
