package markov

import (
	"errors"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/iterate"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/order"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Method names an algorithm. The empty Method chooses.
type Method string

// The methods for stationary distributions.
const (
	Dense            Method = "dense"
	Sparse           Method = "sparse"
	GaussSeidel      Method = "gauss-seidel"
	BlockGaussSeidel Method = "block-gauss-seidel"
	Accelerated      Method = "accelerated"
)

var stationaryMethods = []Method{Dense, Sparse, GaussSeidel, BlockGaussSeidel, Accelerated}

func (m Method) solves() bool { return m == "" || slices.Contains(stationaryMethods, m) }

// usualCycles is the number of iterations that the accelerated method needs.
const usualCycles = 60

// solve returns the stationary distribution of the irreducible chain m, and the
// method that gave it. g keeps the plan of elimination, and may be nil.
func solve(j *job.Job, m *sparse.Matrix, method Method, g *graph) (pi []wide.Float, used Method, err error) {
	switch {
	case method == "":
		return choose(j, m, g)
	case m.Len() == 1:
		pi = []wide.Float{wide.One()}
	case method == GaussSeidel:
		pi, err = iterate.GaussSeidel(j, m)
	case method == BlockGaussSeidel:
		pi, err = iterate.BlockGaussSeidel(j, m)
	case method == Accelerated:
		pi, err = iterate.Accelerated(j, m, math.Inf(1))
	default:
		analyze := elim.AnalyzeSparse
		if method == Dense {
			analyze = elim.AnalyzeDense
		}
		plan, err := analyze(j, m)
		if err != nil {
			return nil, "", err
		}
		pi, err = plan.Stationary(j, m)
		return pi, method, err
	}
	return pi, method, err
}

// choose solves m by the methods that promise to be cheapest, until one succeeds.
func choose(j *job.Job, m *sparse.Matrix, g *graph) ([]wide.Float, Method, error) {
	affordable := iterate.Affordable(m)

	// Even ordering a chain with much fill takes longer than sweeps that go well.
	swept := order.Cost(float64(m.Len()), 0) > affordable && elim.Guess(m) > affordable
	if swept {
		if pi, err := iterate.Quick(j, m); !iterate.Recoverable(err) {
			return pi, GaussSeidel, err
		}
	}
	plan, refusal := g.analyze(j, m)
	if refusal == nil {
		if !swept && plan.Cost() > affordable {
			if pi, err := iterate.Quick(j, m); !iterate.Recoverable(err) {
				return pi, GaussSeidel, err
			}
		}
		if plan.Cost() > max(affordable, usualCycles*iterate.CycleCost(m)) {
			if pi, err := iterate.Accelerated(j, m, plan.Cost()); !iterate.Recoverable(err) {
				return pi, Accelerated, err
			}
		}
		method := Sparse
		if plan.Dense() {
			method = Dense
		}
		// The factors may yet outgrow the memory, if they need wide numbers.
		var pi []wide.Float
		if pi, refusal = plan.Stationary(j, m); refusal == nil {
			return pi, method, nil
		}
	}
	if !iterate.Recoverable(refusal) {
		return nil, "", refusal
	}
	if pi, err := iterate.Accelerated(j, m, math.Inf(1)); !errors.Is(err, ergodic.ErrTooLarge) {
		return pi, Accelerated, err
	}
	if pi, err := iterate.GaussSeidel(j, m); !errors.Is(err, ergodic.ErrTooLarge) {
		return pi, GaussSeidel, err
	}
	return nil, "", refusal
}
