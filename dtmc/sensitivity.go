package dtmc

import (
	"context"
	"fmt"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/markov"
)

// Sensitivity prepares the derivatives of the stationary mean of f, with respect to any number of
// parameters. It finds the stationary distribution, and does one more solve with the same factors. Only if
// the chain's first recurrent state is rarely visited does it factorise twice.
func (c *Chain[S]) Sensitivity(ctx context.Context, f func(S) float64, settings *ergodic.Settings) (*Sensitivity[S], error) {
	s, err := c.core().Sensitivity(ctx, f, settings)
	return markov.Boxed[Sensitivity[S]](s), kind.Wrap(err)
}

// PassageSensitivity is [Chain.Sensitivity] for the mean number of steps until the target is reached. A
// start from which it may be missed gives [ergodic.ErrInvalid].
func (c *Chain[S]) PassageSensitivity(ctx context.Context, start map[S]float64, target func(S) bool, settings *ergodic.Settings) (*Sensitivity[S], error) {
	s, err := c.core().PassageSensitivity(ctx, start, target, settings)
	return markov.Boxed[Sensitivity[S]](s), kind.Wrap(err)
}

// Sensitivity gives the derivatives of a measure of a chain. It never changes, and is safe for
// concurrent use.
type Sensitivity[S comparable] struct {
	box
}

// Value returns the measure itself.
func (s *Sensitivity[S]) Value() float64 { return markov.Open[markov.Sensitivity[S]](s).Value() }

// Along returns the derivative of the measure with respect to one parameter, in linear time.
//
// The rule lists the moves that depend on the parameter, as the chain's own rule does, but with the
// derivative of each probability or rate, which may have either sign. A move to the same state is ignored:
// the probability of staying put is whatever the others leave.
//
// The derivative keeps six digits or more however small the measure is, unless its own terms cancel. In a
// chain that nearly falls apart, one that cannot be trusted gives [ergodic.ErrNotConverged].
func (s *Sensitivity[S]) Along(derivatives func(s S, to func(S, float64))) (float64, error) {
	return markov.Open[markov.Sensitivity[S]](s).Along(derivatives)
}

// String returns the value of the measure.
func (s *Sensitivity[S]) String() string {
	return fmt.Sprintf("sensitivity of a measure with the value %.6g", s.Value())
}
