package qbd

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/wide"
)

// Geometric is the stationary distribution of a [Homogeneous] chain. It is
// matrix-geometric: from the boundary on, the probabilities of a level are those of
// the level before times the matrix R (Neuts, "Matrix-geometric solutions in
// stochastic models", 1981).
//
// For m phases, a probability or a tail at level n takes O(m²·log n) time, and up
// to O(m³·log n) if it is below 1e-1000. A state that is not in the chain has
// probability 0. Moment, Variance, CDF, Survival and Quantile describe the level, in
// closed form. A Geometric is safe for concurrent use.
//
// Results are as accurate as the last digit of the rates allows. Near a load of 1,
// changing that digit changes the mean level by 1e-16/(1-load), relatively, and
// the probability of level n by n·1e-16.
type Geometric struct {
	endlessSolution
	ray      ray // its tail
	passage  passage
	discrete bool
}

// setHead scales the levels up to the boundary, so that all have the mass 1.
func (g *Geometric) setHead(head *Distribution, p powers) {
	boundary := head.Levels() - 1
	g.solution, g.ray = head.solution, ray{head.level(boundary), p}
	g.setTail(g.ray)
	wide.Scale(g.prob, wide.One().Div(wide.Sum(g.prob[:g.first[boundary]]).Add(p.total(g.ray.start))))
}

// Tail returns for each phase the probability of being in it at the given level or
// a higher one. It returns nil for a level below the chain's Boundary.
func (g *Geometric) Tail(level int) []float64 {
	if g.tail == nil || level < g.first.Len()-1 {
		return nil
	}
	return wide.Floats(g.ray.powers.sums(g.level(level), 0, 0)[0])
}

// Decay returns the factor by which the probability falls from one level to the
// next, far out. It is the spectral radius of R, among the phases that occur. It
// costs a few products of matrices.
func (g *Geometric) Decay() float64 {
	if g.tail == nil {
		return math.NaN()
	}
	return g.ray.powers.decay(g.ray.start)
}

// R returns a copy of the rate matrix. Element (i, j) is the mean time spent in
// phase j one level up, before the return, for each unit of time in phase i. In
// continuous time it is the least solution of Up + R·Local + R²·Down = 0.
func (g *Geometric) R() *mat.Dense {
	if g.tail == nil {
		return nil
	}
	return mat.NewDense(g.ray.Order(), g.ray.Order(), wide.Floats(g.ray.powers[0].matrix.Data))
}

// G returns a copy of the matrix of first passages. Element (i, j) is the
// probability that from phase i the level below is first entered in phase j. In
// continuous time it is the least solution of Down + Local·G + Up·G² = 0.
func (g *Geometric) G() *mat.Dense {
	if g.tail == nil {
		return nil
	}
	return mat.NewDense(g.ray.Order(), g.ray.Order(), slices.Clone(g.passage.first.Data))
}

// U returns a copy of Local + Up·G, with its diagonal: the generator, or in
// discrete time the transition matrix, of the chain watched at one level until it
// first moves below it.
func (g *Geometric) U() *mat.Dense {
	if g.tail == nil {
		return nil
	}
	u := mat.NewDense(g.ray.Order(), g.ray.Order(), slices.Clone(g.passage.local.Data))
	for i, leave := range g.passage.leave {
		if u.Set(i, i, -leave); g.discrete {
			u.Set(i, i, max(0, 1-leave))
		}
	}
	return u
}
