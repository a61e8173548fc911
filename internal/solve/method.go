package solve

import (
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/iterate"
)

// Method names an algorithm. The empty Method chooses.
type Method string

// The methods.
const (
	Dense            Method = "dense"
	Sparse           Method = "sparse"
	Krylov           Method = "krylov"
	GaussSeidel      Method = "gauss-seidel"
	BlockGaussSeidel Method = "block-gauss-seidel"
	Accelerated      Method = "accelerated"
)

// Methods lists the methods.
var Methods = []Method{Dense, Sparse, Krylov, GaussSeidel, BlockGaussSeidel, Accelerated}

func (m Method) direct() bool { return m == Dense || m == Sparse }

// bounded reports whether an iterative method proves its error.
func (m Method) bounded() bool { return m == Krylov || m == GaussSeidel }

// renumbers reports whether an iterative method may take the states in an order of its own. The
// others are for comparison with other tools, and so keep the user's.
func (m Method) renumbers() bool { return m == Krylov || m == Accelerated }

func (m Method) form() elim.Form {
	switch m {
	case Dense:
		return elim.DenseOnly
	case Sparse:
		return elim.SparseOnly
	}
	return elim.AnyForm
}

// run applies an iterative method.
func (m Method) run(p iterate.Problem) (iterate.Result, error) {
	switch m {
	case Krylov:
		return p.Krylov()
	case GaussSeidel:
		return p.GaussSeidel()
	case BlockGaussSeidel:
		return p.BlockGaussSeidel()
	}
	return p.Accelerated()
}

// Report says how a result was found, and how far it can be trusted.
type Report struct {
	Method    Method
	Error     float64 // relative, in every element; 0 if there is only rounding
	Estimated bool    // whether Error is an estimate, and not a bound

	states int // of the component that Method solved
}

// Then returns the report of a result that was computed from those of r and next. Its
// Method is that of the larger component.
func (r Report) Then(next Report) Report {
	r.Error += next.Error
	return r.Beside(Report{next.Method, r.Error, next.Estimated, next.states})
}

// Beside returns the report of a result whose parts are those of r and other.
func (r Report) Beside(other Report) Report {
	if other.states > r.states || r.Method == "" {
		r.Method, r.states = other.Method, other.states
	}
	r.Error, r.Estimated = max(r.Error, other.Error), r.Estimated || other.Estimated
	return r
}
