// Package check judges the parameters of the switch models. Each check returns nil,
// or an [ergodic.ErrInvalid] that names the field and its value. A model takes the
// first failure with cmp.Or.
package check

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
)

// Invalid is an error that wraps [ergodic.ErrInvalid] and has exactly this message.
type Invalid string

func (e Invalid) Error() string { return string(e) }
func (e Invalid) Unwrap() error { return ergodic.ErrInvalid }

// AtLeast checks that a count is no less than least.
func AtLeast(field string, value, least int) error {
	if value >= least {
		return nil
	}
	return Invalid(fmt.Sprintf("%s is %d, less than %d", field, value, least))
}

// AtMost checks that a count is no more than the field named other.
func AtMost(field string, value int, other string, most int) error {
	if value <= most {
		return nil
	}
	return Invalid(fmt.Sprintf("%s is %d, more than %s (%d)", field, value, other, most))
}

// Positive checks that a number is finite and above 0.
func Positive(field string, value float64) error {
	if value > 0 && value <= math.MaxFloat64 {
		return nil
	}
	return Invalid(fmt.Sprintf("%s is %v, not a finite number above 0", field, value))
}

// Invertible checks that a number and its reciprocal are finite and above 0.
func Invertible(field string, value float64) error {
	if value > 0 && math.IsInf(1/value, 1) {
		return Invalid(fmt.Sprintf("%s is %v, whose reciprocal is beyond float64", field, value))
	}
	return Positive(field, value)
}

// NonNegative checks that a number is finite and at least 0.
func NonNegative(field string, value float64) error {
	if value >= 0 && value <= math.MaxFloat64 {
		return nil
	}
	return Invalid(fmt.Sprintf("%s is %v, not a finite number of 0 or more", field, value))
}

// Probability checks that a number lies in [0, 1].
func Probability(field string, value float64) error {
	if value >= 0 && value <= 1 {
		return nil
	}
	return Invalid(fmt.Sprintf("%s is %v, outside [0, 1]", field, value))
}

// Distribution checks that probabilities sum to 1, to within the 1e-9 that the
// solvers allow.
func Distribution(field string, probs []float64) error {
	for n, p := range probs {
		if !(p >= 0 && p <= 1) {
			return Probability(fmt.Sprintf("%s[%d]", field, n), p)
		}
	}
	if sum := floats.SumCompensated(probs); math.Abs(sum-1) > 1e-9 {
		return Invalid(fmt.Sprintf("%s sums to %v, not 1", field, sum))
	}
	return nil
}

// Method checks that a model's Method is empty or one that it offers.
func Method[M ~string](method M, offered ...M) error {
	if method == "" || slices.Contains(offered, method) {
		return nil
	}
	return Invalid(fmt.Sprintf("Method is %q, not one of %q", method, offered))
}
