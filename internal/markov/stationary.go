package markov

import (
	"context"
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
			return nil, err
		}
		m, _ = m.Restrict(d.support)
	}
	if d.probs, d.method, err = solve(j, m, method, c.graph); err != nil {
		return nil, err
	}
	return d, nil
}
