package dph

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// maxMoment is the highest order of a moment, each of which costs a solve.
const maxMoment = 4096

// factors returns the factors of I - T, or nil if p is invalid.
func (p PH) factors() *elim.Factors {
	if p.moves == nil {
		return nil
	}
	f, _ := elim.Factorize(job.Background(), &p.moves.Matrix, p.exit) // every phase has a way out, and they are few
	return f
}

// factorialMoments returns those of the orders 0 to k, or nil if p or k is invalid.
func (p PH) factorialMoments(k int) []wide.Float {
	f := p.factors()
	if f == nil || k < 0 || k > maxMoment {
		return nil
	}
	moments := []wide.Float{wide.One()}
	v, next := wide.FromFloats(p.alpha), make([]wide.Float, p.Phases())
	for i := 1; i <= k; i++ {
		f.SolveLeft(v)
		wide.Scale(v, wide.New(float64(i)))
		moments = append(moments, wide.Sum(v))
		p.moves.mulLeft(next, v)
		v, next = next, v
	}
	return moments
}

// FactorialMoment returns E[X(X-1)···(X-k+1)] = k!·Alpha·(I-T)**-k·T**(k-1)·1, for
// k from 0 to 4096, and otherwise NaN. It costs one elimination and k solves.
func (p PH) FactorialMoment(k int) float64 {
	if moments := p.factorialMoments(k); moments != nil {
		return moments[k].Float64()
	}
	return math.NaN()
}

// Moment returns the raw moment E[X**k], for k from 0 to 4096, and otherwise NaN.
// It costs one elimination and k solves.
func (p PH) Moment(k int) float64 {
	moments := p.factorialMoments(k)
	if moments == nil {
		return math.NaN()
	}
	// The weights are the Stirling numbers of the second kind.
	stirling := make([]wide.Float, k+1)
	stirling[0] = wide.One()
	for n := 1; n <= k; n++ {
		for i := n; i > 0; i-- {
			stirling[i] = stirling[i-1].AddMul(wide.New(float64(i)), stirling[i])
		}
		stirling[0] = wide.Float{}
	}
	return wide.Dot(stirling, moments).Float64()
}

// Mean returns the mean.
func (p PH) Mean() float64 { return p.FactorialMoment(1) }

// stepsLeft returns the mean number of steps to the end from each of n phases.
func stepsLeft(f *elim.Factors, n int) []wide.Float {
	left := slices.Repeat([]wide.Float{wide.One()}, n)
	f.Solve(left)
	return left
}

// distance returns |x - y|.
func distance(x, y wide.Float) wide.Float {
	if x.Less(y) {
		x, y = y, x
	}
	if x.IsZero() {
		return x
	}
	scale := x.Exponent()
	return wide.New(x.Ldexp(-scale).Float64() - y.Ldexp(-scale).Float64()).Ldexp(scale)
}

// spread returns the mean and the variance, and false if p is invalid.
func (p PH) spread() (mean, variance wide.Float, ok bool) {
	f := p.factors()
	if f == nil {
		return mean, variance, false
	}
	// Each step changes the forecast of the total. Those changes have mean 0 and
	// are uncorrelated, so their squares add up to the variance, with none of the
	// cancellation of E[X²] - E[X]².
	left, visits := stepsLeft(f, p.Phases()), wide.FromFloats(p.alpha)
	f.SolveLeft(visits)
	mean = wide.Dot(wide.FromFloats(p.alpha), left)
	change := func(weight wide.Float, prob float64, before, after wide.Float) {
		size := distance(before, after)
		variance = variance.AddMul(weight.Mul(wide.New(prob)), size.Mul(size))
	}
	one := wide.One()
	change(one, p.zero, mean, wide.Float{})
	for i, times := range visits {
		change(one, p.alpha[i], mean, left[i])
		var later wide.Float // left[i] - 1
		for j, prob := range p.Moves(i) {
			later = later.AddMul(wide.New(prob), left[j])
		}
		change(times, p.exit[i], later, wide.Float{})
		for j, prob := range p.Moves(i) {
			change(times, prob, later, left[j])
		}
	}
	return mean, variance, true
}

// Variance returns the variance.
func (p PH) Variance() float64 {
	if _, variance, ok := p.spread(); ok {
		return variance.Float64()
	}
	return math.NaN()
}

// StdDev returns the standard deviation.
func (p PH) StdDev() float64 {
	_, variance, ok := p.spread()
	switch {
	case !ok:
		return math.NaN()
	case variance.IsZero():
		return 0
	}
	half := variance.Exponent() / 2
	return wide.New(math.Sqrt(variance.Ldexp(-2 * half).Float64())).Ldexp(half).Float64()
}

// SCV returns the squared coefficient of variation: the variance over the square
// of the mean. It is NaN if the mean is 0.
func (p PH) SCV() float64 {
	if mean, variance, ok := p.spread(); ok && !mean.IsZero() {
		return variance.Div(mean).Div(mean).Float64()
	}
	return math.NaN()
}
