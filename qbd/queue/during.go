package queue

import (
	"math"
	"sync"

	"github.com/ergodic/ergodic/internal/count"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd/phase"
)

// maxDuring is the most that the terms of an arrivalsDuring times its phases may come to.
const maxDuring = 2e9

// arrivalsDuring is the number of Poisson arrivals during a time. For a response time,
// that is distributed as the number present, if customers leave in the order in which
// they came (Keilson and Servi, "A distributional form of Little's law", 1988).
//
// Each probability takes one solve, so they are found as far as they are asked for.
// Those beyond a tail of 2**rare are 0.
type arrivalsDuring struct {
	time phase.PH
	rate float64

	mu      sync.Mutex
	factors *elim.Factors
	phases  []wide.Float // the probability of each at the next arrival that is not yet counted
	terms   []term
}

// term holds the probability of a number, of at most that number, and of more.
type term struct{ prob, cdf, survival wide.Float }

// at returns the term of n, and false if that is too much work.
func (d *arrivalsDuring) at(n int) (term, bool) {
	if n < 0 {
		return term{survival: wide.One()}, true
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	time := distOf(d.time)
	if d.factors == nil {
		exit := make([]float64, time.Phases())
		for i, rate := range time.Exit {
			exit[i] = rate + d.rate
		}
		var err error
		if d.factors, err = elim.Factorize(job.Background(), &time.Moves.Matrix, exit); err != nil {
			return term{}, false
		}
		d.phases = wide.FromFloats(time.Alpha)
	}
	for len(d.terms) <= n {
		var t term
		if len(d.terms) > 0 {
			if t = d.terms[len(d.terms)-1]; t.survival.Exponent() < rare {
				return term{cdf: wide.One()}, true
			}
		}
		if float64(len(d.terms))*float64(len(d.phases)+200) > maxDuring {
			return term{}, false
		}
		d.factors.SolveLeft(d.phases)
		t.prob = wide.Mean(d.phases, func(i int) float64 { return time.Exit[i] }).Positive
		wide.Scale(d.phases, wide.New(d.rate))
		d.terms = append(d.terms, term{t.prob, t.cdf.Add(t.prob), wide.Sum(d.phases)})
	}
	return d.terms[n], true
}

// read returns f of one part of the term of n.
func (d *arrivalsDuring) read(n int, part func(term) wide.Float, f func(wide.Float) float64) float64 {
	t, ok := d.at(n)
	if !ok {
		return math.NaN()
	}
	return min(f(part(t)), f(wide.One()))
}

func (t term) exactly() wide.Float { return t.prob }
func (t term) atMost() wide.Float  { return t.cdf }
func (t term) above() wide.Float   { return t.survival }

func (d *arrivalsDuring) LevelProb(n int) float64    { return d.read(n, term.exactly, wide.Float.Float64) }
func (d *arrivalsDuring) LogLevelProb(n int) float64 { return d.read(n, term.exactly, wide.Float.Log) }
func (d *arrivalsDuring) CDF(n int) float64          { return d.read(n, term.atMost, wide.Float.Float64) }
func (d *arrivalsDuring) LogCDF(n int) float64       { return d.read(n, term.atMost, wide.Float.Log) }
func (d *arrivalsDuring) Survival(n int) float64     { return d.read(n, term.above, wide.Float.Float64) }
func (d *arrivalsDuring) LogSurvival(n int) float64  { return d.read(n, term.above, wide.Float.Log) }

func (d *arrivalsDuring) Quantile(p float64) int {
	if p == 1 {
		return math.MaxInt
	}
	const tie = 1 + 1e-14 // which must not be lost to rounding
	for n := 0; p >= 0 && p < 1; n++ {
		t, ok := d.at(n)
		if !ok {
			break
		}
		if p <= 0.5 && t.cdf.Float64()*tie >= p || p > 0.5 && t.survival.Float64() <= (1-p)*tie {
			return n
		}
	}
	return -1
}

// Moment works from the factorial moments, which are rate**i times the moments of the time.
func (d *arrivalsDuring) Moment(k int) float64 {
	if k < 0 || k > count.MaxMoment {
		return math.NaN()
	}
	moments, err := distOf(d.time).Moments(job.Background(), k)
	if err != nil {
		return math.NaN()
	}
	factorial := make([]wide.Float, k+1)
	for i := range factorial {
		factorial[i] = moments[i].Mul(power(d.rate, i))
	}
	return count.RawMoment(factorial).Float64()
}

func (d *arrivalsDuring) Variance() float64 {
	spread := d.rate * d.time.StdDev()
	return d.rate*d.time.Mean() + spread*spread
}
