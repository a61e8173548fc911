package ctmc

import (
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/box"
)

// RelaxationTime returns the slowest time scale of the chain: the time in which its distance from the
// stationary distribution shrinks by the factor e, in the long run. That is 1 over the spectral gap, the
// least of -Re λ over the generator's eigenvalues λ other than 0.
// Several closed classes give an [*ergodic.ReducibleError].
//
// It uses Arnoldi's method, which takes a few dozen solves with one sparse matrix. The estimated
// relative error is 1e-9, or Tolerance if that is larger, even for a time of 1e30. Eigenvalues that lie
// very close together can give [ergodic.ErrNotConverged]. A mode that oscillates far faster than it decays
// needs a further check, which is skipped if it would take more than a few seconds. So on a large, stiff
// chain that is not reversible, the result can be too short.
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
	return box.New[Distribution[S]](core), decay, kind.Wrap(err)
}
