package pcyclic

import (
	"errors"
	"slices"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/iterate"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/wide"
)

// solve returns the joint distribution of an irreducible cycle, and the method that
// found it.
func (c *cycle) solve(j *job.Job, method Method) (x []wide.Float, used Method, err error) {
	switch method {
	case "":
		return c.choose(j)
	case Product:
		p, err := c.planProduct(j, 0)
		if err != nil {
			return nil, "", err
		}
		x, err = p.solve(j, true)
		return x, Product, err
	}
	return c.general(j, solve.Method(method))
}

// choose tries the methods that promise to be cheapest, until one succeeds.
func (c *cycle) choose(j *job.Job) ([]wide.Float, Method, error) {
	m := &c.Matrix
	guess := elim.Guess(j, m)
	p, err := c.planProduct(j, guess)
	if err != nil {
		return nil, "", err
	}
	sparseCost := 10*elim.OrderingCost(m) + guess
	product := func() ([]wide.Float, Method, error) {
		if p.cost >= sparseCost {
			return nil, "", errCostly
		}
		x, err := p.solve(j, false)
		return x, Product, err
	}
	// The states are numbered slot by slot, so one sweep goes round the whole period. Many
	// chains forget their state within a few hundred.
	budget := max(2.5e8, 400*iterate.SweepCost(m))
	sweeps := func() ([]wide.Float, Method, error) {
		if sparseCost < 3*budget {
			return nil, "", errCostly
		}
		patience := budget
		if p.cost < sparseCost { // a costly product is all that comes next
			patience = max(budget, p.cost/2)
		}
		result, err := iterate.Problem{Job: j.Holding(c.Bytes()), Moves: m, Check: func(spent, remaining float64) error {
			if spent+min(remaining, 8*spent) > patience {
				return errCostly
			}
			return nil
		}}.Krylov()
		return result.X, GaussSeidel, err
	}
	methods := []func() ([]wide.Float, Method, error){product, sweeps}
	if p.cost > budget {
		slices.Reverse(methods)
	}
	for _, method := range methods {
		if x, used, err := method(); !errors.Is(err, errCostly) && !iterate.Recoverable(err) {
			return x, used, err
		}
	}
	return c.general(j, "")
}

// general solves the cycle as a chain of any shape.
func (c *cycle) general(j *job.Job, method solve.Method) ([]wide.Float, Method, error) {
	x, report, err := solve.Stationary(j.Holding(c.Bytes()), &c.Matrix, method, nil)
	if report.Method == solve.Dense || report.Method == solve.Sparse {
		return x, Sparse, err
	}
	return x, GaussSeidel, err
}
