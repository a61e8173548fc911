package dph

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// maxPhases keeps a dense matrix of the phases within 128 MiB.
const maxPhases = 4096

func invalid(message string) error { return job.Invalid("dph: " + message) }

// checkProbs refuses anything but n numbers in [0, 1].
func checkProbs(name string, p []float64, n int) error {
	if len(p) != n {
		return invalid(fmt.Sprintf("%s has %d elements, and must have %d", name, len(p), n))
	}
	for i, x := range p {
		if !(x >= 0 && x <= 1) {
			return checkProb(fmt.Sprintf("%s[%d]", name, i), x)
		}
	}
	return nil
}

// checkDistribution refuses anything but n probabilities that sum to 1.
func checkDistribution(name string, p []float64, n int) error {
	if err := checkProbs(name, p, n); err != nil {
		return err
	}
	if sum := floats.SumCompensated(p); math.Abs(sum-1) > job.Slack {
		return invalid(fmt.Sprintf("%s sums to %v, not 1", name, sum))
	}
	return nil
}

// checkPhases refuses a representation that is too large.
func checkPhases(n int) error {
	if n <= maxPhases {
		return nil
	}
	size := int64(min(n, 1<<30-1))
	return fmt.Errorf("dph: %w", &ergodic.TooLargeError{
		What: fmt.Sprintf("a matrix of %d phases", n), Needed: 8 * size * size, Limit: 8 * maxPhases * maxPhases,
	})
}

// lack returns what the probabilities p lack to sum to 1. What is only rounding
// error counts as 0, so a negative result is an error.
func lack(p []float64) float64 {
	rest := 1 - floats.SumCompensated(p)
	if rest >= -job.Slack && rest <= float64(len(p)-1)*0x1p-53 {
		return 0
	}
	return rest
}

func checkProb(name string, p float64) error {
	if !(p >= 0 && p <= 1) {
		return invalid(fmt.Sprintf("%s is %v, outside [0, 1]", name, p))
	}
	return nil
}
