package ctmc

import (
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/markov"
)

// Distribution is a probability distribution on the states of a chain. Its methods are
// documented at [dtmc.Distribution].
type Distribution[S comparable] = dtmc.Distribution[S]

func distribution[S comparable](d *markov.Distribution[S], err error) (*Distribution[S], error) {
	return box.New[Distribution[S]](d), kind.Wrap(err)
}

// Marginal returns the distribution of key(s), as [dtmc.Marginal] does.
func Marginal[S, K comparable](d *Distribution[S], key func(S) K) *Distribution[K] {
	return dtmc.Marginal(d, key)
}

// Method names an algorithm. See [dtmc.Method].
type Method = dtmc.Method

// Using returns the same chain, set to use the given method as in [dtmc.Chain.Using].
func (c *Chain[S]) Using(method Method) *Chain[S] {
	return box.New[Chain[S]](c.core().Using(string(method)))
}

// Accuracy is the guarantee that comes with a result. See [dtmc.Accuracy].
type Accuracy = dtmc.Accuracy

// The methods for stationary distributions, passage and absorption. Package dtmc
// describes them.
const (
	Dense            = dtmc.Dense
	Sparse           = dtmc.Sparse
	Krylov           = dtmc.Krylov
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
