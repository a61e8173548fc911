package markov

import (
	"context"
	"errors"
	"fmt"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/solve"
)

// Stationary returns the only stationary distribution.
func (c *Chain[S]) Stationary(ctx context.Context, method string, settings *ergodic.Settings) (*Distribution[S], error) {
	j, classes, err := c.beginClasses(ctx, settings)
	if err != nil {
		return nil, err
	}
	if method == "" {
		method = string(c.solver())
	} else if among(method, solve.Methods) == "" {
		return nil, job.Invalid(fmt.Sprintf("the method is %q, not one of %q", method, solve.Methods))
	}
	d, m := &Distribution[S]{index: c.index}, c.moves
	if !classes.Irreducible() {
		if d.support, err = classes.Recurrent(); err != nil {
			return nil, c.withStates(err)
		}
		if m, _, err = m.Restrict(j, d.support); err != nil {
			return nil, err
		}
	}
	pi, report, err := solve.Stationary(j, m, solve.Method(method), &c.graph.memo)
	if err != nil {
		return nil, err
	}
	d.probs, d.Quality = pi, solved(report)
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
