package markov

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/space"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Values holds a number for each state of a chain. A nil or zero Values has no states.
type Values[S comparable] struct {
	index  *space.Index[S]
	values []wide.Signed
}

// Of returns the value of s, or NaN if s is not a state.
func (v *Values[S]) Of(s S) wide.Signed {
	if v != nil && v.index != nil {
		if i := v.index.Find(s); i >= 0 {
			return v.values[i]
		}
	}
	return wide.Signed{Special: math.NaN()}
}

// All yields every state and its value.
func (v *Values[S]) All() iter.Seq2[S, float64] {
	return func(yield func(S, float64) bool) {
		for i := 0; v != nil && i < len(v.values); i++ {
			if !yield(v.index.State(i), v.values[i].Float64()) {
				return
			}
		}
	}
}

// fate says whether a chain that starts in a state reaches a target.
type fate uint8

const (
	never fate = iota
	maybe
	surely
	there // the state is in the target
)

// passage is a question about reaching a set of states.
type passage struct {
	*job.Job
	moves *sparse.Matrix
	fates []fate
}

// beginPassage reads the fate of every state off the graph.
func (c *Chain[S]) beginPassage(ctx context.Context, target func(S) bool, settings *ergodic.Settings) (*passage, error) {
	j, err := c.begin(ctx, settings)
	if err != nil {
		return nil, err
	}
	if target == nil {
		return nil, errNilTarget
	}
	n := c.Len()
	if bytes := 2*sparse.Bytes(float64(n), float64(len(c.moves.Col))) + passageBytes*float64(n); !j.Fits(bytes) {
		return nil, j.TooLarge(bytes, fmt.Sprintf("first passage on %d states", n))
	}
	p := &passage{j, c.moves, make([]fate, n)}
	for i := range n {
		if target(c.index.State(i)) {
			p.fates[i] = there
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	back := c.moves.Transpose()
	if err := p.spread(back, there, never, surely); err != nil {
		return nil, err
	}
	return p, p.spread(back, never, surely, maybe)
}

var errNilTarget = job.Invalid("the target is nil")

// with lists the states of the given fate.
func (p *passage) with(f fate) (states []int32) {
	for i, own := range p.fates {
		if own == f {
			states = append(states, int32(i))
		}
	}
	return states
}

// spread changes the fate of the states that can reach a source from old to next.
// The paths go only through states whose fate was old.
func (p *passage) spread(back *sparse.Matrix, source, old, next fate) error {
	queue := p.with(source)
	for head := 0; head < len(queue); head++ {
		from, _ := back.Row(int(queue[head]))
		for _, i := range from {
			if p.fates[i] == old {
				p.fates[i], queue = next, append(queue, i)
			}
		}
		if head&0xfff == 0 {
			if err := p.Err(); err != nil {
				return err
			}
		}
	}
	return nil
}

// collect replaces what each of the given states earns, in a step or a unit of time,
// by what a chain that starts there earns before it leaves them.
func (p *passage) collect(states []int32, earnings ...[]wide.Float) error {
	if len(states) == 0 {
		return nil
	}
	within, exit := p.moves.Restrict(states)
	factors, err := factorizePart(p.Job, within, exit, len(p.fates))
	if err != nil {
		return err
	}
	for _, b := range earnings {
		if slices.ContainsFunc(b, func(x wide.Float) bool { return !x.IsZero() }) {
			factors.Solve(b)
		}
	}
	return p.Err()
}

// passageBytes is the memory that a question of passage holds for each state.
const passageBytes = 100

// factorizePart factorises a part of a chain of so many states.
func factorizePart(j *job.Job, within *sparse.Matrix, exit []float64, states int) (*elim.Factors, error) {
	return elim.Factorize(j.Holding(within.Bytes()+passageBytes*float64(states)), within, exit)
}

// atMostOne undoes the rounding that can lift a probability above 1.
func atMostOne(p wide.Float) wide.Float {
	if wide.One().Less(p) {
		return wide.One()
	}
	return p
}

// HittingProbs returns the probability of ever being in the target.
func (c *Chain[S]) HittingProbs(ctx context.Context, target func(S) bool, settings *ergodic.Settings) (*Values[S], error) {
	p, err := c.beginPassage(ctx, target, settings)
	if err != nil {
		return nil, err
	}
	open := p.with(maybe)
	probs := make([]wide.Float, len(open))
	for at, i := range open {
		cols, vals := c.moves.Row(int(i))
		for k, to := range cols {
			if p.fates[to] >= surely {
				probs[at] = probs[at].Add(wide.New(vals[k]))
			}
		}
	}
	if err := p.collect(open, probs); err != nil {
		return nil, err
	}
	v := &Values[S]{c.index, make([]wide.Signed, c.Len())}
	for i, f := range p.fates {
		if f >= surely {
			v.values[i].Positive = wide.One()
		}
	}
	for at, i := range open {
		v.values[i].Positive = atMostOne(probs[at])
	}
	return v, nil
}

// PassageTimes returns the mean time until the target is reached.
func (c *Chain[S]) PassageTimes(ctx context.Context, target func(S) bool, settings *ergodic.Settings) (*Values[S], error) {
	return c.Rewards(ctx, target, func(S) float64 { return 1 }, settings)
}

// Rewards returns the mean reward that is earned until the target is reached.
func (c *Chain[S]) Rewards(ctx context.Context, target func(S) bool, reward func(S) float64, settings *ergodic.Settings) (*Values[S], error) {
	if reward == nil {
		return nil, job.Invalid("the reward is nil")
	}
	p, err := c.beginPassage(ctx, target, settings)
	if err != nil {
		return nil, err
	}
	open := p.with(surely)
	gain, loss := make([]wide.Float, len(open)), make([]wide.Float, len(open))
	for at, i := range open {
		s := c.index.State(int(i))
		r := reward(s)
		if !usable(math.Abs(r)) {
			return nil, job.Invalid(fmt.Sprintf("the reward of state %+v is %v, not a finite number", s, r))
		}
		gain[at], loss[at] = wide.New(max(r, 0)), wide.New(max(-r, 0))
		if err := p.Err(); err != nil {
			return nil, err
		}
	}
	if err := p.collect(open, gain, loss); err != nil {
		return nil, err
	}
	v := &Values[S]{c.index, make([]wide.Signed, c.Len())}
	for i, f := range p.fates {
		if f < surely {
			v.values[i].Special = math.Inf(1)
		}
	}
	for at, i := range open {
		v.values[i] = wide.Signed{Positive: gain[at], Negative: loss[at]}
	}
	return v, nil
}
