package ctmc

import (
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/markov"
)

// MoveRewards turns rewards on moves into rewards on states. The result gives what a state earns in a
// unit of time, on average, when each move earns weight(from, to). Pass it to [Chain.Rewards],
// [Chain.Discounted] or [Chain.Accumulated], alone or added to a reward of the state's own.
func (c *Chain[S]) MoveRewards(weight func(from, to S) float64) func(S) float64 {
	return c.core().MoveRewards(weight)
}

// Flow returns the mean weight of the moves in a unit of time, when the chain has the distribution pi.
// If weight is 1 for the departures of a queue and 0 for other moves, that is its throughput. It is NaN
// if weight is nil, or if pi has a state that is not in the chain.
func (c *Chain[S]) Flow(pi *Distribution[S], weight func(from, to S) float64) float64 {
	return pi.Mean(c.MoveRewards(weight))
}

// Discounted returns, for each start, the present value of all future rewards. A unit of time in s earns
// reward(s), and what is earned at time t counts exp(-rate·t) times. The rate must be positive. Cost and
// accuracy are as for [Chain.Rewards].
func (c *Chain[S]) Discounted(ctx context.Context, rate float64, reward func(S) float64, settings *ergodic.Settings) (*Values[S], error) {
	return values(c.core().Discounted(ctx, rate, reward, settings))
}

// Accumulated returns the mean reward that is earned from time 0 to t. It is discounted as in
// [Chain.Discounted], and not at all if the rate is 0. It costs as much as [Chain.Average].
func (c *Chain[S]) Accumulated(ctx context.Context, start map[S]float64, t, rate float64, reward func(S) float64, settings *ergodic.Settings) (float64, error) {
	return number(c.core().Accumulated(ctx, start, markov.Times(t)[0], rate, reward, settings))
}
