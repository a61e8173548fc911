package dtmc

import (
	"context"
	"iter"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/markov"
)

// HittingProbs returns, for each start, the probability of ever being in a state for
// which target is true. Where the graph makes that 0 or 1, it is exactly so.
//
// Like PassageTimes, Rewards and Absorption, it splits the chain into strong components
// and solves each by the cheapest [Method]. Every result has a small relative error,
// however rare the event: that of rounding after elimination, and at most Tolerance
// after iteration.
func (c *Chain[S]) HittingProbs(ctx context.Context, target func(S) bool, settings *ergodic.Settings) (*Values[S], error) {
	return values(c.core().HittingProbs(ctx, target, settings))
}

// PassageTimes returns, for each start, the mean number of steps until the chain is
// first in the target. It is 0 in the target, and +Inf where the target may be
// missed. The mean time to return to a state is 1 over its stationary probability.
func (c *Chain[S]) PassageTimes(ctx context.Context, target func(S) bool, settings *ergodic.Settings) (*Values[S], error) {
	return values(c.core().PassageTimes(ctx, target, settings))
}

// Rewards returns, for each start, the mean of the total reward until the chain is
// first in the target, when each step from s earns reward(s). It is 0 in the target,
// and +Inf where the target may be missed. Positive and negative rewards are summed
// apart, and subtracted at the end.
func (c *Chain[S]) Rewards(ctx context.Context, target func(S) bool, reward func(S) float64, settings *ergodic.Settings) (*Values[S], error) {
	return values(c.core().Rewards(ctx, target, reward, settings))
}

// Values holds an answer for each state in which a chain may start. It never changes,
// and is safe for concurrent use.
type Values[S comparable] struct {
	boxed
}

func (v *Values[S]) core() *markov.Values[S] { return box.Open[markov.Values[S]](v) }

func values[S comparable](v *markov.Values[S], err error) (*Values[S], error) {
	return box.New[Values[S]](v), kind.Wrap(err)
}

// From returns the value for the start s, or NaN if s is not a state of the chain.
func (v *Values[S]) From(s S) float64 { return v.core().Of(s).Float64() }

// LogFrom returns the natural logarithm of the value for the start s, also where
// From underflows to 0 or overflows to +Inf.
func (v *Values[S]) LogFrom(s S) float64 { return v.core().Of(s).Log() }

// All yields every state of the chain and its value, in the order of their indices.
func (v *Values[S]) All() iter.Seq2[S, float64] { return v.core().All() }

// Method returns the method that solved the largest strong component.
func (v *Values[S]) Method() Method { return Method(v.core().Method) }

// Accuracy returns the error that was reached in each value. Where rewards have both
// signs, it holds for the total of each sign.
func (v *Values[S]) Accuracy() Accuracy { return Accuracy(v.core().Accuracy) }

// Absorption returns, for each start, which closed class the chain ends in and how
// long it takes to get there. An absorbing state is a closed class of its own.
//
// It takes 16 bytes for each pair of a transient state and a closed class. For one
// start and a great many classes, use [Chain.LongRun].
func (c *Chain[S]) Absorption(ctx context.Context, settings *ergodic.Settings) (*Absorption[S], error) {
	a, err := c.core().Absorption(ctx, settings)
	return box.New[Absorption[S]](a), kind.Wrap(err)
}

// Absorption says where and when a chain leaves its transient states for good. Its
// methods return NaN if from is not a state of the chain. It never changes, and is
// safe for concurrent use.
type Absorption[S comparable] struct {
	boxed
}

func (a *Absorption[S]) core() *markov.Absorption[S] { return box.Open[markov.Absorption[S]](a) }

// Prob returns the probability that the chain, started in from, ends in the closed
// class that holds into. It is 0 if no closed class does.
func (a *Absorption[S]) Prob(from, into S) float64 { return a.core().Prob(from, into).Float64() }

// LogProb returns the natural logarithm of Prob, also where that underflows to 0.
func (a *Absorption[S]) LogProb(from, into S) float64 { return a.core().Prob(from, into).Log() }

// Time returns the mean time until the chain, started in from, is in a closed class.
// In discrete time it is a number of steps.
func (a *Absorption[S]) Time(from S) float64 { return a.core().Time(from).Float64() }

// LogTime returns the natural logarithm of Time, also where that overflows to +Inf.
func (a *Absorption[S]) LogTime(from S) float64 { return a.core().Time(from).Log() }

// Method returns the method that solved the largest strong component.
func (a *Absorption[S]) Method() Method { return Method(a.core().Method) }

// Accuracy returns the error that was reached in each probability and time.
func (a *Absorption[S]) Accuracy() Accuracy { return Accuracy(a.core().Accuracy) }
