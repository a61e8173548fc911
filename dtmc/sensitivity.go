package dtmc

import (
	"context"
	"fmt"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/markov"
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

// PassageSensitivity is [Chain.Sensitivity] for the mean number of steps until the target is reached. A
// start from which it may be missed gives [ergodic.ErrInvalid].
func (c *Chain[S]) PassageSensitivity(ctx context.Context, start map[S]float64, target func(S) bool, settings *ergodic.Settings) (*Sensitivity[S], error) {
	s, err := c.core().PassageSensitivity(ctx, start, target, settings)
	return box.New[Sensitivity[S]](s), kind.Wrap(err)
}

// Sensitivity gives the derivatives of a measure of a chain. It never changes, and is safe for
// concurrent use.
type Sensitivity[S comparable] struct {
	boxed
}

// Value returns the measure itself.
func (s *Sensitivity[S]) Value() float64 { return box.Open[markov.Sensitivity[S]](s).Value() }

// Along returns the derivative of the measure with respect to one parameter, in linear time.
//
// The argument is written like the chain's rule. It lists the moves that depend on the parameter,
// each with the derivative of its probability or rate, which may have either sign. A move to the
// same state is ignored, since the probability of staying put is whatever the others leave.
//
// The derivative has six correct digits or more however small the measure is, unless its own terms
// cancel. If a nearly decomposable chain does not allow that, the error is
// [ergodic.ErrNotConverged].
func (s *Sensitivity[S]) Along(derivatives func(s S, to func(S, float64))) (float64, error) {
	return box.Open[markov.Sensitivity[S]](s).Along(derivatives)
}

// String returns the value of the measure.
func (s *Sensitivity[S]) String() string {
	return fmt.Sprintf("sensitivity of a measure with the value %.6g", s.Value())
}
