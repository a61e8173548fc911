package obs

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
)

// The checks return nil or an ErrInvalid without the package's prefix. A model
// takes the first failure with cmp.Or, and its public methods call prefixed.

// prefixed adds the package's name to err, and leaves nil alone.
func prefixed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("obs: %w", err)
}

// checkAtLeast checks that a count is no less than least.
func checkAtLeast(field string, value, least int) error {
	if value >= least {
		return nil
	}
	return job.Invalid(fmt.Sprintf("%s is %d, less than %d", field, value, least))
}

// checkAtMost checks that a count is no more than the field named other.
func checkAtMost(field string, value int, other string, most int) error {
	if value <= most {
		return nil
	}
	return job.Invalid(fmt.Sprintf("%s is %d, more than %s (%d)", field, value, other, most))
}

// checkPositive checks that a number is finite and above 0.
func checkPositive(field string, value float64) error {
	if value > 0 && value <= math.MaxFloat64 {
		return nil
	}
	return job.Invalid(fmt.Sprintf("%s is %v, not a finite number above 0", field, value))
}

// checkNonNegative checks that a number is finite and at least 0.
func checkNonNegative(field string, value float64) error {
	if value >= 0 && value <= math.MaxFloat64 {
		return nil
	}
	return job.Invalid(fmt.Sprintf("%s is %v, not a finite number of 0 or more", field, value))
}

// checkProbability checks that a number lies in [0, 1].
func checkProbability(field string, value float64) error {
	if value >= 0 && value <= 1 {
		return nil
	}
	return job.Invalid(fmt.Sprintf("%s is %v, outside [0, 1]", field, value))
}

// checkMethod checks that a model's Method is empty or one that it offers.
func checkMethod(method Method, offered ...Method) error {
	if method == "" || slices.Contains(offered, method) {
		return nil
	}
	return job.Invalid(fmt.Sprintf("Method is %q, not one of %q", method, offered))
}
