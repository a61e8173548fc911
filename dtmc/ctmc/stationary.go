package ctmc

import (
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/internal/markov"
)

// Distribution is a probability distribution on the states of a chain, with the
// methods Prob, LogProb, Mean, LogMean, All, Probs and Method.
type Distribution[S comparable] = dtmc.Distribution[S]

func distribution[S comparable](d *markov.Distribution[S], err error) (*Distribution[S], error) {
	return (*Distribution[S])(d), kind.Wrap(err)
}

// Method names an algorithm.
type Method = dtmc.Method

// The methods for stationary distributions. Package dtmc describes them.
const (
	Dense            = dtmc.Dense
	Sparse           = dtmc.Sparse
	GaussSeidel      = dtmc.GaussSeidel
	BlockGaussSeidel = dtmc.BlockGaussSeidel
	Accelerated      = dtmc.Accelerated
)

// Stationary returns the distribution π with π·Q = 0, by the method of least
// estimated cost. Transient states get 0. Several closed classes give an
// [*ergodic.ReducibleError].
//
// Every probability above 1e-250 has a relative error below 1e-10, or below
// Tolerance if an iterative method is chosen. With FullRange, that holds for all.
// The unit of time does not matter.
func (c *Chain[S]) Stationary(ctx context.Context, settings *ergodic.Settings) (*Distribution[S], error) {
	return c.StationaryBy(ctx, "", settings)
}

// StationaryBy is [Chain.Stationary] by the given method and no other. The empty
// method chooses.
func (c *Chain[S]) StationaryBy(ctx context.Context, method Method, settings *ergodic.Settings) (*Distribution[S], error) {
	return distribution(c.core().Stationary(ctx, markov.Method(method), settings))
}
