package elim

import (
	"errors"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/order"
	"github.com/ergodic/ergodic/internal/sparse"
)

// The usual time of each ordering for an entry of the matrix, in the unit of [order.Cost].
const (
	dissectCost   = 4e3
	minDegreeCost = 15e3
)

// OrderingCost returns the least time that [AnalyzeSparse] takes on m, in the unit
// of [Plan.Cost]. A plan that costs less cannot be bettered.
func OrderingCost(m *sparse.Matrix) float64 { return dissectCost * float64(len(m.Col)+m.Len()) }

// Form restricts the plans that a [Search] considers.
type Form int

// The forms.
const (
	AnyForm    Form = iota
	DenseOnly       // one dense block
	SparseOnly      // a fill-reducing order
)

// Search looks for the cheapest plan for a matrix, in stages of rising cost.
type Search struct {
	Moves *sparse.Matrix
	Exit  bool // whether the plan is for [Plan.Factorize], and not for [Plan.Stationary]
	Form  Form

	best      *Plan
	refusal   error
	dissected bool
	budget    float64 // that minimum degree was last given; +Inf once it has no more to give
}

// Best returns the cheapest plan that is worth looking for, or ErrTooLarge if none of
// those fits in memory.
func (s *Search) Best(j *job.Job) (*Plan, error) {
	p, err := s.Improve(j, math.Inf(1))
	if p == nil && err == nil {
		err = s.refusal
	}
	return p, err
}

// Improve goes through the stages that cost no more than a fraction of rival, which is
// the cost of solving the chain in another way. It returns the best plan so far, which
// may be nil.
func (s *Search) Improve(j *job.Job, rival float64) (*Plan, error) {
	m, n := s.Moves, float64(s.Moves.Len())
	dense := order.Cost(n, 0) < 3*OrderingCost(m) && j.Fits(8*n*n) || float64(len(m.Col)) > n*n/2
	if s.Form == DenseOnly || s.Form == AnyForm && dense {
		if s.best != nil || s.refusal != nil || order.Cost(n, 0) > rival {
			return s.best, nil //nolint:nilerr // Best reports the refusal
		}
		err := s.try(j, natural([]int32{0, int32(m.Len())}))
		return s.best, err
	}
	if bytes := order.Bytes(n, float64(len(m.Col))); !j.Fits(bytes) || len(m.Col) > sparse.MaxSize/2 {
		s.refusal = tooLarge(j, bytes, m.Len())
		return s.best, nil
	}
	var g *order.Graph
	if !s.dissected {
		if 4*OrderingCost(m) > rival {
			return nil, nil
		}
		var err error
		if g, err = s.dissect(j); err != nil {
			return nil, err
		}
	}
	err := s.minDegree(j, g, rival)
	return s.best, err
}

// try keeps the plan of an order, if it is the best so far.
func (s *Search) try(j *job.Job, o order.Ordering) error {
	limit := math.Inf(1)
	if s.best != nil {
		limit = s.best.cost
	}
	switch p, err := newPlan(j, s.Moves, o, s.Exit, limit); {
	case err == nil:
		s.best = p
	case errors.Is(err, ergodic.ErrTooLarge):
		if s.refusal == nil {
			s.refusal = err
		}
	case !errors.Is(err, errCostly):
		return err
	}
	return nil
}

func (s *Search) graph(j *job.Job) (*order.Graph, error) {
	if err := j.Report(ergodic.Progress{Stage: "order", Total: s.Moves.Len()}); err != nil {
		return nil, err
	}
	return order.NewGraph(j, s.Moves)
}

func (s *Search) dissect(j *job.Job) (*order.Graph, error) {
	g, err := s.graph(j)
	if err != nil {
		return nil, err
	}
	o, err := order.Dissect(j, g)
	if err != nil {
		return nil, err
	}
	s.dissected = true
	return g, s.try(j, o)
}

// minDegree tries the second ordering, for a fifth of the time of the best known way to
// finish, or for its usual time if that is longer. g may be nil.
func (s *Search) minDegree(j *job.Job, g *order.Graph, rival float64) (err error) {
	// The usual time is enough for the trees and the lattices with shortcuts on which
	// dissection fails. It runs many times longer only where the fill is hopeless.
	usual := minDegreeCost / dissectCost * OrderingCost(s.Moves)
	budget := min(max(rival/5, usual), 64*usual+4e9)
	// Whatever fits in memory costs no more than a dense matrix that fills it.
	limit := 4 * order.Cost(math.Sqrt(float64(j.MaxMemory)/8), 0)
	if s.best != nil {
		if limit = s.best.cost; limit < 10*usual {
			return nil
		}
		budget = min(budget, limit/5)
	}
	if budget < 4*s.budget {
		return nil
	}
	s.budget = budget
	if g == nil {
		if g, err = s.graph(j); err != nil {
			return err
		}
	}
	o, ok, err := order.MinDegree(j, g, limit, budget)
	if !ok {
		return err
	}
	s.budget = math.Inf(1)
	return s.try(j, o)
}
