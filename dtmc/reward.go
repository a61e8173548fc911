package dtmc

import (
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/markov"
)

// MoveRewards turns rewards on moves into rewards on states. The result gives what a state earns in a
// step, on average, when each move earns weight(from, to). Pass it to [Chain.Rewards],
// [Chain.Discounted] or [Chain.Accumulated], alone or added to a reward of the state's own. Staying put is
// a move too.
func (c *Chain[S]) MoveRewards(weight func(from, to S) float64) func(S) float64 {
	return c.core().MoveRewards(weight)
}

// Flow returns the mean weight of the moves in a step, when the chain has the distribution pi.
// If weight is 1 for the departures of a queue and 0 for other moves, that is its throughput. It is NaN
// if weight is nil, or if pi has a state that is not in the chain.
func (c *Chain[S]) Flow(pi *Distribution[S], weight func(from, to S) float64) float64 {
	return pi.Mean(c.MoveRewards(weight))
}

// Discounted returns, for each start, the present value of all future rewards. Each step from s earns
// reward(s), and step k counts factor**k times, from k = 0. The factor must lie in [0, 1). Cost and
// accuracy are as for [Chain.Rewards].
func (c *Chain[S]) Discounted(ctx context.Context, factor float64, reward func(S) float64, settings *ergodic.Settings) (*Values[S], error) {
	return values(c.core().Discounted(ctx, factor, reward, settings))
}

// Accumulated returns the mean reward that is earned in the first so many steps. It is discounted as in
// [Chain.Discounted], and not at all if the factor is 1. It costs as much as [Chain.After].
func (c *Chain[S]) Accumulated(ctx context.Context, start map[S]float64, steps int, factor float64, reward func(S) float64, settings *ergodic.Settings) (float64, error) {
	return number(c.core().Accumulated(ctx, start, markov.Times(steps)[0], factor, reward, settings))
}
