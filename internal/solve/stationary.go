package solve

import (
	"cmp"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/iterate"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Stationary returns the stationary distribution of the irreducible chain m. memo may
// be nil.
func Stationary(j *job.Job, m *sparse.Matrix, method Method, memo *Memo) ([]wide.Float, Report, error) {
	if m.Len() == 1 {
		return []wide.Float{wide.One()}, Report{Method: cmp.Or(method, Dense), states: 1}, j.Err()
	}
	c, err := newChooser(j, m, false, method, 1, memo)
	if err != nil {
		return nil, Report{}, err
	}
	var pi []wide.Float // the best so far, from which each method goes on
	report, err := c.solve(task{
		eliminate: func(p *elim.Plan) (err error) {
			pi, err = p.Stationary(j, m)
			return err
		},
		iterate: func(method Method, check func(spent, remaining float64) error) (relative float64, err error) {
			err = inSweepOrder(j.Holding(wide.Bytes*float64(len(pi))), m, method, func(j *job.Job, m *sparse.Matrix, order numbering) error {
				result, err := method.run(iterate.Problem{Job: j, Moves: m, Start: gather(order, pi), Check: check})
				pi, relative = scatter(order, result.X), result.Error
				return err
			})
			return relative, err
		},
	})
	if err != nil {
		return nil, Report{}, err
	}
	return pi, report, nil
}
