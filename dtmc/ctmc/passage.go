package ctmc

import (
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/markov"
)

// Values holds an answer for each state in which a chain may start. Its methods are
// documented at [dtmc.Values].
type Values[S comparable] = dtmc.Values[S]

func values[S comparable](v *markov.Values[S], err error) (*Values[S], error) {
	return box.New[Values[S]](v), kind.Wrap(err)
}

// HittingProbs returns, for each start, the probability of ever being in a state for
// which target is true. Its cost and accuracy, and those of PassageTimes, Rewards and
// Absorption, are as for [dtmc.Chain.HittingProbs].
func (c *Chain[S]) HittingProbs(ctx context.Context, target func(S) bool, settings *ergodic.Settings) (*Values[S], error) {
	return values(c.core().HittingProbs(ctx, target, settings))
}

// PassageTimes returns, for each start, the mean time until the chain is first in the
// target. It is 0 in the target, and +Inf where the target may be missed.
func (c *Chain[S]) PassageTimes(ctx context.Context, target func(S) bool, settings *ergodic.Settings) (*Values[S], error) {
	return values(c.core().PassageTimes(ctx, target, settings))
}

// Rewards is [Chain.PassageTimes] for the total reward, when a unit of time in s earns
// reward(s). Positive and negative rewards are summed apart, and subtracted at the end.
func (c *Chain[S]) Rewards(ctx context.Context, target func(S) bool, reward func(S) float64, settings *ergodic.Settings) (*Values[S], error) {
	return values(c.core().Rewards(ctx, target, reward, settings))
}

// Absorption says where and when a chain leaves its transient states for good. Its
// methods are documented at [dtmc.Absorption].
type Absorption[S comparable] = dtmc.Absorption[S]

// Absorption returns, for each start, which closed class the chain ends in and how
// long it takes to get there, as [dtmc.Chain.Absorption] does.
func (c *Chain[S]) Absorption(ctx context.Context, settings *ergodic.Settings) (*Absorption[S], error) {
	a, err := c.core().Absorption(ctx, settings)
	return box.New[Absorption[S]](a), kind.Wrap(err)
}
