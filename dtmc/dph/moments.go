package dph

import (
	"math"

	"github.com/ergodic/ergodic/internal/count"
	"github.com/ergodic/ergodic/internal/job"
)

// maxMoment is the highest order of a moment, each of which costs a solve.
const maxMoment = 4096

// FactorialMoment returns E[X(X-1)···(X-k+1)] = k!·Alpha·(I-T)**-k·T**(k-1)·1, for
// k from 0 to 4096, and otherwise NaN. It costs one elimination and k solves.
func (p PH) FactorialMoment(k int) float64 { return p.d.Moment(k, maxMoment) }

// Moment returns the raw moment E[X**k], for k from 0 to 4096, and otherwise NaN.
// It costs one elimination and k solves.
func (p PH) Moment(k int) float64 {
	moments, err := p.d.Moments(job.Background(), min(k, maxMoment))
	if err != nil || k < 0 || k > maxMoment {
		return math.NaN()
	}
	return count.RawMoment(moments).Float64()
}

// Mean returns the mean.
func (p PH) Mean() float64 { return p.FactorialMoment(1) }

// Variance returns the variance.
func (p PH) Variance() float64 {
	variance, _, _ := p.d.Spread()
	return variance
}

// StdDev returns the standard deviation.
func (p PH) StdDev() float64 {
	_, deviation, _ := p.d.Spread()
	return deviation
}

// SCV returns the squared coefficient of variation: the variance over the square
// of the mean. It is NaN if the mean is 0.
func (p PH) SCV() float64 {
	_, _, scv := p.d.Spread()
	return scv
}
