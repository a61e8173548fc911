// Package spectrum finds the slowest modes of a sparse chain: its quasi-stationary distribution and its
// spectral gap. Both stand on package solve, so they work at every size and keep their relative accuracy
// where the slowest rate is tiny beside the others.
package spectrum

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Chain is a chain in its communicating classes.
type Chain struct {
	Job      *job.Job
	Parts    *solve.Components
	Closed   []bool // by class
	Discrete bool
	Method   solve.Method
}

// mode is the slowest way in which a transient class empties.
type mode struct {
	decay  wide.Float
	shape  []wide.Float // the left eigenvector
	report solve.Report
}

func (c Chain) system(m *sparse.Matrix, exit []float64) (*solve.System, error) {
	parts, err := solve.Split(c.Job, m, nil)
	return &solve.System{Components: parts, Exit: exit, Method: c.Method}, err
}

// slowest finds the mode of a transient class by the iteration of Noda ("Note on the computation of the
// maximal eigenvalue of a non-negative irreducible matrix", 1971).
//
// Under weights y, each state loses weight at some rate, and the decay lies between the least and the
// greatest of these. Inverse iteration, shifted by the least, gives better weights. The shifted matrix is
// again a chain with exits: the reversed one, which each state leaves at the excess of its own rate.
func (c Chain) slowest(states []int32) (mode, error) {
	if len(states) == 1 {
		return mode{wide.New(c.Parts.Moves.RateOut(int(states[0]))), []wide.Float{wide.One()}, solve.Report{Method: solve.Sparse}}, nil
	}
	m, exit, err := c.Parts.Part(c.Job, states)
	if err != nil {
		return mode{}, err
	}
	s, err := c.system(m, exit)
	if err != nil {
		return mode{}, err
	}
	quiet := c.Job.Holding(0)
	quiet.Tolerance, quiet.MaxIterations = min(quiet.Tolerance, 1e-10), 0
	ones := func() []wide.Float { return slices.Repeat([]wide.Float{wide.One()}, len(states)) }
	result, z := mode{shape: ones()}, ones()
	report, err := s.Left(quiet, z)
	for round := 1; err == nil; round++ {
		// The rate of each state is now the shift plus 1/z.
		small, large := z[0], z[0]
		for i, x := range z {
			if result.shape[i] = result.shape[i].Mul(x); x.Less(small) {
				small = x
			} else if large.Less(x) {
				large = x
			}
		}
		step := wide.One().Div(large)
		result.decay = result.decay.Add(step)
		spread := large.Over(small) - 1
		gap := step.Over(result.decay) * spread
		result.report = result.report.Beside(report)
		// A rare exit leaves z constant to within rounding, at the second round.
		if gap <= 1e-15 || spread <= 4*report.Error+1e-15*float64(min(len(z), 100)) {
			result.report.Error, result.report.Estimated = result.report.Error*float64(round)+gap, true
			return result, nil
		}
		if round >= c.Job.Iterations(5000) {
			return mode{}, &ergodic.NotConvergedError{Iterations: round, Estimate: gap, Tolerance: c.Job.Tolerance}
		}
		exit = make([]float64, len(z))
		for i, x := range z {
			excess, _ := wide.Signed{Positive: large, Negative: x}.Abs()
			exit[i] = excess.Div(large).Div(x).Float64()
		}
		if slices.Max(exit) < 0x1p-900 { // so slow a decay is 0 beside every rate, and needs no shift
			return c.unshifted(quiet, s, result)
		}
		parts := *s.Components // which is one component, in either direction
		parts.Moves, z = solve.Reversed(m, result.shape), ones()
		report, err = (&solve.System{Components: &parts, Exit: exit, Method: c.Method}).Right(quiet, z)
	}
	return mode{}, err
}

// unshifted finishes a mode by plain inverse iteration.
func (c Chain) unshifted(j *job.Job, s *solve.System, result mode) (mode, error) {
	s.Calls = 4
	for round := 1; ; round++ {
		wide.Normalize(result.shape)
		next := slices.Clone(result.shape)
		report, err := s.Left(j, next)
		if err != nil {
			return mode{}, err
		}
		result.decay = wide.One().Div(wide.Normalize(next))
		var change float64
		for i, x := range next {
			change = max(change, math.Abs(x.Over(result.shape[i])-1))
		}
		if result.shape, result.report.Estimated = next, true; change <= 4*report.Error+1e-13 {
			return result, nil
		}
		if round >= c.Job.Iterations(5000) {
			return mode{}, &ergodic.NotConvergedError{Iterations: round, Estimate: change, Tolerance: c.Job.Tolerance}
		}
	}
}

// modes returns the mode of each transient class, and the class of the slowest, or -1. Of classes that are
// equally slow it takes the one furthest on, which gathers the mass of the others.
func (c Chain) modes() (modes []mode, slowest int, err error) {
	modes, slowest = make([]mode, len(c.Closed)), -1
	for k, closed := range c.Closed {
		if closed {
			continue
		}
		if modes[k], err = c.slowest(c.Parts.States(k, nil)); err != nil {
			return nil, 0, err
		}
		if slowest < 0 || modes[k].decay.Over(modes[slowest].decay) < 1-1e-13-2*modes[k].report.Error {
			slowest = k
		}
	}
	return modes, slowest, c.Job.Err()
}

// QuasiStationary returns a multiple of the quasi-stationary distribution, and its rate of decay. The
// distribution is nil if there is no transient state.
func (c Chain) QuasiStationary() (x []wide.Float, decay wide.Float, report solve.Report, err error) {
	modes, slowest, err := c.modes()
	if err != nil || slowest < 0 {
		return nil, decay, report, err
	}
	m := c.Parts.Moves
	x, decay = make([]wide.Float, m.Len()), modes[slowest].decay
	for k := slowest; k >= 0; k-- {
		states, own := c.Parts.States(k, nil), modes[k].shape
		if k < slowest && !c.Closed[k] {
			if own, err = c.fed(states, modes[k], decay, x); err != nil {
				return nil, decay, report, err
			}
		}
		for at, weight := range own {
			cols, rates := m.Row(int(states[at]))
			for e, to := range cols {
				x[to] = x[to].AddMul(weight, wide.New(rates[e]))
			}
		}
		for at, i := range states {
			if x[i] = (wide.Float{}); own != nil {
				x[i] = own[at]
			}
		}
		if own != nil {
			report = report.Then(modes[k].report)
		}
	}
	return x, decay, report, nil
}

// fed returns the weights of a class that would empty faster than at the given rate, but for the flows
// into its states. It returns nil if there are none.
func (c Chain) fed(states []int32, own mode, decay wide.Float, inflow []wide.Float) ([]wide.Float, error) {
	z := make([]wide.Float, len(states))
	for at, i := range states {
		z[at] = inflow[i].Div(own.shape[at])
	}
	if wide.Sum(z).IsZero() {
		return nil, nil
	}
	excess, _ := wide.Signed{Positive: own.decay, Negative: decay}.Abs()
	if len(states) == 1 {
		return []wide.Float{z[0].Div(excess)}, nil
	}
	m, _, err := c.Parts.Part(c.Job, states)
	if err != nil {
		return nil, err
	}
	s, err := c.system(solve.Reversed(m, own.shape), slices.Repeat([]float64{max(excess.Float64(), math.SmallestNonzeroFloat64)}, len(z)))
	if err != nil {
		return nil, err
	}
	_, err = s.Right(c.Job, z)
	for at, y := range own.shape {
		z[at] = z[at].Mul(y)
	}
	return z, err
}
