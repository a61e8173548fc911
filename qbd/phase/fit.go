package phase

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
)

const (
	// fitError is the relative error that a fit may leave in a moment.
	fitError = 1e-12

	// maxOrder is beyond the order of any PH that can be held.
	maxOrder = 1 << 30
)

// FitMeanSCV returns a distribution with the given mean and squared coefficient
// of variation, which may be any positive numbers. It reaches the mean and the
// second moment to 1e-12, relatively, with the fewest phases possible:
//
//   - above 1, the Coxian of Marie (1980), whose two phases each give half the mean;
//   - at 1, the exponential distribution;
//   - below 1, a mixture of the Erlang distributions with k-1 and k stages of one
//     rate, where k = ⌈1/scv⌉, as a Coxian.
//
// An SCV so small that its phases cannot be held gives [ergodic.ErrTooLarge].
func FitMeanSCV(mean, scv float64) (PH, error) {
	if err := cmp.Or(checkPositive("mean", mean), checkPositive("scv", scv)); err != nil {
		return failedPH(err), err
	}
	var p PH
	switch k := math.Ceil((1 - 1e-14) / scv); {
	case scv > 1:
		p = Coxian([]float64{2 / mean, 1 / scv / mean}, []float64{0.5 / scv})
	case k == 1:
		p = Exponential(1 / mean)
	default:
		if err := algebra.CheckSize(k, k); err != nil {
			return failedPH(err), err
		}
		short := (k*scv - math.Sqrt(k*max(0, math.FMA(1-k, scv, 1)))) / (1 + scv)
		if short = min(short, 1); short < 1e-14 {
			short = 0
		}
		proceed := slices.Repeat([]float64{1}, int(k)-1)
		proceed[len(proceed)-1] = 1 - short
		p = Coxian(slices.Repeat([]float64{(k - short) / mean}, int(k)), proceed)
	}
	return p, p.Validate()
}

// FitMoments returns an acyclic distribution with the raw moments E[X] = m1,
// E[X²] = m2 and E[X³] = m3, and with the fewest phases that an acyclic one can
// have. It reaches each moment to 1e-12, relatively, or returns an error.
//
// Such a distribution exists if m2 > m1² and m3 > m2²/m1. Its order grows without
// limit towards either bound. It is an exponential and an Erlang time in series,
// of which the first may be skipped (Bobbio, Horváth and Telek, "Matching three
// moments with minimal acyclic phase type distributions", 2005).
func FitMoments(m1, m2, m3 float64) (PH, error) {
	s, err := readShape(m1, m2, m3)
	if err != nil {
		return failedPH(err), err
	}
	if s.exponential() {
		return FitMeanSCV(m1, 1)
	}
	order := 2 + sort.Search(maxOrder, func(i int) bool {
		low, high := s.bounds(float64(i + 2))
		return low <= s.n3 && s.n3 <= high
	})
	if err := algebra.CheckSize(float64(order), float64(order)); err != nil {
		return failedPH(err), err
	}
	// On a bound, rounding decides the order: try its neighbours too.
	for n := max(2, order-1); n <= order+1; n++ {
		for _, first := range []int{1, n - 1} {
			if fit, ok := s.series(first, n-first); ok {
				p := fit.distribution(m1)
				return p, p.Validate()
			}
		}
	}
	err = algebra.Invalid(fmt.Sprintf("the moments %v, %v and %v are too extreme to match in float64", m1, m2, m3))
	return failedPH(err), err
}

// shape holds the normalised moments n2 = m2/m1² and n3 = m3/(m1·m2).
type shape struct{ n2, n3 float64 }

func readShape(m1, m2, m3 float64) (shape, error) {
	if err := cmp.Or(checkPositive("m1", m1), checkPositive("m2", m2), checkPositive("m3", m3)); err != nil {
		return shape{}, err
	}
	s := shape{m2 / m1 / m1, m3 / m2 / m1}
	switch {
	case !(s.n2 > 1):
		return s, algebra.Invalid(fmt.Sprintf("m2 is %v, and must be more than m1² = %v", m2, m1*m1))
	case !(s.n3 > s.n2):
		return s, algebra.Invalid(fmt.Sprintf("m3 is %v, and must be more than m2²/m1 = %v", m3, m2/m1*m2))
	}
	return s, nil
}

