package transient

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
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
// Complex eigenvalues of modest size make the polynomials grow, which shows in the last terms.
// A large one does not: it puts r near 0, where f is 0, although the chain may rotate at that
// speed without decay. So a span is accepted only if the distribution also has nothing left that
// is fast beside it, which (I - R)**(terms-1) measures. Together the two tests cover the whole
// left half-plane. The spans therefore begin short, and grow as the fast motions die out.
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

// roughness returns the Chebyshev series of (1 - r)**(terms-1).
var roughness = sync.OnceValue(func() (series [terms]float64) {
	// With 2r - 1 the cosine of an angle, 1 - r is the square of the sine of half of it.
	const m = terms - 1
	binomial := 1.0
	for k := m; k >= 0; k-- {
		series[k] = math.Ldexp(binomial, -2*m) * float64(min(k+1, 2)) * float64(1-k%2*2)
		binomial *= float64(m+k) / float64(m-k+1)
	}
	return series
})

// The estimate of the error of a span weighs the size of each term by termWeight, since the
// coefficients of the last are as small as their rounding errors, and the rough part by roughWeight.
const termWeight, roughWeight = 5e-16, 100

// spanCost returns the time of the solves for one span, in the unit of elim's costs.
func (s stage) spanCost() float64 { return 8000 * terms * float64(len(s.moves.Col)+len(s.states)) }

func (s stage) factorCost() float64 {
	return elim.Guess(s.job, s.moves) + 4*elim.OrderingCost(s.moves)
}

// resolventCost returns the usual time of resolve.
func (s stage) resolventCost() float64 {
	return float64(len(s.horizons)+6) * (s.factorCost() + s.spanCost())
}

// resolvent multiplies vectors by R.
type resolvent struct {
	stage
	plan       *elim.Plan
	span       float64
	factors    *elim.Factors
	gain, loss []wide.Float
	solves     int
}

func (r *resolvent) factorize(span float64) (err error) {
	r.span, r.factors = span, nil
	r.factors, err = r.plan.Factorize(r.job, r.moves, slices.Repeat([]float64{stride / span}, len(r.states)))
	return err
}

// recur sets y to factor·x·(2R - I) - y. The solves take no negative numbers, so the
// two signs go apart.
func (r *resolvent) recur(y, x []float64, factor float64) {
	for i, v := range x {
		r.gain[i], r.loss[i] = wide.New(max(v, 0)), wide.New(max(-v, 0))
	}
	job.Each(min(r.job.Workers, 1+len(x)/256), 2, func(_, sign int) { r.factors.SolveLeft([...][]wide.Float{r.gain, r.loss}[sign]) })
	exit := wide.New(stride / r.span)
	for i, v := range x {
		y[i] = factor*(2*(r.gain[i].Mul(exit).Float64()-r.loss[i].Mul(exit).Float64())-v) - y[i]
	}
}

// crossing is the outcome of a span.
type crossing struct {
	end, mean []float64 // nil if the span was too long
	estimate  float64   // of their error
	change    float64   // how far R moves the distribution at the start
}

// cross returns the distribution a span after x, and its average over the span, unless their
// error is above allowed.
func (r *resolvent) cross(x []float64, allowed float64) (c crossing, err error) {
	n := len(x)
	end, mean, rough := make([]float64, n), make([]float64, n), make([]float64, n)
	term, previous := slices.Clone(x), make([]float64, n)
	ends, means := coefficients()
	for k, weight := range roughness() {
		if k > 0 {
			r.recur(previous, term, float64(min(k, 2)))
			term, previous = previous, term
		}
		if k == 1 {
			c.change = floats.Distance(term, x, 1) / 2
		}
		kernel.AddScaled(end, ends[k], term)
		kernel.AddScaled(mean, means[k], term)
		kernel.AddScaled(rough, weight, term)
		c.estimate += termWeight * floats.Norm(term, 1)
		r.solves++
		if err := r.job.Report(ergodic.Progress{Stage: "resolve", Done: r.solves}); err != nil || !(c.estimate <= allowed) {
			return c, err
		}
	}
	if c.estimate += roughWeight * floats.Norm(rough, 1); c.estimate <= allowed {
		c.end, c.mean = end, mean
	}
	return c, nil
}

