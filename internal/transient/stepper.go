package transient

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
)

const (
	defaultSteps = 1e9

	// firstCheck is the number of steps that are worth finding the limit for.
	firstCheck = 1024

	// negligible is a probability that is dropped, because subnormal numbers are slow.
	negligible = 0x1p-1000
)

// stepper multiplies a distribution by a stochastic matrix, over and over.
type stepper struct {
	Problem
	forward, backward *sparse.Matrix // the matrix and its transpose
	x, next           []float64
	total             []float64 // of the distributions before x, if not nil
	taken             int64
	settled           bool // whether x is the limit
	work              int  // since the last report
}

func (p Problem) newStepper() (*stepper, error) {
	n := float64(p.Moves.Len())
	entries := float64(len(p.Moves.Col)) + n
	if bytes := 2*sparse.Bytes(n, entries) + 80*n; !p.Job.Fits(bytes) || entries > sparse.MaxSize {
		return nil, p.Job.TooLarge(bytes, fmt.Sprintf("a transient distribution on %.0f states", n))
	}
	return &stepper{Problem: p, x: slices.Clone(p.Start), next: make([]float64, len(p.Start))}, nil
}

func (s *stepper) load(m *sparse.Matrix) { s.forward, s.backward = m, m.Transpose() }

func (s *stepper) restart() {
	copy(s.x, s.Start)
	s.taken, s.total = 0, nil
}

// cost returns the time of a step, in the unit of elim's costs.
func (s *stepper) cost() float64 { return 50*float64(len(s.forward.Col)+len(s.x)) + 1000 }

func (s *stepper) limit() float64 { return min(float64(s.Job.Iterations(defaultSteps)), 1<<62) }

// allowance returns how many of the steps needed are worth trying, given the cost of
// another method. That is all, or as many as give the chain a chance to settle.
// Short work is always done by steps, which keep small probabilities best.
func (s *stepper) allowance(needed, other float64) float64 {
	worth := other / s.cost()
	switch {
	case needed <= max(worth, firstCheck):
		return s.limit()
	case worth < 8*firstCheck:
		return 0
	}
	return min(worth/4, s.limit())
}

// step takes one step of the so many that the user is told of.
func (s *stepper) step(of float64) error {
	const piece = 1 << 14
	n, workers := len(s.x), min(s.Job.Workers, 1+len(s.backward.Col)>>18)
	if workers == 1 {
		s.multiply(0, n)
	} else {
		job.Each(workers, (n+piece-1)/piece, func(_, i int) { s.multiply(i*piece, min((i+1)*piece, n)) })
	}
	s.x, s.next = s.next, s.x
	s.taken++
	if s.work += len(s.backward.Col) + 16; s.work < 1<<20 && float64(s.taken) != of {
		return nil
	}
	s.work = 0
	p := ergodic.Progress{Stage: "step", Done: int(min(s.taken, math.MaxInt32))}
	if of < math.MaxInt32 {
		p.Total = max(int(of), p.Done)
	}
	return s.Job.Report(p)
}

func (s *stepper) multiply(lo, hi int) {
	x, from, weight := s.x, s.backward.Col, s.backward.Val
	k := s.backward.Start[lo]
	for i, end := range s.backward.Start[lo+1 : hi+1] {
		var sum float64
		for ; k < end; k++ {
			sum += x[from[k]] * weight[k]
		}
		if sum < negligible {
			sum = 0
		}
		s.next[lo+i] = sum
	}
}

// advance goes on to the given step, by taking no more than allowed or by finding
// that the chain has settled. Otherwise it fails with ErrNotConverged.
//
// A step never raises the total difference between two distributions. So once x is
// within the tolerance of a limit, it stays so.
func (s *stepper) advance(steps int64, allowed float64) error {
	distance := 2.0
	for check := int64(firstCheck); s.taken < steps; {
		if s.taken == check && s.taken < steps/2 {
			check += check / 4
			limit, err := s.Limit(normalize(s.x), 0)
			if err != nil {
				return err
			}
			if limit != nil {
				distance = 2 * floats.Distance(s.x, limit, 1) // twice, as limit may sum to less than 1
			}
			if distance <= s.Job.Tolerance/2 {
				s.settled = true
				s.x, err = s.Limit(s.x, steps-s.taken)
				return err
			}
		}
		if float64(s.taken) >= allowed {
			return &ergodic.NotConvergedError{Iterations: int(s.taken), Estimate: min(distance, 2), Tolerance: s.Job.Tolerance}
		}
		if s.total != nil {
			kernel.AddScaled(s.total, 1, s.x)
		}
		if err := s.step(float64(steps)); err != nil {
			return err
		}
	}
	return nil
}

// uniformize returns the distribution after a Poisson number of steps with the given
// mean (Jensen, "Markoff chains as an aid in the study of Markoff processes", 1953),
// or its average over the time that they take.
func (s *stepper) uniformize(events float64, average bool, allowed float64) ([]float64, error) {
	result := make([]float64, len(s.x))
	if average {
		s.total = result
	}
	first, last := poissonRange(min(events, 1<<62))
	if err := s.advance(first, allowed); err != nil {
		return nil, err
	}
	if s.settled {
		// The steps taken are a share of the time, and the limit has the rest.
		kernel.Scale(result, 1/events)
		kernel.AddScaled(result, 1-float64(s.taken)/events, s.x)
		return normalize(result), nil
	}
	if float64(last) > allowed {
		return nil, &ergodic.NotConvergedError{Iterations: int(s.taken), Estimate: 2, Tolerance: s.Job.Tolerance}
	}
	weights := poisson(events, first, last)
	if average {
		kernel.Scale(result, 1/max(events, 1))
		weights = stays(weights, first)
	}
	for k, weight := range weights {
		if k > 0 {
			if err := s.step(float64(last)); err != nil {
				return nil, err
			}
		}
		kernel.AddScaled(result, weight, s.x)
	}
	return normalize(result), nil
}
