package pcyclic

import (
	"errors"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/iterate"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// solve returns the joint distribution of an irreducible cycle, and the method that
// found it.
func (c *cycle) solve(j *job.Job, method Method) (x []wide.Float, used Method, err error) {
	switch method {
	case "":
		return c.choose(j)
	case Product:
		p, err := c.planProduct(j)
		if err != nil {
			return nil, "", err
		}
		x, err = p.solve(j, true)
		return x, Product, err
	case Sparse:
		x, err = c.eliminate(j)
	default:
		// The states are numbered slot by slot, so a sweep goes round the period.
		x, err = iterate.GaussSeidel(j.Holding(c.Bytes()), &c.Matrix)
	}
	return x, method, err
}

// choose tries the methods that promise to be cheapest, until one succeeds.
func (c *cycle) choose(j *job.Job) ([]wide.Float, Method, error) {
	p, err := c.planProduct(j)
	if err != nil {
		return nil, "", err
	}
	sparseCost := 10*elim.OrderingCost(&c.Matrix) + elim.Guess(&c.Matrix)
	if min(p.cost, sparseCost) > iterate.Affordable(&c.Matrix) {
		if x, err := iterate.Quick(j.Holding(c.Bytes()), &c.Matrix); !iterate.Recoverable(err) {
			return x, GaussSeidel, err
		}
	}
	if p.cost < sparseCost {
		if x, err := p.solve(j, false); !errors.Is(err, errCostly) && !errors.Is(err, ergodic.ErrTooLarge) {
			return x, Product, err
		}
	}
	x, err := c.eliminate(j)
	if errors.Is(err, ergodic.ErrTooLarge) {
		return c.solve(j, GaussSeidel)
	}
	return x, Sparse, err
}

func (c *cycle) eliminate(j *job.Job) ([]wide.Float, error) {
	j = j.Holding(c.Bytes())
	plan, err := elim.AnalyzeSparse(j, &c.Matrix)
	if err != nil {
		return nil, err
	}
	return plan.Stationary(j, &c.Matrix)
}
