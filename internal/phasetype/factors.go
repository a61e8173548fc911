package phasetype

import (
	"slices"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// factors solve systems in -T, or in discrete time in I-T.
type factors interface {
	Solve(column []wide.Float)
	SolveLeft(row []wide.Float)
}

func (d Dist) factors(j *job.Job) (factors, error) {
	if d.Moves == nil {
		return nil, Algebra{}.Validate(d)
	}
	if d.Phases() > 256 {
		if a, ok := d.acyclic(j); ok {
			return a, nil
		}
	}
	return elim.Factorize(j, &d.Moves.Matrix, d.Exit)
}

// acyclic is a chain that never returns to a phase. Its matrix is triangular already, so
// it needs no elimination, and millions of phases cost little.
type acyclic struct {
	Dist
	order  []int32 // each phase moves only to those before it
	growth float64 // is added to the diagonal of T
}

func (d Dist) acyclic(j *job.Job) (acyclic, bool) {
	classes, err := sparse.Classify(j, &d.Moves.Matrix)
	if err != nil || len(classes.Closed) < d.Phases() {
		return acyclic{}, false
	}
	a := acyclic{Dist: d, order: make([]int32, d.Phases())}
	for i, class := range classes.Of {
		a.order[class] = int32(i)
	}
	return a, true
}

// tailBound returns a bound on the probability that a continuous time exceeds x. It is
// that of Chernoff, E[e**sX]/e**sx, at the best of a few s below the slowest rate.
func (a acyclic) tailBound(x float64) wide.Float {
	bound, slowest := wide.One(), slices.Min(a.Leave)
	for _, share := range []float64{0.125, 0.25, 0.5, 0.75, 0.9375} {
		a.growth = share * slowest
		v := wide.FromFloats(a.Exit)
		a.Solve(v)
		if b := wide.Dot(wide.FromFloats(a.Alpha), v).Mul(wide.Exp(-min(a.growth*x, 1e16))); b.Less(bound) {
			bound = b
		}
	}
	return bound
}

func (a acyclic) pivot(i int) wide.Float {
	leave := a.Exit[i]
	for k, rate := range a.Moves.Entries(i) {
		if k != i {
			leave += rate
		}
	}
	return wide.New(leave - a.growth)
}

func (a acyclic) Solve(x []wide.Float) {
	for _, i := range a.order {
		for k, rate := range a.Moves.Entries(int(i)) {
			if k != int(i) {
				x[i] = x[i].AddMul(wide.New(rate), x[k])
			}
		}
		x[i] = x[i].Div(a.pivot(int(i)))
	}
}

func (a acyclic) SolveLeft(x []wide.Float) {
	for _, i := range slices.Backward(a.order) {
		x[i] = x[i].Div(a.pivot(int(i)))
		for k, rate := range a.Moves.Entries(int(i)) {
			if k != int(i) {
				x[k] = x[k].AddMul(x[i], wide.New(rate))
			}
		}
	}
}
