package slotted

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/obs/internal/check"
)

// A Class is the traffic of one class: the distribution of its bursts in
// a slot, or if that is empty their Poisson rate.
type Class struct {
	Rate   float64
	Counts []float64
}

func (c Class) poisson() bool { return len(c.Counts) == 0 }

// Check judges the class, whose fields in the model begin with the given name.
func (c Class) Check(name string) error {
	if c.poisson() {
		return check.NonNegative(name+"Rate", c.Rate)
	}
	if c.Rate != 0 {
		return check.Invalid(fmt.Sprintf("%sRate is %v, and must be 0 when %sCounts is given", name, c.Rate, name))
	}
	return check.Distribution(name+"Counts", c.Counts)
}

// Mean returns the mean number of bursts in a slot.
func (c Class) Mean() float64 {
	if c.poisson() {
		return c.Rate
	}
	sum := 0.0
	for n, p := range c.Counts {
		sum += float64(n) * p
	}
	return sum / floats.Sum(c.Counts)
}

// terms returns the length of c.pmf(wavelengths), or a little more.
//
// A Poisson table must go far beyond the number of wavelengths, however small its
// terms are there, because the smallest losses come from that tail.
func (c Class) terms(wavelengths int) float64 {
	if !c.poisson() {
		return float64(len(c.Counts))
	}
	if c.Rate == 0 {
		return 1
	}
	root := math.Sqrt(c.Rate)
	ample, underflow := 2*float64(wavelengths)+14*root+45, 40*root+300
	return math.Ceil(c.Rate + min(ample, underflow))
}

// pmf returns the distribution of the number of bursts in a slot.
func (c Class) pmf(wavelengths int) []float64 {
	p := slices.Clone(c.Counts)
	if c.poisson() {
		p = make([]float64, int(c.terms(wavelengths)))
		mode := int(c.Rate)
		p[mode] = 1
		for n := mode; n > 0; n-- {
			p[n-1] = p[n] * (float64(n) / c.Rate)
		}
		for n := mode + 1; n < len(p); n++ {
			p[n] = p[n-1] * (c.Rate / float64(n))
		}
	}
	for p[len(p)-1] == 0 {
		p = p[:len(p)-1]
	}
	floats.Scale(1/floats.SumCompensated(p), p)
	return p
}

// companions returns the distribution of the number of bursts of the class that
// share a slot with a given one.
//
// Losses are found as the chance that a given burst is blocked by those ahead of
// it. Unlike a mean overflow divided by a rate, that holds down to the rate 0.
func (c Class) companions(wavelengths int) []float64 {
	p := c.pmf(wavelengths)
	if c.poisson() || len(p) == 1 {
		return p
	}
	for n := range p {
		p[n] *= float64(n)
	}
	total := floats.SumCompensated(p)
	for n := range p {
		p[n] /= total
	}
	return p[1:]
}

// ahead returns the distribution of the number of its companions that come
// before a burst, in random order.
func ahead(companions []float64) []float64 {
	before, sum := make([]float64, len(companions)), 0.0
	for n, p := range slices.Backward(companions) {
		sum += p / float64(n+1)
		before[n] = sum
	}
	return before
}

// convolve returns the distribution of the sum of two independent counts.
func convolve(ctx context.Context, a, b []float64) []float64 {
	sum := make([]float64, len(a)+len(b)-1)
	for n, p := range a {
		if p > 0 && ctx.Err() == nil {
			floats.AddScaled(sum[n:n+len(b)], p, b)
		}
	}
	return sum
}

// A count is a distribution on 0, 1, 2, ... with its tails.
type count struct{ prob, tail []float64 }

func newCount(pmf []float64) count {
	c, sum := count{pmf, make([]float64, len(pmf))}, 0.0
	for n, p := range slices.Backward(pmf) {
		sum += p
		c.tail[n] = sum
	}
	return c
}

// atLeast returns the probability of n or more.
func (c count) atLeast(n int) float64 {
	if n >= len(c.tail) {
		return 0
	}
	return c.tail[n]
}

// taken returns the probability that n bursts are accepted. If there is then no
// room for more, those beyond n make no difference.
func (c count) taken(n int, full bool) float64 {
	if full {
		return c.tail[n]
	}
	return c.prob[n]
}

// floods reports whether a Poisson count of the given rate fills all the
// wavelengths in every slot, but for a chance below the precision of float64.
func floods(rate float64, wavelengths int) bool {
	return rate-float64(wavelengths) > math.Sqrt(84)*math.Sqrt(rate) // by Chernoff's bound, e**-42
}

// raise keeps the chain of a flooded switch from falling apart.
//
// Such a switch retakes each wavelength as it comes free, so its pattern turns
// with the period of a burst. The pattern changes only in the rare slots with too
// few bursts, and it depends on the ratios of their chances, not on their size.
// Where those chances would underflow, raise lifts them by one factor.
// Here, pmf is Poisson, and freed wavelengths come free in a typical slot.
func raise(pmf []float64, rate float64, freed, wavelengths int) {
	const lowest, typical, highest = -690, -345, -69 // natural logarithms
	poisson := distuv.Poisson{Lambda: rate}
	if rate <= float64(freed) {
		return
	}
	lift := typical - poisson.LogProb(float64(freed-1))
	for n := 0; lift > 0 && n < wavelengths && float64(n) < rate; n++ {
		pmf[n] = max(pmf[n], math.Exp(min(max(poisson.LogProb(float64(n))+lift, lowest), highest)))
	}
}
