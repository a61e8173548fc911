package iterate

import (
	"errors"
	"fmt"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Problem is a system of equations on a strongly connected chain of two or more
// states, with a positive solution.
//
// Without Earnings it asks for the stationary distribution. With them it asks what
// the chain earns from each state before it takes an exit, which only
// [Problem.Krylov] and [Problem.GaussSeidel] can answer.
type Problem struct {
	Job   *job.Job
	Moves *sparse.Matrix

	Exit     []float64    // the rate at which each state leaves the chain
	Earnings []wide.Float // of each state in a unit of time; not all 0

	// Start is a positive vector near the solution, or nil. It is not changed.
	Start []wide.Float

	// Check, if not nil, is told now and then what the iteration has cost and what it
	// expects to cost still, in the unit of [SweepCost]. An error stops the iteration.
	Check func(spent, remaining float64) error
}

// Result is the outcome of an iteration. After a failure, X is the best vector that
// was reached, or nil.
type Result struct {
	X     []wide.Float
	Error float64 // the largest relative error of an element
}

// SweepCost returns the time of one sweep over m, in the unit of elim's costs.
func SweepCost(m *sparse.Matrix) float64 { return 75 * float64(len(m.Col)+3*m.Len()) }

// Recoverable reports whether another method may succeed where one gave err.
func Recoverable(err error) bool {
	return errors.Is(err, ergodic.ErrNotConverged) || errors.Is(err, ergodic.ErrTooLarge)
}

func (p Problem) stationary() bool { return p.Earnings == nil }

func (p Problem) check(spent, remaining float64) error {
	if p.Check == nil {
		return nil
	}
	return p.Check(spent, remaining)
}

// fits returns ErrTooLarge unless there is room for so many bytes.
func fits(j *job.Job, states int, bytes float64) error {
	if !j.Fits(bytes) {
		return j.TooLarge(bytes, fmt.Sprintf("iteration on %d states", states))
	}
	return j.Err()
}

// stretch is the number of states between looks at the context.
const stretch = 1 << 12

// poll returns the context's error, at every stretch of a loop over i.
func poll(j *job.Job, i int) error {
	if i%stretch != 0 {
		return nil
	}
	return j.Err()
}
