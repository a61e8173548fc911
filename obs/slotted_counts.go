package obs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// terms returns the length of c.pmf(wavelengths), or a little more.
//
// A Poisson table must go far beyond the number of wavelengths, however small its
// terms are there, because the smallest losses come from that tail.
func (c slottedClass) terms(wavelengths int) float64 {
	if !c.poisson() {
		return float64(len(c.counts))
	}
	if c.rate == 0 {
		return 1
	}
	root := math.Sqrt(c.rate)
	ample, underflow := 2*float64(wavelengths)+14*root+45, 40*root+300
	return math.Ceil(c.rate + min(ample, underflow))
}

// pmf returns the distribution of the number of bursts in a slot.
func (c slottedClass) pmf(wavelengths int) []float64 {
	p := slices.Clone(c.counts)
	if c.poisson() {
		p = make([]float64, int(c.terms(wavelengths)))
		mode := int(c.rate)
		p[mode] = 1
		for n := mode; n > 0; n-- {
			p[n-1] = p[n] * (float64(n) / c.rate)
		}
		for n := mode + 1; n < len(p); n++ {
			p[n] = p[n-1] * (c.rate / float64(n))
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
func (c slottedClass) companions(wavelengths int) []float64 {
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

// slottedAhead returns the distribution of the number of its companions that come
// before a burst, in random order.
func slottedAhead(companions []float64) []float64 {
	ahead, sum := make([]float64, len(companions)), 0.0
	for n, p := range slices.Backward(companions) {
		sum += p / float64(n+1)
		ahead[n] = sum
	}
	return ahead
}

// slottedSum returns the distribution of the sum of two independent counts.
func slottedSum(a, b []float64, cancelled func() error) ([]float64, error) {
	sum := make([]float64, len(a)+len(b)-1)
	for n, p := range a {
		if err := cancelled(); err != nil {
			return nil, err
		}
		if p > 0 {
			floats.AddScaled(sum[n:n+len(b)], p, b)
		}
	}
	return sum, nil
}

// A slottedCount is a distribution on 0, 1, 2, ... with its tails.
type slottedCount struct{ prob, tail []float64 }

func newSlottedCount(pmf []float64) slottedCount {
	c, sum := slottedCount{pmf, make([]float64, len(pmf))}, 0.0
	for n, p := range slices.Backward(pmf) {
		sum += p
		c.tail[n] = sum
	}
	return c
}

// atLeast returns the probability of n or more.
func (c slottedCount) atLeast(n int) float64 {
	if n >= len(c.tail) {
		return 0
	}
	return c.tail[n]
}

// taken returns the probability that n bursts are accepted. If there is then no
// room for more, those beyond n make no difference.
func (c slottedCount) taken(n int, full bool) float64 {
	if full {
		return c.tail[n]
	}
	return c.prob[n]
}

// slottedFlooded reports whether a Poisson count of the given rate fills all the
// wavelengths in every slot, but for a chance below the precision of float64.
func slottedFlooded(rate float64, wavelengths int) bool {
	return rate-float64(wavelengths) > math.Sqrt(84)*math.Sqrt(rate) // by Chernoff's bound, e**-42
}

// slottedRaise keeps the chain of a flooded switch from falling apart.
//
// Such a switch retakes each wavelength as it comes free, so its pattern turns
// with the period of a burst. The pattern changes only in the rare slots with too
// few bursts, and it depends on the ratios of their chances, not on their size.
// Where those chances would underflow, slottedRaise lifts them by one factor.
// Here, pmf is Poisson, and freed wavelengths come free in a typical slot.
func slottedRaise(pmf []float64, rate float64, freed, wavelengths int) {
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
