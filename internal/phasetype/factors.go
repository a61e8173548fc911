package phasetype

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/solve"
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

// acyclic is the system of a chain that never returns to a phase. It needs no elimination, so
// millions of phases cost little, and a solve cannot fail.
type acyclic struct{ *solve.System }

func (a acyclic) Solve(column []wide.Float)  { _, _ = a.Right(job.Background(), column) }
func (a acyclic) SolveLeft(row []wide.Float) { _, _ = a.Left(job.Background(), row) }

func (d Dist) acyclic(j *job.Job) (acyclic, bool) {
	parts, err := solve.Split(j, &d.Moves.Matrix, nil)
	return acyclic{&solve.System{Components: parts, Exit: d.Exit}}, err == nil && parts.Len() == d.Phases()
}

// tailBound returns a bound on the probability that a continuous time exceeds x. If the chain is
// acyclic, it is that of Chernoff, E[e**sX]/e**sx, at the best of a few s below the slowest rate.
func (d Dist) tailBound(x float64) wide.Float {
	bound, slowest := wide.One(), slices.Min(d.Leave)
	a, ok := d.acyclic(job.Background())
	if !ok {
		return bound
	}
	for _, share := range []float64{0.125, 0.25, 0.5, 0.75, 0.9375} {
		// This adds s to the diagonal of T. An exit may become negative, but no pivot does.
		s, v := share*slowest, wide.FromFloats(d.Exit)
		a.Exit = slices.Clone(d.Exit)
		floats.AddConst(-s, a.Exit)
		a.Solve(v)
		if b := wide.Dot(wide.FromFloats(d.Alpha), v).Mul(wide.Exp(-min(s*x, 1e16))); b.Less(bound) {
			bound = b
		}
	}
	return bound
}
