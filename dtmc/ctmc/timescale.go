package ctmc

import (
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/markov"
)

// RelaxationTime returns the slowest time scale of the chain: the time in which its distance from the
// stationary distribution shrinks by the factor e, in the long run. That is 1 over the spectral gap, the
// least of -Re λ over the generator's eigenvalues λ other than 0.
// Several closed classes give an [*ergodic.ReducibleError].
//
// It takes a few dozen solves with one sparse matrix, by Arnoldi's method, and keeps its digits also where
// the time is 1e30. The error is an estimate, of 1e-9 or Tolerance if that is larger. Eigenvalues that lie
// very close together can give [ergodic.ErrNotConverged]. A mode that rotates far faster than it decays is
// found by following the chain through time, which is left out if it would take more than some seconds.
func (c *Chain[S]) RelaxationTime(ctx context.Context, settings *ergodic.Settings) (float64, error) {
	return number(c.core().RelaxationTime(ctx, settings))
}

// QuasiStationary returns the distribution that the chain settles into while it has not yet left its
// transient states, and the rate at which it then leaves them. Use [Chain.Stopped] to say which
// states end it. A chain without transient states gives [ergodic.ErrInvalid].
//
// If the transient states form several classes, the result is that of the class that lasts longest, and of
// those that it leads to. It takes about ten solves like that of [Chain.PassageTimes], and small
// probabilities keep their relative accuracy.
func (c *Chain[S]) QuasiStationary(ctx context.Context, settings *ergodic.Settings) (d *Distribution[S], decay float64, err error) {
	core, decay, err := c.core().QuasiStationary(ctx, settings)
	return markov.Boxed[Distribution[S]](core), decay, kind.Wrap(err)
}