// resolve finds the distributions of the stage by the resolvent. It gives up with errCostly
// once it has cost more than budget.
func (s stage) resolve(budget float64) error {
	n := len(s.states)
	bytes := (2*wide.Bytes + 64) * float64(n)
	quiet := *s.run
	quiet.job = s.job.Holding(bytes).Silent()
	plan, err := (&elim.Search{Moves: s.moves, Exit: true}).Best(s.job.Holding(bytes))
	if err != nil {
		return err
	}
	// Steps take the chain through its fastest motions.
	const firstEvents = 500
	last := s.horizons[len(s.horizons)-1].Time
	now := min(firstEvents/s.fastest, s.horizons[0].Time)
	quiet.job.MaxIterations = 0
	first := func(average bool) (x []float64, err error) {
		quiet.average = average
		err = stage{&quiet, s.from, []Horizon{{Time: now}}}.stepBy(math.Inf(1), func(result []float64, _ float64, _ bool) bool {
			x = normalize(result)
			return false
		})
		return x, err
	}
	x, err := first(false)
	if err != nil {
		return err
	}
	var mean []float64
	if s.average {
		if mean, err = first(true); err != nil {
			return err
		}
		kernel.Scale(mean, now/last)
	}
	r := &resolvent{stage: s, plan: plan, gain: make([]wide.Float, n), loss: make([]wide.Float, n)}
	return r.follow(x, mean, now, budget)
}

// follow takes the distribution x from the time now through the horizons. mean is the part of
// an average that lies before now.
func (r *resolvent) follow(x, mean []float64, now, budget float64) error {
	const (
		least  = 2e-13 // the error that any span is allowed
		growth = 5     // a span of so many times the past finds nothing fast, unless the chain rotates
	)
	var (
		tolerance = r.job.Tolerance - r.from.Absolute
		last      = r.horizons[len(r.horizons)-1].Time
		span      = growth * now
		total     float64 // the error so far
		accepted  = 5     // spans since one was refused
		spans     int
	)
	for _, h := range r.horizons {
		for ; now < h.Time; spans++ {
			if now == 0 {
				span = max(span, 1/r.fastest)
			}
			length := min(span, h.Time-now)
			switch {
			case budget < 0:
				return errCostly
			case total > tolerance || spans >= r.job.Iterations(10_000) || now+length == now || stride/length > 1e307:
				return &ergodic.NotConvergedError{Iterations: spans, Estimate: 2, Tolerance: r.job.Tolerance}
			case length != r.span:
				if err := r.factorize(length); err != nil {
					return err
				}
				budget -= r.plan.Cost()
			}
			allowed := max(tolerance*(length/last/4+1.0/256), least)
			c, err := r.cross(x, allowed)
			if err != nil {
				return err
			}
			if budget -= terms * r.plan.SolveCost(); c.end == nil {
				if span = min(length/3, growth*now); length <= growth*now {
					accepted = 0
				}
				continue
			}
			kernel.AddScaled(mean, length/last, c.mean)
			x, total, accepted = c.end, total+c.estimate, accepted+1
			if now += length; h.Time-now < 4e-16*h.Time {
				now = h.Time
			}
			if accepted > 2 && c.estimate < allowed/2 {
				// Where hardly anything has moved, the next motion is far slower.
				span = max(min(growth*now, float64(accepted-1)*span), length/(100*max(c.change, 1e-14)))
			}
		}
		if total > tolerance {
			return &ergodic.NotConvergedError{Iterations: spans, Estimate: total, Tolerance: r.job.Tolerance}
		}
		result := slices.Clone(x)
		if r.average {
			result = mean
		}
		for i, v := range result {
			result[i] = max(v, 0)
		}
		if !r.emit(Result{X: result, Method: Resolvent, Absolute: total + r.floor, Estimated: true}) {
			break
		}
	}
	return nil
}
