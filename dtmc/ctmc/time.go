package ctmc

import (
	"context"
	"iter"
	"math/rand/v2"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
)

// The methods for the distribution at a given time. They cannot be named in
// [Chain.StationaryBy].
const (
	// Uniformization weighs the steps of the uniformized chain by a Poisson
	// distribution, of which it leaves out less than 1e-21. It takes about FastestRate
	// steps for each unit of time, or stops early once it is within Tolerance of the
	// chain's limit. The default of MaxIterations is 1e9 steps.
	Uniformization Method = "uniformization"

	// Squaring doubles a short time by squaring a dense matrix, in 2n³ flops each
	// time. It suits small stiff chains.
	Squaring = dtmc.Squaring

	// Resolvent sums a Chebyshev series in (I - hQ)⁻¹, which it gets by sparse
	// elimination. It suits large stiff chains. Its error is estimated, not bounded.
	Resolvent Method = "resolvent"
)

// At returns the distribution at time t. The map start gives the probability of
// starting in each state: map[S]float64{s: 1} for the state s, or
// maps.Collect(d.All()) for the distribution d.
//
// The errors of all the probabilities sum to less than Tolerance, apart from rounding
// errors of about 1e-16 for each step taken. It uses the cheapest of [Uniformization],
// [Squaring] and [Resolvent], so rates that are far apart seldom make it slow. The
// exception is a stiff chain of thousands of states whose mass travels a long way
// in a narrow front, as in an overloaded queue: that can take minutes.
func (c *Chain[S]) At(ctx context.Context, start map[S]float64, t float64, settings *ergodic.Settings) (*Distribution[S], error) {
	return distribution(c.core().At(ctx, start, t, false, settings))
}

// Average is [Chain.At] for the mean share of the time from 0 to t that is spent in
// each state. The mean reward that is earned by time t is t times the result's Mean
// of the rate of reward.
func (c *Chain[S]) Average(ctx context.Context, start map[S]float64, t float64, settings *ergodic.Settings) (*Distribution[S], error) {
	return distribution(c.core().At(ctx, start, t, true, settings))
}

// Stopped returns a copy of the chain in which the states of the target are absorbing.
// Its probability of being in the target at time t is that of reaching the target by
// then. It takes linear time.
func (c *Chain[S]) Stopped(target func(S) bool) (*Chain[S], error) {
	return chain(c.core().Stopped(target))
}

// Path returns a random path, as the time of each jump and the state reached,
// beginning with 0 and start. It ends only in an absorbing state. Each loop over it
// draws a new path from src, or from a randomly seeded source if src is nil. A jump
// takes time linear in the moves of its state.
func (c *Chain[S]) Path(start S, src rand.Source) (iter.Seq2[float64, S], error) {
	path, err := c.core().Path(start, src)
	return path, kind.Wrap(err)
}

// Embedded returns the discrete chain of the states that c jumps to, with the same
// indices. An absorbing state moves to itself. It takes linear time.
func (c *Chain[S]) Embedded() *dtmc.Chain[S] { return (*dtmc.Chain[S])(c.core().Embedded()) }

// FastestRate returns the largest total rate out of a state, in linear time.
func (c *Chain[S]) FastestRate() float64 { return c.core().FastestRate() }

// Uniformized returns the discrete chain I + Q/rate, which is c as it is seen at the
// events of a Poisson process. It has the same indices and stationary distributions.
// The rate must be at least FastestRate, and any higher rate makes the chain
// aperiodic. It takes linear time.
func (c *Chain[S]) Uniformized(rate float64) (*dtmc.Chain[S], error) {
	p, err := c.core().Uniformized(rate)
	return (*dtmc.Chain[S])(p), kind.Wrap(err)
}
