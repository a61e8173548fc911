package markov

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// Sensitivity holds what the derivatives of a measure need. It never changes. The zero
// Sensitivity gives errors.
//
// A change dq in the rate from state i to state k changes a stationary mean by
// π[i]·dq·(h[k] - h[i]), where h is the potential: what a state earns beyond the mean, before the
// chain forgets where it began (Schweitzer, "Perturbation theory and finite Markov chains", 1968).
type Sensitivity[S comparable] struct {
	chain *Chain[S]
	node  []int32 // by state: its number in the chain that was solved, or beyond them all; nil if that is the chain itself
	*potential
	value    float64
	scale    wide.Float // of every derivative
	negative bool       // whether the derivatives have the opposite sign
}

// sensitivityBytes is the memory of a sensitivity for each state.
const sensitivityBytes = passageBytes + 8*wide.Bytes

// Sensitivity returns the sensitivity of the stationary mean of f.
func (c *Chain[S]) Sensitivity(ctx context.Context, f func(S) float64, settings *ergodic.Settings) (*Sensitivity[S], error) {
	j, classes, err := c.beginClasses(ctx, settings)
	if err != nil {
		return nil, err
	}
	if f == nil {
		return nil, job.Invalid("the function is nil")
	}
	bytes := sensitivityBytes * float64(c.Len())
	if !j.Fits(bytes) {
		return nil, j.TooLarge(bytes, fmt.Sprintf("a sensitivity on %d states", c.Len()))
	}
	recurrent, err := classes.Recurrent()
	if err != nil {
		return nil, c.withStates(err)
	}
	values := make([]float64, c.Len())
	err = c.eachState(j, func(i int, s S) error {
		if values[i] = f(s); !usable(math.Abs(values[i])) {
			return job.Invalid(fmt.Sprintf("the value of state %+v is %v, not a finite number", s, values[i]))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	p, err := newPotential(j.Holding(bytes), c.moves, int(recurrent[0]), values, c.solver())
	if err != nil {
		return nil, err
	}
	mean := wide.Mean(p.pi, func(i int) float64 { return values[i] })
	return &Sensitivity[S]{chain: c, potential: p, value: mean.Float64(), scale: wide.One()}, nil
}

// PassageSensitivity returns the sensitivity of the mean time until the target is reached.
//
// It lets the target lead back to the start, at some rate r. The share of time in the target is
// then m = 1/(1 + r·T), so dT = -dm/(r·m²).
func (c *Chain[S]) PassageSensitivity(ctx context.Context, start map[S]float64, target func(S) bool, settings *ergodic.Settings) (*Sensitivity[S], error) {
	q, err := c.beginPassage(ctx, target, settings)
	if err != nil {
		return nil, err
	}
	x, err := c.vector(start)
	if err != nil {
		return nil, err
	}
	bytes := c.moves.Bytes() + sensitivityBytes*float64(c.Len())
	if !q.Fits(bytes) {
		return nil, q.TooLarge(bytes, fmt.Sprintf("a sensitivity on %d states", c.Len()))
	}
	for i, f := range q.fates {
		if f != surely && x[i] > 0 {
			return nil, job.Invalid(fmt.Sprintf("the target may be missed from %+v, so the mean time is infinite", c.State(i)))
		}
	}
	live, place, b := q.lump(func(f fate) bool { return f == surely })
	s, end := &Sensitivity[S]{chain: c, node: place, negative: true}, len(live)
	rate := max(c.FastestRate(), 0x1p-1000)
	for at, i := range live {
		b.Add(int32(at), rate*x[i])
	}
	b.EndRow()
	if s.potential, err = newPotential(q.Holding(bytes), &b.Matrix, end, append(make([]float64, end), 1), c.solver()); err != nil {
		return nil, err
	}
	cycles := s.pi[end].Mul(wide.New(rate))
	s.value, s.scale = wide.Sum(s.pi[:end]).Div(cycles).Float64(), wide.One().Div(cycles).Div(s.pi[end])
	s.pi[end] = wide.Float{} // what the chain does in the target does not matter
	return s, nil
}

// Value returns the measure.
func (s *Sensitivity[S]) Value() float64 {
	if s.chain == nil {
		return math.NaN()
	}
	return s.value
}

func (s *Sensitivity[S]) number(i int) int {
	if s.node == nil || i < 0 {
		return i
	}
	return int(s.node[i])
}

// Along returns the derivative of the measure, given those of the rates.
func (s *Sensitivity[S]) Along(derivatives func(S, func(S, float64))) (float64, error) {
	if s.chain == nil {
		return 0, job.Invalid("the sensitivity did not come from a chain")
	}
	if derivatives == nil {
		return 0, job.Invalid("the rule is nil")
	}
	var (
		from        S
		at          int
		err         error
		total, row  wide.Signed
		doubt, size wide.Float
	)
	visit := func(to S, slope float64) {
		if slope == 0 || err != nil {
			return
		}
		i := -1
		if s.chain.index.Hashable(to) {
			i = s.chain.index.Find(to)
		}
		switch k := s.number(i); {
		case !usable(math.Abs(slope)):
			err = job.Invalid(fmt.Sprintf("the derivative of the move from state %+v to %+v is %v, not a finite number", from, to, slope))
		case i < 0:
			err = job.Invalid(fmt.Sprintf("state %+v moves to %+v, which is not a state of the chain", from, to))
		case k >= len(s.pi):
			err = job.Invalid(fmt.Sprintf("state %+v moves to %+v, from which the target may be missed", from, to))
		case k != at:
			weight := wide.New(math.Abs(slope))
			row = row.AddMul(s.rise(at, k), weight, (slope < 0) != s.negative)
			size = size.AddMul(weight, s.doubt(at).Add(s.doubt(k)))
		}
	}
	for i := range s.chain.Len() {
		if at = s.number(i); at >= len(s.pi) || s.pi[at].IsZero() {
			continue
		}
		from, row, size = s.chain.index.State(i), wide.Signed{}, wide.Float{}
		if derivatives(from, visit); err != nil {
			return 0, err
		}
		weight := s.pi[at].Mul(s.scale)
		total, doubt = total.AddMul(row, weight, false), doubt.AddMul(size, weight)
	}
	err = errFinished
	if slope, _ := total.Abs(); !s.sharp && slope.Less(doubt.Mul(wide.New(1e6))) {
		return 0, fmt.Errorf("%w: the chain nearly falls apart, and the derivative is lost in the differences within its parts",
			&ergodic.NotConvergedError{Estimate: min(doubt.Over(slope.Add(doubt)), 1), Tolerance: 1e-6})
	}
	return total.Float64(), nil
}
