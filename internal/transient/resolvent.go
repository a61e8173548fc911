package transient

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

// The resolvent R = (I - hQ)⁻¹ is the distribution after an exponential time of mean
// h, which elimination gives however stiff Q is. It maps an eigenvalue -λ of Q to
// r = 1/(1 + hλ), in (0, 1]. So exp(stride·h·Q) is f(R), for the smooth function
// f(r) = exp(-stride·(1/r - 1)), and Chebyshev's series for f converges at the same
// rate for every λ (Saff, Schönhage and Varga, "Geometric convergence to e^-z by
// rational functions with real poles", 1976).
//
// Complex eigenvalues make the polynomials grow. That shows in the last terms, and
// the span of time is then cut into shorter ones.
const (
	terms  = 44
	stride = 28
)

// coefficients returns the Chebyshev series of f, and of its average over the span.
var coefficients = sync.OnceValues(func() (end, mean [terms]float64) {
	const nodes = 256
	for i := range nodes {
		tan := math.Tan(math.Pi * float64(2*i+1) / (4 * nodes))
		z := stride * tan * tan // stride·(1/r - 1), where 2r - 1 is the cosine of twice the angle
		for k := range terms {
			weight := math.Cos(math.Pi*float64(k*(2*i+1)%(4*nodes))/(2*nodes)) * float64(min(k+1, 2)) / nodes
			end[k] += weight * math.Exp(-z)
			mean[k] -= weight * math.Expm1(-z) / z
		}
	}
	return end, mean
})

// spanCost returns the time of the solves for one span, in the unit of elim's costs.
func (p Problem) spanCost() float64 { return 5000 * terms * float64(len(p.Moves.Col)+len(p.Start)) }

func (p Problem) factorCost() float64 { return elim.Guess(p.Moves) + 4*elim.OrderingCost(p.Moves) }

// resolventCost returns the usual time of resolve.
func (p Problem) resolventCost() float64 { return 2 * (p.factorCost() + p.spanCost()) }

// resolvent multiplies vectors by R.
type resolvent struct {
	Problem
	span       float64
	factors    *elim.Factors
	gain, loss []wide.Float
}

func (r *resolvent) factorize(span float64) (err error) {
	r.span, r.factors = span, nil
	r.factors, err = elim.Factorize(r.Job.Silent(), r.Moves, slices.Repeat([]float64{stride / span}, len(r.Start)))
	return err
}

// recur sets y to factor·x·(2R - I) - y. The solves take no negative numbers, so the
// two signs go apart.
func (r *resolvent) recur(y, x []float64, factor float64) {
	for i, v := range x {
		r.gain[i], r.loss[i] = wide.New(max(v, 0)), wide.New(max(-v, 0))
	}
	r.factors.SolveLeft(r.gain)
	r.factors.SolveLeft(r.loss)
	exit := wide.New(stride / r.span)
	for i, v := range x {
		y[i] = factor*(2*(r.gain[i].Mul(exit).Float64()-r.loss[i].Mul(exit).Float64())-v) - y[i]
	}
}

// cross returns the distribution a span after x, its average over the span, and an
// estimate of their error. It gives up once that is above allowed.
func (r *resolvent) cross(x []float64, allowed float64) (end, mean []float64, estimate float64, err error) {
	n := len(x)
	end, mean = make([]float64, n), make([]float64, n)
	term, previous := slices.Clone(x), make([]float64, n)
	ends, means := coefficients()
	for k := range terms {
		if k > 0 {
			r.recur(previous, term, float64(min(k, 2)))
			term, previous = previous, term
		}
		kernel.AddScaled(end, ends[k], term)
		kernel.AddScaled(mean, means[k], term)
		// The coefficients of the last terms are as small as their rounding errors.
		estimate += 2e-16 * floats.Norm(term, 1)
		if err := r.Job.Err(); err != nil || !(estimate <= allowed) {
			return nil, nil, estimate, err
		}
	}
	return end, mean, estimate, nil
}

// resolve is At by the resolvent. It gives up with ErrNotConverged once it has cost
// more than budget.
func (p Problem) resolve(t float64, average bool, budget float64) ([]float64, error) {
	const least = 4e-14 // the error that any span is allowed
	var (
		n                    = len(p.Start)
		r                    = resolvent{Problem: p, gain: make([]wide.Float, n), loss: make([]wide.Float, n)}
		x, result            = p.Start, make([]float64, n)
		factorCost, spanCost = p.factorCost(), p.spanCost()
		tolerance            = p.Job.Tolerance
		total                float64 // the error so far
		accepted             int     // spans since one was refused
	)
	for left, span, spans := t, t, 0; left > 0; spans++ {
		span = min(span, left)
		if budget < 0 || total > tolerance || spans >= p.Job.Iterations(10_000) || span < 1e-300 {
			return nil, &ergodic.NotConvergedError{Iterations: spans, Estimate: 2, Tolerance: tolerance}
		}
		if span != r.span {
			if err := r.factorize(span); err != nil {
				return nil, err
			}
			budget -= factorCost
		}
		allowed := max(tolerance/4*(span/t), least)
		end, mean, estimate, err := r.cross(x, allowed)
		if err != nil {
			return nil, err
		}
		if budget -= spanCost; end == nil {
			span, accepted = span/4, 0
			continue
		}
		kernel.AddScaled(result, span/t, mean)
		x, left, total = end, left-span, total+estimate
		if accepted++; accepted > 2 && estimate < allowed/2 {
			span *= 2
		}
		if err := p.Job.Report(ergodic.Progress{Stage: "resolve", Done: spans + 1, Estimate: total}); err != nil {
			return nil, err
		}
	}
	if total > tolerance {
		return nil, &ergodic.NotConvergedError{Iterations: 1, Estimate: total, Tolerance: tolerance}
	}
	if !average {
		result = x
	}
	for i, v := range result {
		result[i] = max(v, 0)
	}
	return normalize(result), nil
}
