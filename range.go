package ergodic

import (
	"fmt"
	"math"
)

// TimeScale returns a power of two by which to multiply all the rates of a model, so that the
// smallest and the largest lie about equally far from 1. That changes only the unit of time,
// without rounding, and keeps sums and products of the rates within the range of float64. Multiply
// a time in the new unit by the same factor to convert it back.
//
// Rates of 0 are ignored. The error wraps [ErrInvalid] if a rate is negative or not finite, or if
// the rates are too far apart for any unit.
func TimeScale(rates ...float64) (float64, error) {
	least, most := math.MaxFloat64, 0.0
	for _, rate := range rates {
		if !(rate >= 0 && rate <= math.MaxFloat64) {
			return 0, badArgument(fmt.Sprintf("a rate is %v, not a finite number of 0 or more", rate))
		}
		if rate > 0 {
			least, most = min(least, rate), max(most, rate)
		}
	}
	switch {
	case most == 0:
		return 1, nil
	case math.Ilogb(most)-math.Ilogb(least) > 1900:
		return 0, badArgument(fmt.Sprintf("the rates %v and %v are too far apart", least, most))
	}
	return math.Ldexp(1, -max((math.Ilogb(least)+math.Ilogb(most))/2, -1023)), nil
}

// A LogSum adds up numbers that are given by their natural logarithms, such as the
// results of a LogProb method, and so may lie below the range of float64. Its zero
// value is the sum 0.
type LogSum struct {
	shift, sum float64 // the total is sum·exp(shift)
}

// Add adds weight·exp(log) to the sum. The weight must not be negative.
func (s *LogSum) Add(log, weight float64) {
	switch {
	case weight == 0 || math.IsInf(log, -1):
	case s.sum == 0:
		s.shift, s.sum = log, weight
	case log > s.shift:
		s.shift, s.sum = log, s.sum*math.Exp(s.shift-log)+weight
	default:
		s.sum += weight * math.Exp(log-s.shift)
	}
}

// Log returns the natural logarithm of the sum.
func (s LogSum) Log() float64 { return s.shift + math.Log(s.sum) }

// Refine sets FullRange only when a result turns out to need it. It calls solve, which must solve
// a chain with the settings that it is given and return the smallest measure of interest. Without
// FullRange, probabilities below 1e-250 may be inaccurate, and together they could affect a
// measure below 1e-230. For such a measure, Refine calls solve a second time with FullRange set.
func (s *Settings) Refine(solve func(*Settings) (smallest float64, err error)) error {
	own := s.clone()
	smallest, err := solve(own)
	if err == nil && !own.FullRange && smallest <= 1e-230 {
		own.FullRange = true
		_, err = solve(own)
	}
	return err
}
