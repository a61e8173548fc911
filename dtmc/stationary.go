package dtmc

import (
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/box"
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
	return distribution(c.core().Stationary(ctx, string(method), settings))
}

// StationaryPerClass returns the stationary distribution of each of
// [Chain.ClosedClasses], in the same order. Every stationary distribution of the chain
// is a mixture of these. Each holds only the states of its class.
func (c *Chain[S]) StationaryPerClass(ctx context.Context, settings *ergodic.Settings) ([]*Distribution[S], error) {
	solved, err := c.core().StationaryPerClass(ctx, settings)
	var all []*Distribution[S]
	for _, d := range solved {
		all = append(all, box.New[Distribution[S]](d))
	}
	return all, kind.Wrap(err)
}

// LongRun returns the mean share of time that the chain spends in each state in the
// long run, when it starts in each state s with probability start[s]. That mixes the
// stationary distributions of the closed classes by the probability of ending in each,
// so it exists for every chain. The result's Method is that of its largest class.
func (c *Chain[S]) LongRun(ctx context.Context, start map[S]float64, settings *ergodic.Settings) (*Distribution[S], error) {
	return distribution(c.core().LongRun(ctx, start, settings))
}
