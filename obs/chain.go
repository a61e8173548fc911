package obs

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
)

// checkStates refuses a chain that no solver could hold. A model calls it before
// it builds tables, or multiplies counts that might overflow.
func checkStates(j *job.Job, states float64) error {
	const leastBytes = 64 // for a state, in any solver
	if states < math.MaxInt32 && j.Fits(leastBytes*states) {
		return nil
	}
	return j.TooLarge(leastBytes*states, fmt.Sprintf("a chain of %.4g states", states))
}

// timeScale returns the power of two that centres positive rates on 1. Rates
// that are multiplied by it describe the same chain, and their multiples and
// fractions stay within float64 whatever the user's unit of time.
func timeScale(rates ...float64) (float64, error) {
	least, most := slices.Min(rates), slices.Max(rates)
	if math.Ilogb(most)-math.Ilogb(least) > 1900 {
		return 0, job.Invalid(fmt.Sprintf("the rates %v and %v are too far apart", least, most))
	}
	return math.Ldexp(1, -max((math.Ilogb(least)+math.Ilogb(most))/2, -1023)), nil
}

// A logSum adds up probabilities that are given by their logarithms, and so may
// lie below the range of float64. Its zero value is 0.
type logSum struct {
	shift, sum float64 // the total is sum·exp(shift)
}

// add adds weight·exp(logProb).
func (s *logSum) add(logProb, weight float64) {
	switch {
	case weight == 0 || math.IsInf(logProb, -1):
	case s.sum == 0:
		s.shift, s.sum = logProb, weight
	case logProb > s.shift:
		s.shift, s.sum = logProb, s.sum*math.Exp(s.shift-logProb)+weight
	default:
		s.sum += weight * math.Exp(logProb-s.shift)
	}
}

// log returns the logarithm of the total, which rounding cannot take above 0.
func (s *logSum) log() float64 { return min(s.shift+math.Log(s.sum), 0) }

// prob returns the total.
func (s *logSum) prob() float64 { return math.Exp(s.log()) }
