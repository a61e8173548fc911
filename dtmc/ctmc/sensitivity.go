package ctmc

import (
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/internal/box"
)

// Sensitivity prepares the derivatives of the stationary mean of f with respect to the parameters
// of the model. Call the result's Along method once for each parameter.
//
// However many parameters there are, it costs one stationary distribution and one more solve with
// the same factors. If the chain's first recurrent state is rarely visited, the matrix is
// factorised a second time.
func (c *Chain[S]) Sensitivity(ctx context.Context, f func(S) float64, settings *ergodic.Settings) (*Sensitivity[S], error) {
	s, err := c.core().Sensitivity(ctx, f, settings)
	return box.New[Sensitivity[S]](s), kind.Wrap(err)
}

// PassageSensitivity is [Chain.Sensitivity] for the mean time until the target is reached. A
// start from which it may be missed gives [ergodic.ErrInvalid].
func (c *Chain[S]) PassageSensitivity(ctx context.Context, start map[S]float64, target func(S) bool, settings *ergodic.Settings) (*Sensitivity[S], error) {
	s, err := c.core().PassageSensitivity(ctx, start, target, settings)
	return box.New[Sensitivity[S]](s), kind.Wrap(err)
}

// Sensitivity gives the derivatives of a measure of a chain. Its methods are documented at
// [dtmc.Sensitivity].
type Sensitivity[S comparable] = dtmc.Sensitivity[S]
