package phase

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/ergodic/ergodic/internal/phasetype"
)

// plainNumber returns the value of JSON that is a number and nothing else.
func plainNumber(data []byte) (float64, bool) {
	if data = bytes.TrimSpace(data); len(data) == 0 || data[0] != '-' && (data[0] < '0' || data[0] > '9') {
		return 0, false
	}
	x, err := strconv.ParseFloat(string(data), 64)
	return x, err == nil
}

// exponentialWithMean is Exponential(1/mean), with an error that speaks of the mean.
func exponentialWithMean(mean float64) PH {
	if mean <= 0 {
		return wrap(phasetype.Dist{Err: algebra.Invalid(fmt.Sprintf("the mean is %v, and must be positive", mean))})
	}
	return Exponential(1 / mean)
}
