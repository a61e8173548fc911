package phase

import (
	"math"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// maxMoment is the highest order of a moment, each of which costs a solve.
const maxMoment = 1 << 16

// factors returns the factors of -T, or nil if p is invalid or they do not fit in memory.
func (p PH) factors() *elim.Factors {
	if p.moves == nil {
		return nil
	}
	f, err := elim.Factorize(job.Background(), &p.moves.Matrix, p.exit)
	if err != nil {
		return nil
	}
	return f
}

// remaining returns the mean time to the end from each of n phases.
func remaining(f *elim.Factors, n int) []wide.Float {
	times := make([]wide.Float, n)
	for i := range times {
		times[i] = wide.One()
	}
	f.Solve(times)
	return times
}

// Mean returns the mean.
func (p PH) Mean() float64 { return p.Moment(1) }

// Moment returns the raw moment E[X**k] = k!·Alpha·(-T)**-k·1, for k from 0 to
// 65536, and otherwise NaN.
func (p PH) Moment(k int) float64 {
	f := p.factors()
	if f == nil || k < 0 || k > maxMoment {
		return math.NaN()
	}
	v, factorial := wide.FromFloats(p.alpha), wide.One()
	for i := 1; i <= k; i++ {
		f.SolveLeft(v)
		factorial = factorial.Mul(wide.New(float64(i)))
	}
	return wide.Sum(v).Mul(factorial).Float64()
}

// Variance returns the variance.
func (p PH) Variance() float64 {
	deviation := p.StdDev()
	return deviation * deviation
}

// StdDev returns the standard deviation.
func (p PH) StdDev() float64 { return p.Mean() * math.Sqrt(p.SCV()) }

// SCV returns the squared coefficient of variation: the variance over the
// square of the mean.
func (p PH) SCV() float64 {
	f := p.factors()
	if f == nil {
		return math.NaN()
	}
	// The time spent plus the mean time left is a martingale. The variance is
	// the sum of its squared jumps, which spares us E[X²] - E[X]².
	left, spent := remaining(f, p.Phases()), wide.FromFloats(p.alpha)
	f.SolveLeft(spent)
	mean := wide.Sum(spent)
	var scv wide.Float
	jump := func(weight, from, to wide.Float) {
		if from.Less(to) {
			from, to = to, from
		}
		size := from.Div(mean).Mul(wide.New(1 - to.Div(from).Float64()))
		scv = scv.AddMul(weight, size.Mul(size))
	}
	for i, time := range spent {
		jump(wide.New(p.alpha[i]), mean, left[i])
		jump(time.Mul(wide.New(p.exit[i])), left[i], wide.Float{})
		for j, rate := range p.Moves(i) {
			jump(time.Mul(wide.New(rate)), left[i], left[j])
		}
	}
	return scv.Float64()
}

// stationary returns the distribution of the phase at a random time, or nil if
// m is invalid or the work does not fit in memory.
func (m MAP) stationary() []wide.Float {
	if m.moves == nil {
		return nil
	}
	all, closed, err := m.recurrent()
	if err != nil {
		return nil
	}
	j := job.Background()
	class, _ := all.Restrict(closed)
	plan, err := elim.Analyze(j, class)
	if err != nil {
		return nil
	}
	probs, err := plan.Stationary(j, class)
	if err != nil {
		return nil
	}
	pi := make([]wide.Float, m.Phases())
	for k, i := range closed {
		pi[i] = probs[k]
	}
	return pi
}

// Stationary returns the distribution of the phase at a random time.
func (m MAP) Stationary() []float64 { return wide.Floats(m.stationary()) }

// Rate returns the mean number of arrivals in a unit of time.
func (m MAP) Rate() float64 {
	pi := m.stationary()
	if pi == nil {
		return math.NaN()
	}
	return wide.Dot(pi, wide.FromFloats(m.PhaseRates())).Float64()
}

// arrive returns v·D1.
func (m MAP) arrive(v []wide.Float) []wide.Float {
	next := make([]wide.Float, len(v))
	for i, x := range v {
		for j, rate := range m.Arrivals(i) {
			next[j] = next[j].AddMul(x, wide.New(rate))
		}
	}
	return next
}

// Interval returns the distribution of the time between two arrivals, in the
// long run. Its Alpha is the distribution of the phase just after an arrival.
func (m MAP) Interval() PH {
	if err := m.Validate(); err != nil {
		return PH{err: err}
	}
	pi := m.stationary()
	if pi == nil {
		return PH{err: checkDense(m.Phases())}
	}
	alpha := m.arrive(pi)
	wide.Normalize(alpha)
	return assemble(wide.Floats(alpha), m.moves, m.PhaseRates())
}

// SCV returns the squared coefficient of variation of the time between arrivals.
func (m MAP) SCV() float64 { return m.Interval().SCV() }

// Correlation returns the correlation coefficient of two times between arrivals
// that are lag apart, which is 1 at lag 0. Its error is absolute, near 1e-15/SCV.
func (m MAP) Correlation(lag int) float64 {
	interval := m.Interval()
	f := interval.factors()
	switch {
	case f == nil:
		return math.NaN()
	case lag == 0:
		return 1
	}
	// Weigh the first interval by its length, and follow the phase from one
	// arrival to the next.
	step := func(v []wide.Float) []wide.Float {
		f.SolveLeft(v)
		return m.arrive(v)
	}
	v := wide.FromFloats(interval.alpha)
	f.SolveLeft(v)
	mean := wide.Sum(v)
	if v = iterate(v, step, uint64(max(lag, -lag))); v == nil {
		return math.NaN()
	}
	wide.Normalize(v)
	return (wide.Dot(v, remaining(f, len(v))).Div(mean).Float64() - 1) / interval.SCV()
}

// iterate applies a stochastic matrix, given as its action on a row vector, to v
// so many times. It returns nil if that is too much work.
func iterate(v []wide.Float, step func([]wide.Float) []wide.Float, times uint64) []wide.Float {
	n := len(v)
	if times <= 4*uint64(n) || n > maxSquared {
		if float64(times)*float64(n) > maxWork {
			return nil
		}
		for range times {
			v = step(v)
		}
		return v
	}
	power := identity(n)
	for i := range n {
		copy(power.Row(i), step(power.Row(i)))
	}
	for ; times > 0; times /= 2 {
		if times%2 == 1 {
			v = apply(v, power)
		}
		power = square(power)
	}
	return v
}
