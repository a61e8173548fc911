package phase

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

const (
	// maxBytes limits the size of a PH or a MAP, with the work space of its methods.
	maxBytes      = 1 << 30
	bytesPerPhase = 224
	bytesPerMove  = 32
)

func invalid(message string) error { return job.Invalid("phase: " + message) }

func checkBytes(bytes float64, what string) error {
	if bytes <= maxBytes {
		return nil
	}
	needed := int64(math.MaxInt64)
	if bytes < math.MaxInt64 {
		needed = int64(bytes)
	}
	return fmt.Errorf("phase: %w", &ergodic.TooLargeError{What: what, Needed: needed, Limit: maxBytes})
}

// checkSize refuses a representation that is too large to hold.
func checkSize(phases, moves float64) error {
	if bytes := phases*bytesPerPhase + moves*bytesPerMove; bytes > maxBytes {
		return checkBytes(bytes, fmt.Sprintf("a representation with %.6g phases", phases))
	}
	return nil
}

// checkDense refuses a matrix that is too large to read or write in full.
func checkDense(n int) error {
	return checkBytes(8*float64(n)*float64(n), fmt.Sprintf("a dense matrix of order %d", n))
}

func checkPositive(name string, x float64) error {
	if x > 0 && x <= math.MaxFloat64 {
		return nil
	}
	return invalid(fmt.Sprintf("%s is %v, and must be positive and finite", name, x))
}

// checkElements refuses an element of x outside [0, most].
func checkElements(name string, x []float64, most float64) error {
	for i, v := range x {
		switch {
		case math.IsNaN(v) || math.IsInf(v, 0):
			return invalid(fmt.Sprintf("%s[%d] is %v", name, i, v))
		case v < 0:
			return invalid(fmt.Sprintf("%s[%d] is %v, less than 0", name, i, v))
		case v > most:
			return invalid(fmt.Sprintf("%s[%d] is %v, more than %v", name, i, v, most))
		}
	}
	return nil
}

// checkVector refuses anything but n finite numbers that are not negative.
func checkVector(name string, x []float64, n int) error {
	if len(x) != n {
		return invalid(fmt.Sprintf("%s has %d elements, and must have %d", name, len(x), n))
	}
	return checkElements(name, x, math.MaxFloat64)
}

// readProbs returns a copy of n probabilities that sum to 1. It leaves rounding
// errors alone, so that reading its result again changes nothing.
func readProbs(name string, p []float64, n int) ([]float64, error) {
	sum := floats.SumCompensated(p)
	var err error
	if !(math.Abs(sum-1) <= job.Slack) {
		err = invalid(fmt.Sprintf("%s sums to %v, not 1", name, sum))
	}
	if err = cmp.Or(checkVector(name, p, n), err); err != nil {
		return nil, err
	}
	p = slices.Clone(p)
	if math.Abs(sum-1) > 1e-15 {
		for i := range p {
			p[i] /= sum
		}
	}
	return p, nil
}

// reached marks the phases to which the moves lead from those with a positive weight.
func reached(moves *rates, weight []float64) []bool {
	seen := make([]bool, len(weight))
	var stack []int
	for i, w := range weight {
		if w > 0 {
			seen[i], stack = true, append(stack, i)
		}
	}
	for len(stack) > 0 {
		i := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for j := range moves.row(i) {
			if !seen[j] {
				seen[j], stack = true, append(stack, j)
			}
		}
	}
	return seen
}

// trapped returns a phase from which no exit can be reached, or -1.
func trapped(moves *rates, exit []float64) int {
	return slices.Index(reached(&rates{*moves.Transpose()}, exit), false)
}
