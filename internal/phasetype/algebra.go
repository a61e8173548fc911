// Package phasetype is the algebra of phase-type distributions and Markovian arrival
// processes, in continuous and in discrete time. Packages phase and dph are its faces.
//
// The two kinds of time differ little, because nothing here works on a diagonal that
// was found by subtraction. Both -T and I-T are the M-matrix of the moves between
// different phases and of the exits, which package elim factorises.
package phasetype

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// Algebra builds and checks the values of one kind of time.
type Algebra struct {
	Discrete bool

	// Job is the solve that the values are built for, or nil. Its memory limit then
	// takes the place of the fixed one, and once it is cancelled every value is invalid.
	Job *job.Job
}

const (
	// maxBytes limits the size of a value, with the work space of its methods.
	maxBytes      = 1 << 30
	bytesPerPhase = 224
	bytesPerMove  = 32

	// maxDiscrete is the most phases in discrete time, where matrices are given out
	// in full. It keeps one within 128 MiB.
	maxDiscrete = 4096
)

func (a Algebra) prefixed(err error) error {
	switch {
	case err == nil:
		return nil
	case a.Discrete:
		return fmt.Errorf("dph: %w", err)
	}
	return fmt.Errorf("phase: %w", err)
}

// Invalid returns an error that wraps [ergodic.ErrInvalid], in the name of the public package.
func (a Algebra) Invalid(message string) error { return a.prefixed(job.Invalid(message)) }

// cancelled reports whether the job has been cancelled. It looks once in many steps.
func (a Algebra) cancelled(step int) bool {
	return step%4096 == 0 && a.Job != nil && a.Job.Err() != nil
}

func (a Algebra) checkBytes(bytes, limit float64, what string) error {
	if bytes <= limit {
		return nil
	}
	return a.prefixed(&ergodic.TooLargeError{What: what, Needed: int64(min(bytes, 1<<62)), Limit: int64(limit)})
}

// CheckSize refuses a representation that is too large to hold.
func (a Algebra) CheckSize(phases, moves float64) error {
	bytes, limit := phases*bytesPerPhase+moves*bytesPerMove, float64(maxBytes)
	if a.Discrete {
		bytes, limit = 8*phases*phases, 8*maxDiscrete*maxDiscrete
	} else if a.Job != nil {
		bytes, limit = bytes/2, a.Job.Room() // no method runs during the solve
	}
	if bytes <= limit {
		return nil
	}
	return a.checkBytes(bytes, limit, fmt.Sprintf("a representation with %.6g phases", phases))
}

// checkDense refuses a matrix that is too large to write in full.
func (a Algebra) checkDense(n int) error {
	return a.checkBytes(8*float64(n)*float64(n), maxBytes, fmt.Sprintf("a dense matrix of order %d", n))
}

// most returns the largest rate or probability of a move.
func (a Algebra) most() float64 {
	if a.Discrete {
		return 1
	}
	return math.MaxFloat64
}

// CheckNumber refuses an x outside [0, most].
func (a Algebra) CheckNumber(name string, x, most float64) error {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return a.Invalid(fmt.Sprintf("%s is %v", name, x))
	case x < 0:
		return a.Invalid(fmt.Sprintf("%s is %v, less than 0", name, x))
	case x > most:
		return a.Invalid(fmt.Sprintf("%s is %v, more than %v", name, x, most))
	}
	return nil
}

// CheckVector refuses anything but n numbers in [0, most].
func (a Algebra) CheckVector(name string, x []float64, n int, most float64) error {
	if len(x) != n {
		return a.Invalid(fmt.Sprintf("%s has %d elements, and must have %d", name, len(x), n))
	}
	for i, v := range x {
		if !(v >= 0 && v <= most) {
			return a.CheckNumber(fmt.Sprintf("%s[%d]", name, i), v, most)
		}
	}
	return nil
}

// CheckProbs refuses anything but n probabilities that sum to 1.
func (a Algebra) CheckProbs(name string, p []float64, n int) error {
	err := a.CheckVector(name, p, n, a.most())
	if sum := floats.SumCompensated(p); math.Abs(sum-1) > job.Slack {
		err = cmp.Or(err, a.Invalid(fmt.Sprintf("%s sums to %v, not 1", name, sum)))
	}
	return err
}

// Probs returns a copy of n probabilities that sum to 1.
func (a Algebra) Probs(name string, p []float64, n int) ([]float64, error) {
	err := a.CheckProbs(name, p, n)
	p = slices.Clone(p)
	rescale(p, new(float64))
	return p, err
}

// rescale makes probs and rest sum to 1 if they nearly do, and returns their
// former sum. It leaves rounding errors alone, so a second call changes nothing.
func rescale(probs []float64, rest *float64) float64 {
	sum := floats.SumCompensated(probs) + *rest
	if off := math.Abs(sum - 1); off > 1e-15 && off <= job.Slack {
		for i := range probs {
			probs[i] /= sum
		}
		*rest /= sum
	}
	return sum
}

// Support returns the indices of the positive elements of x.
func Support(x []float64) (indices []int) {
	for i, v := range x {
		if v > 0 {
			indices = append(indices, i)
		}
	}
	return indices
}
