package markov

import (
	"slices"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Method names an algorithm. The empty Method chooses.
type Method string

// The methods for stationary distributions.
const (
	Dense  Method = "dense"
	Sparse Method = "sparse"
)

var stationaryMethods = []Method{Dense, Sparse}

func (m Method) solves() bool { return m == "" || slices.Contains(stationaryMethods, m) }

// solve returns the stationary distribution of the irreducible chain m, and the
// method that gave it. g keeps the plan of elimination, and may be nil.
func solve(j *job.Job, m *sparse.Matrix, method Method, g *graph) ([]wide.Float, Method, error) {
	var plan *elim.Plan
	var err error
	switch method {
	case Dense:
		plan, err = elim.AnalyzeDense(j, m)
	case Sparse:
		plan, err = elim.AnalyzeSparse(j, m)
	default:
		if plan, err = g.analyze(j, m); err == nil && plan.Dense() {
			method = Dense
		} else {
			method = Sparse
		}
	}
	if err != nil {
		return nil, "", err
	}
	pi, err := plan.Stationary(j, m)
	return pi, method, err
}
