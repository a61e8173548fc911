package transient

import "math"

// poissonRange returns the counts outside which a Poisson distribution has less than
// e**-exponent on each side, by the bounds of Chernoff and Bernstein.
func poissonRange(mean, exponent float64) (first, last float64) {
	if math.IsInf(mean, 1) {
		return mean, mean
	}
	spread := math.Sqrt(2*exponent) * math.Sqrt(mean)
	return math.Floor(max(mean-spread, 0)), math.Ceil(mean + spread + exponent*2/3)
}

// poisson returns the probabilities of the counts from first to last, scaled to a sum
// of 1. It works outwards from the mode, so nothing that matters underflows (Fox and
// Glynn, "Computing Poisson probabilities", 1988).
func poisson(mean float64, first, last int64) []float64 {
	p := make([]float64, last-first+1)
	mode := max(min(int64(mean), last)-first, 0)
	p[mode] = 1
	for k := mode; k > 0 && p[k] > 0x1p-1000; k-- {
		p[k-1] = p[k] * (float64(first+k) / mean)
	}
	for k := mode + 1; k < int64(len(p)) && p[k-1] > 0x1p-1000; k++ {
		p[k] = p[k-1] * (mean / float64(first+k))
	}
	return normalize(p)
}

// Poisson returns the probabilities of 0, 1, 2, ... events with the given mean, up to where
// they leave the range of float64.
func Poisson(mean float64) []float64 {
	_, last := poissonRange(mean, 1000*math.Ln2)
	p := poisson(mean, 0, int64(last))
	for p[len(p)-1] == 0 {
		p = p[:len(p)-1]
	}
	return p
}

// stays turns the result of poisson, in place, into the mean share of the time for
// which a Poisson process has each count. That is P(N > k)/mean, or the sum of
// P(N = i)/(i+1) over i ≥ k.
func stays(p []float64, first int64) []float64 {
	var tail float64
	for k := len(p) - 1; k >= 0; k-- {
		tail += p[k] / float64(first+int64(k)+1)
		p[k] = tail
	}
	return p
}
