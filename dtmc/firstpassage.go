package dtmc

import (
	"context"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/markov"
)

// FirstPassage returns the distribution of the number of steps until the chain is first in the
// target, when it starts in each state s with probability start[s]. A start in the target takes
// no step. If the target may be missed, the distribution has the rest of its mass at infinity.
//
// It costs one or two solves like that of [Chain.PassageTimes]. The methods of the result use the
// same settings.
func (c *Chain[S]) FirstPassage(ctx context.Context, start map[S]float64, target func(S) bool, settings *ergodic.Settings) (*Passage[S], error) {
	p, err := c.core().FirstPassage(ctx, start, target, settings)
	return box.New[Passage[S]](p), kind.Wrap(err)
}

// Passage is the distribution of the number of steps until a chain reaches a target. It never changes,
// and is safe for concurrent use.
//
// Neither CDF nor Survival is computed as 1 minus the other, so a value above 1e-100 has a relative
// error below 1e-6.
type Passage[S comparable] struct {
	boxed
}

func (p *Passage[S]) core() *markov.Passage[S] { return box.Open[markov.Passage[S]](p) }

// HittingProb returns the probability that the target is ever reached.
func (p *Passage[S]) HittingProb() float64 { return p.core().Prob() }

// Conditional returns the distribution given that the target is reached. If it never is, the
// result's methods give NaN or [ergodic.ErrInvalid].
func (p *Passage[S]) Conditional() *Passage[S] {
	return box.New[Passage[S]](p.core().Conditional())
}

// Mean returns the mean, which is +Inf if the target may be missed.
func (p *Passage[S]) Mean() float64 { return p.core().Mean() }

// Moment returns the mean of the k-th power, for k from 0 to 1000. It is +Inf for k > 0 if the target
// may be missed. It takes k-1 solves with the same matrix.
func (p *Passage[S]) Moment(ctx context.Context, k int) (float64, error) {
	return number(p.core().Moment(ctx, k))
}

// CDF returns the probability that the target is reached within so many steps. It costs as much as
// [Chain.After]. For a whole curve, use [Chain.Stopped] and [Chain.AtTimes].
func (p *Passage[S]) CDF(ctx context.Context, steps int) (float64, error) {
	return number(p.core().Tail(ctx, markov.Times(steps)[0], false))
}

// Survival returns the probability that the target is not reached within so many steps.
func (p *Passage[S]) Survival(ctx context.Context, steps int) (float64, error) {
	return number(p.core().Tail(ctx, markov.Times(steps)[0], true))
}

// Quantile returns the least number of steps whose CDF is at least prob, or math.MaxInt if there is
// none. It costs a few times as much as CDF.
func (p *Passage[S]) Quantile(ctx context.Context, prob float64) (int, error) {
	h, err := p.core().Quantile(ctx, prob)
	if h.Time >= math.MaxInt {
		return math.MaxInt, kind.Wrap(err)
	}
	return int(h.Steps), kind.Wrap(err)
}

// Visits returns the mean number of steps that the chain takes from each state before it reaches the
// target. It is +Inf in a closed class that the chain may enter instead. If the target is sure to be
// reached, it needs no further solve.
func (p *Passage[S]) Visits(ctx context.Context) (*Values[S], error) {
	return values(p.core().Occupancy(ctx, false))
}

// String returns the probability of reaching the target, and the mean.
func (p *Passage[S]) String() string { return p.core().String() }
