package ctmc

import (
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/markov"
)

// FirstPassage returns the distribution of the time until the chain is first in the
// target, when it starts in each state s with probability start[s]. A start in the target takes
// no time. If the target may be missed, the distribution has the rest of its mass at infinity.
//
// It costs one or two solves like that of [Chain.PassageTimes]. The methods of the result use the
// same settings.
func (c *Chain[S]) FirstPassage(ctx context.Context, start map[S]float64, target func(S) bool, settings *ergodic.Settings) (*Passage[S], error) {
	p, err := c.core().FirstPassage(ctx, start, target, settings)
	return box.New[Passage[S]](p), kind.Wrap(err)
}

// Passage is the distribution of the time until a chain reaches a target. It never changes,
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

// CDF returns the probability that the target is reached by time t. It costs as much as
// [Chain.At]. For a whole curve, use [Chain.Stopped] and [Chain.AtTimes].
func (p *Passage[S]) CDF(ctx context.Context, t float64) (float64, error) {
	return number(p.core().Tail(ctx, markov.Times(t)[0], false))
}

// Survival returns the probability that the target is not reached by time t.
func (p *Passage[S]) Survival(ctx context.Context, t float64) (float64, error) {
	return number(p.core().Tail(ctx, markov.Times(t)[0], true))
}

// Quantile returns the least time whose CDF is at least prob, or +Inf if there is
// none. It costs a few times as much as CDF.
func (p *Passage[S]) Quantile(ctx context.Context, prob float64) (float64, error) {
	h, err := p.core().Quantile(ctx, prob)
	return number(h.Time, err)
}

// TimeSpent returns the mean time that the chain spends in each state before it reaches the target. It is
// +Inf in a closed class that the chain may enter instead. If the target is sure to be reached, it needs
// no further solve.
func (p *Passage[S]) TimeSpent(ctx context.Context) (*Values[S], error) {
	return values(p.core().Occupancy(ctx, false))
}

// Visits is [Passage.TimeSpent] for the mean number of stays in each state.
func (p *Passage[S]) Visits(ctx context.Context) (*Values[S], error) {
	return values(p.core().Occupancy(ctx, true))
}

// String returns the probability of reaching the target, and the mean.
func (p *Passage[S]) String() string { return p.core().String() }
