package pcyclic

import (
	"errors"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// solve returns the joint distribution of an irreducible cycle, and the method that
// found it.
func (c *cycle) solve(j *job.Job, method Method) ([]wide.Float, Method, error) {
	if method != Sparse {
		p, err := c.planProduct(j)
		if err != nil {
			return nil, "", err
		}
		if method == Product || p.cost < 10*elim.OrderingCost(&c.Matrix)+elim.Guess(&c.Matrix) {
			x, err := p.solve(j, method == Product)
			if method == Product || !errors.Is(err, errCostly) && !errors.Is(err, ergodic.ErrTooLarge) {
				return x, Product, err
			}
		}
	}
	j = j.Holding(c.Bytes())
	plan, err := elim.AnalyzeSparse(j, &c.Matrix)
	if err != nil {
		return nil, "", err
	}
	x, err := plan.Stationary(j, &c.Matrix)
	return x, Sparse, err
}
