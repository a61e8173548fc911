package markov

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/transient"
	"github.com/ergodic/ergodic/internal/wide"
)

// MoveRewards returns what each state earns by its moves, in a step or a unit of time. It
// returns nil for a nil weight.
func (c *Chain[S]) MoveRewards(weight func(from, to S) float64) func(S) float64 {
	if weight == nil {
		return nil
	}
	return func(s S) float64 {
		i, ok := c.Index(s)
		if !ok {
			return math.NaN()
		}
		cols, vals := c.moves.Row(i)
		var few [16]float64
		terms := few[:0]
		for k, to := range cols {
			terms = append(terms, vals[k]*weight(s, c.index.State(int(to))))
		}
		return sparse.Sum(terms)
	}
}

// checkDiscount refuses a rate of discount, or in discrete time a factor, that is out of
// range. Only a finite horizon can do without discounting.
func (c *Chain[S]) checkDiscount(discount float64, finite bool) error {
	switch {
	case c.kind == Discrete && !(discount >= 0 && discount <= 1):
		return job.Invalid(fmt.Sprintf("the discount factor is %v, outside [0, 1]", discount))
	case !usable(discount):
		return job.Invalid("the discount rate is " + unusable(discount))
	case !finite && c.kind == Discrete && discount == 1, !finite && c.kind == Continuous && discount == 0:
		return job.Invalid(fmt.Sprintf("the discount is %v, so nothing is discounted; use Rewards or Accumulated", discount))
	}
	return nil
}

// Discounted returns the present value of all that is earned from each state on.
func (c *Chain[S]) Discounted(ctx context.Context, discount float64, reward func(S) float64, settings *ergodic.Settings) (*Values[S], error) {
	j, err := c.begin(ctx, settings)
	if err != nil {
		return nil, err
	}
	if err := c.checkDiscount(discount, false); err != nil {
		return nil, err
	}
	if reward == nil {
		return nil, errNilReward
	}
	bytes := (passageBytes + 8) * float64(c.Len())
	if !j.Fits(bytes) {
		return nil, j.TooLarge(bytes, fmt.Sprintf("discounting on %d states", c.Len()))
	}
	// Discounting is the same as ending at random. In discrete time, v = r + βPv is divided by β.
	exit, scale := discount, wide.One()
	if c.kind == Discrete {
		if exit = (1 - discount) / discount; exit > 1e300 {
			return c.tabulate(j, nil, reward)
		}
		scale = scale.Div(wide.New(discount))
	}
	parts, err := solve.Split(j, c.moves, nil)
	if err != nil {
		return nil, err
	}
	v, err := c.collect(j.Holding(bytes), &solve.System{Components: parts, Exit: slices.Repeat([]float64{exit}, c.Len()), Method: c.solver()}, reward)
	if err != nil {
		return nil, err
	}
	for _, column := range v.columns() {
		wide.Scale(column, scale)
	}
	return v, nil
}

// Accumulated returns the present value of what is earned up to a horizon.
func (c *Chain[S]) Accumulated(ctx context.Context, start map[S]float64, h transient.Horizon, discount float64, reward func(S) float64, settings *ergodic.Settings) (float64, error) {
	j, err := c.begin(ctx, settings)
	if err != nil {
		return 0, err
	}
	if err := c.checkHorizons(h); err != nil {
		return 0, err
	}
	if err := c.checkDiscount(discount, true); err != nil {
		return 0, err
	}
	if reward == nil {
		return 0, errNilReward
	}
	p := transient.Problem{Job: j, Moves: c.moves, Discrete: c.kind == Discrete, Method: c.evolver()}
	if p.Start, err = c.vector(start); err != nil {
		return 0, err
	}
	earnings, err := c.tabulate(j, nil, reward)
	if err != nil || h.Time == 0 {
		return 0, err
	}
	keep, end := 1.0, discount
	if p.Discrete {
		keep, end = discount, 1-discount
	}
	if end > 0 {
		// What comes later than this is below the range of float64.
		if far := 1500 / end; far < h.Time {
			h = transient.Horizon{Time: math.Ceil(far), Steps: int64(min(math.Ceil(far), 1<<62))}
			if !p.Discrete {
				h = transient.Horizon{Time: far}
			}
		}
		bytes := 2 * c.moves.Bytes()
		if !j.Fits(bytes) {
			return 0, j.TooLarge(bytes, fmt.Sprintf("discounting on %d states", c.Len()))
		}
		p.Job, p.Moves, p.Start = j.Holding(bytes), mortal(c.moves, keep, end, p.Discrete), append(p.Start, 0)
	}
	var total wide.Signed
	err = relatively(p, func(p transient.Problem) (bool, error) {
		r, err := p.Average(h)
		if err != nil {
			return false, err
		}
		total = wide.Mean(wide.FromFloats(r.X[:c.Len()]), func(i int) float64 { return earnings.at(i).Float64() })
		var most wide.Float
		for _, column := range earnings.columns() {
			for _, x := range column {
				if most.Less(x) {
					most = x
				}
			}
		}
		return most.IsZero() || trusted(r, total.Positive.Add(total.Negative).Over(most)), nil
	})
	total.Positive, total.Negative = total.Positive.Mul(wide.New(h.Time)), total.Negative.Mul(wide.New(h.Time))
	return total.Float64(), err
}

// mortal returns m with each move times keep, and with a move from each state to one more state,
// which absorbs.
func mortal(m *sparse.Matrix, keep, end float64, discrete bool) *sparse.Matrix {
	n := m.Len()
	b := sparse.NewBuilder(n+1, len(m.Col)+n+1)
	for i := range n {
		cols, vals := m.Row(i)
		for k, to := range cols {
			b.Add(to, keep*vals[k])
		}
		b.Add(int32(n), end)
		b.EndRow()
	}
	if discrete {
		b.Add(int32(n), 1)
	}
	b.EndRow()
	return &b.Matrix
}

// trusted reports whether a probability that was read off r has six correct digits, or comes
// from a method that does not subtract.
func trusted(r transient.Result, p float64) bool { return r.Absolute < 1e-100 || r.Absolute <= 1e-6*p }

// relatively asks a question whose answer is a bare number, and so cannot say how accurate it is.
// If the answer is not to be trusted, it asks again without the methods that subtract.
func relatively(p transient.Problem, ask func(transient.Problem) (trusted bool, err error)) error {
	if ok, err := ask(p); ok || err != nil || p.Method != "" {
		return err
	}
	p.Job = p.Job.Holding(0)
	p.Job.FullRange = true
	_, err := ask(p)
	return err
}