func (s shape) exponential() bool {
	return math.Abs(s.n2/2-1) <= fitError/4 && math.Abs(s.n3/3-1) <= fitError/4
}

// bounds returns the range of n3 among the acyclic distributions that have n ≥ 2
// phases and the second moment of s, after Bobbio, Horváth and Telek. It is empty
// if there are none.
func (s shape) bounds(n float64) (low, high float64) {
	n2 := s.n2
	if n2 < (n+1)/n {
		return math.Inf(1), 0
	}
	low, high = (n+1)/n*n2, math.Inf(1)
	if n2 < (n+4)/(n+1) {
		p := (n + 1) * (2 - n2) / (3 * n2 * (n - 1)) * (2*math.Sqrt((n+1)/(4*(n+1)-3*n*n2)) + 1)
		a := (n2 - 2) / (p*(1-n2) + math.Sqrt(max(0, p*p+p*n*(n2-2)/(n-1))))
		low = ((3+a)*(n-1)+2*a)/((n-1)*(1+a*p)) - 2*a*(n+1)/(2*(n-1)+a*p*(n*a+2*n-2))
	}
	if n2 <= n/(n-1) {
		root := math.Sqrt(max(0, 1+n*(n2-2)/(n-1)))
		high = (2*(n-2)*(n*n2-n-1)*root + (n+2)*(3*n*n2-2*n-2)) / (n * n * n2)
	}
	return low, high
}

// erlangs is a time with mean 1: an Erlang time that is taken with probability
// enter, and then another. The first adds share to the mean.
type erlangs struct {
	first, second int // stages
	enter, share  float64
}

// series looks for the erlangs with so many stages that have the shape s.
//
// Cumulants add. So once the first part's share z of the mean is chosen, its
// second and third moments z2 and z3 are polynomials in z. An Erlang time with b
// stages that may be skipped has z·z3/z2² = (b+2)/(b+1), which is a quartic.
func (s shape) series(first, second int) (erlangs, bool) {
	a, b := float64(second), float64(first)
	var (
		z  = polynomial{0, 1}
		t  = polynomial{1, -1} // the mean of the second part
		t2 = t.times(t).scaled((a + 1) / a)
		t3 = t2.times(t).scaled((a + 2) / a)
		m3 = s.n2 * s.n3
		z2 = polynomial{s.n2}.plus(-1, t2).plus(-2, t.times(z))
		z3 = polynomial{m3}.plus(-1, t3).plus(-3, t2.times(z)).plus(-3, t.times(z2))

		quartic = z.times(z3).plus(-(b+2)/(b+1), z2.times(z2))
		spare   = z2.plus(-(b+1)/b, z.times(z)) // not negative where enter ≤ 1
	)
	// On a bound of the moments, the root is a double one or has enter = 1.
	roots := quartic.roots()
	slices.Reverse(roots)
	for _, share := range slices.Concat(spare.derivative().roots(), spare.roots(), roots, quartic.derivative().roots()) {
		fit := erlangs{first, second, min(1, (b+1)/b*share*(share/z2.at(share))), share}
		if got := fit.shape(); fit.enter > 0 && share < 1-fitError &&
			math.Abs(got.n2/s.n2-1) <= fitError/4 && math.Abs(got.n3/s.n3-1) <= fitError/4 {
			return fit, true
		}
	}
	return erlangs{}, false
}

func (e erlangs) shape() shape {
	a, b, t, z := float64(e.second), float64(e.first), 1-e.share, e.share
	t2, z2 := t*t*(a+1)/a, z*(z/e.enter)*(b+1)/b
	t3, z3 := t2*t*(a+2)/a, z2*(z/e.enter)*(b+2)/b
	m2 := t2 + 2*t*z + z2
	return shape{m2, (t3 + 3*t2*z + 3*t*z2 + z3) / m2}
}

// rates returns the rates of a stage of each part, when the mean is as given.
func (e erlangs) rates(mean float64) (first, second float64) {
	return float64(e.first) * e.enter / e.share / mean, float64(e.second) / (1 - e.share) / mean
}

func (e erlangs) distribution(mean float64) PH {
	first, second := e.rates(mean)
	p := Sum(Erlang(e.first, first), Erlang(e.second, second))
	if alpha := p.dist().Alpha; alpha != nil {
		alpha[0], alpha[e.first] = e.enter, 1-e.enter
	}
	return p
}
