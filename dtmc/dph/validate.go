package dph

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/job"
)

// slack is how far a sum of probabilities that the user gives may be from 1.
const slack = 1e-9

func invalid(message string) error { return job.Invalid("dph: " + message) }

// checkProbs refuses anything but n numbers in [0, 1].
func checkProbs(name string, p []float64, n int) error {
	if len(p) != n {
		return invalid(fmt.Sprintf("%s has %d elements, and must have %d", name, len(p), n))
	}
	for i, x := range p {
		if !(x >= 0 && x <= 1) {
			return invalid(fmt.Sprintf("%s[%d] is %v, outside [0, 1]", name, i, x))
		}
	}
	return nil
}

// checkDistribution refuses anything but n probabilities that sum to 1.
func checkDistribution(name string, p []float64, n int) error {
	if err := checkProbs(name, p, n); err != nil {
		return err
	}
	if sum := floats.SumCompensated(p); math.Abs(sum-1) > slack {
		return invalid(fmt.Sprintf("%s sums to %v, not 1", name, sum))
	}
	return nil
}
