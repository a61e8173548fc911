package markov

import (
	"context"
	"errors"
	"fmt"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// Stationary returns the only stationary distribution.
func (c *Chain[S]) Stationary(ctx context.Context, method Method, settings *ergodic.Settings) (*Distribution[S], error) {
	j, err := c.begin(ctx, settings)
	if err != nil {
		return nil, err
	}
	if !method.solves() {
		return nil, job.Invalid(fmt.Sprintf("the method is %q, not one of %q", method, stationaryMethods))
	}
	classes, err := c.graph.classify(j, c.moves)
	if err != nil {
		return nil, err
	}
	d, m := &Distribution[S]{index: c.index}, c.moves
	if !classes.Irreducible() {
		if d.support, err = classes.Recurrent(); err != nil {
			return nil, c.withStates(err)
		}
		m, _ = m.Restrict(d.support)
	}
	if d.probs, d.method, err = solve(j, m, method, c.graph); err != nil {
		return nil, err
	}
	return d, nil
}

// withStates adds to a ReducibleError, which has only indices, two states that show
// the trouble.
func (c *Chain[S]) withStates(err error) error {
	var reducible *ergodic.ReducibleError
	if !errors.As(err, &reducible) {
		return err
	}
	return fmt.Errorf("%w; neither of the states %+v and %+v leads to the other",
		err, c.State(reducible.Classes[0][0]), c.State(reducible.Classes[1][0]))
}
