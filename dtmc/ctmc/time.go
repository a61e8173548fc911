package ctmc

import (
	"context"
	"iter"
	"math/rand/v2"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/markov"
)

// The methods for the distribution at a given time. [Chain.Using] can name them, but
// [Chain.StationaryBy] cannot.
const (
	// Uniformization weighs the steps of the uniformized chain by a Poisson
	// distribution. It takes about FastestRate steps for each unit of time, over the states
	// that hold some probability, and stops early once it has proved that the chain has
	// settled. The default of MaxIterations is 1e9 steps.
	Uniformization Method = "uniformization"

	// Squaring doubles a short time by squaring a matrix, in at most 2n³ flops each time. It
	// suits stiff chains that are small, or long and narrow like a single queue.
	Squaring = dtmc.Squaring

	// Resolvent sums a Chebyshev series in (I - hQ)⁻¹, which it gets by sparse elimination.
	// It suits large stiff chains. It subtracts, so its error is absolute, and it is estimated.
	Resolvent Method = "resolvent"
)

// Magnus is the method of [Chain.AtVarying]: the commutator-free Magnus integrator of order 4, with steps
// whose length follows their estimated error. Each step solves a few chains with constant rates, which may
// be stiff. The default of MaxIterations is a million steps.
const Magnus Method = "magnus"

// At returns the distribution at time t. The map start gives the probability of
// starting in each state: map[S]float64{s: 1} for the state s, or
// maps.Collect(d.All()) for the distribution d.
//
// The errors of all the probabilities sum to less than Tolerance. By [Uniformization] and
// [Squaring], every probability above 1e-100 also has a relative error below 1e-6, and
// usually only that of rounding, which is about 1e-16 for each step taken.
//
// If both would take more than about ten seconds and [Resolvent] is faster, At uses that,
// and probabilities below Tolerance may have no correct digit. The result's Accuracy says
// which guarantee it has. FullRange rules out Resolvent, and extends the relative
// accuracy to 1e-250.
func (c *Chain[S]) At(ctx context.Context, start map[S]float64, t float64, settings *ergodic.Settings) (*Distribution[S], error) {
	return markov.Only(c.AtTimes(ctx, start, []float64{t}, settings))
}

// AtTimes yields the distribution at each of the times, which must not decrease. It follows the chain only
// once, so a curve of 200 points costs about twice as much as [Chain.At] for its last point. After an error
// it yields nothing more.
func (c *Chain[S]) AtTimes(ctx context.Context, start map[S]float64, times []float64, settings *ergodic.Settings) iter.Seq2[*Distribution[S], error] {
	return markov.Each(c.core().At(ctx, start, markov.Times(times...), settings), distribution)
}

// AtVarying is [Chain.AtTimes] for rates that change with time. The rule lists the moves out of s at time
// t, from t = 0 on. The chain gives only the states, so explore it with a rule that has every move that
// can ever happen.
//
// The rates may jump at the given times. A jump elsewhere is found too, at a cost, but a pulse shorter than
// about a hundredth of the horizon can be missed: list its ends among the times.
//
// The method is [Magnus]. The errors of all the probabilities sum to less than Tolerance, and those above
// 1e-100 have a relative error of about 1e-6 or less. Both are estimates.
func (c *Chain[S]) AtVarying(ctx context.Context, start map[S]float64, rule func(t float64, s S, to func(S, float64)), times []float64, settings *ergodic.Settings) iter.Seq2[*Distribution[S], error] {
	return markov.Each(c.core().AtVarying(ctx, start, markov.Timed(rule), markov.Times(times...), settings), distribution)
}

// Average is [Chain.At] for the mean share of the time from 0 to t that is spent in
// each state. The mean reward that is earned by time t is t times the result's Mean
// of the rate of reward.
func (c *Chain[S]) Average(ctx context.Context, start map[S]float64, t float64, settings *ergodic.Settings) (*Distribution[S], error) {
	return distribution(c.core().Average(ctx, start, t, settings))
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
func (c *Chain[S]) Embedded() *dtmc.Chain[S] { return box.New[dtmc.Chain[S]](c.core().Embedded()) }

// FastestRate returns the largest total rate out of a state, in linear time.
func (c *Chain[S]) FastestRate() float64 { return c.core().FastestRate() }

// Uniformized returns the discrete chain I + Q/rate, which is c as it is seen at the
// events of a Poisson process. It has the same indices and stationary distributions.
// The rate must be at least FastestRate, and any higher rate makes the chain
// aperiodic. It takes linear time.
func (c *Chain[S]) Uniformized(rate float64) (*dtmc.Chain[S], error) {
	p, err := c.core().Uniformized(rate)
	return box.New[dtmc.Chain[S]](p), kind.Wrap(err)
}
