package dtmc

import (
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/markov"
)

// Stationary returns the distribution π with π·P = π, by the method of least
// estimated cost. The chain may be periodic. Transient states get 0. Several closed
// classes give an [*ergodic.ReducibleError].
//
// Every probability above 1e-250 has a relative error below 1e-10, or below
// Tolerance if an iterative method is chosen. With FullRange, that holds for all.
func (c *Chain[S]) Stationary(ctx context.Context, settings *ergodic.Settings) (*Distribution[S], error) {
	return c.StationaryBy(ctx, "", settings)
}

// StationaryBy is [Chain.Stationary] by the given method and no other. The empty
// method chooses.
func (c *Chain[S]) StationaryBy(ctx context.Context, method Method, settings *ergodic.Settings) (*Distribution[S], error) {
	return distribution(c.core().Stationary(ctx, markov.Method(method), settings))
}
