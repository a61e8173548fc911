package dph

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
)

// Fit is a distribution with two phases that stands in for a count distribution.
// It has the acyclic form of Ozturk, Karasan and Akar (2009, figure 5), which
// every acyclic PH of two phases can be given:
//
//	Alpha = [Alpha1, Alpha2],  T = [[1-Beta1, 0], [Beta2, 1-Beta2]].
type Fit struct {
	// PH is the fitted distribution.
	PH PH

	// Alpha0 is the mass at 0. Alpha1 and Alpha2 are the probabilities of
	// starting in each phase.
	Alpha0, Alpha1, Alpha2 float64

	// Beta1 is the probability that a step ends phase 1, and so the count. Beta2
	// is the probability that a step moves phase 2 on to phase 1.
	Beta1, Beta2 float64

	// F1, F2 and F3 are the factorial moments reached: E[X], E[X(X-1)] and
	// E[X(X-1)(X-2)]. PH.Moment gives the raw ones.
	F1, F2, F3 float64

	// Exact reports whether the third moment was reached too, within the rounding
	// errors of the arguments.
	Exact bool
}

// maxPoissonRate is the root of λ(1 + 2e**-λ) = 4(1 - e**-λ), at which Alpha1
// of the Poisson fit reaches 0.
const maxPoissonRate = 3.7235816132639554

// FitPoisson returns the fit to the Poisson distribution with the given mean, which
// may be up to 3.72. It is the closed-form solution of equations 6 and 7 of
// Ozturk, Karasan and Akar (2009), and is accurate however small the rate is.
// Its F3 exceeds rate**3 by up to 11%.
func FitPoisson(rate float64) (Fit, error) {
	if !(rate >= 0 && rate <= maxPoissonRate) {
		return Fit{}, algebra.Invalid(fmt.Sprintf("the Poisson rate is %v, and two phases can fit only rates from 0 to %v", rate, maxPoissonRate))
	}
	// The closed forms cancel at small rates, so sum their series: s[i] is that of
	// (k-i)·rate**(k-i-1)/k! over k > i, except that s[0] has no first factor.
	var s [3]float64
	term := 1.0 // rate**n/(n+1)!
	for n := 0.0; n < 40; n++ {
		s[0] += term
		s[1] += term * (n + 1) / (n + 2)
		s[2] += term * (n + 1) / ((n + 2) * (n + 3))
		term *= rate / (n + 2)
	}
	share := rate * math.Sqrt(math.Exp(rate)*s[2]/2) / s[0]
	repeats := rate*s[1]/s[0] - share
	fit := shape{repeats, repeats, share}.fit(math.Exp(-rate), -math.Expm1(-rate))
	fit.Exact = rate == 0
	return fit, nil
}

// FitPMF returns the fit to the distribution that is k with probability pmf[k].
// It fails as [FitMoments] does.
func FitPMF(pmf []float64) (Fit, error) {
	if err := algebra.CheckProbs("pmf", pmf, len(pmf)); err != nil {
		return Fit{}, err
	}
	t := target{zero: pmf[0]}
	for k, prob := range pmf[1:] {
		z := float64(k)
		t.positive += prob
		t.r1 += prob * z
		t.r2 += prob * z * (z - 1) / 2
		t.r3 += prob * z * (z - 1) * (z - 2) / 6
	}
	if t.positive == 0 {
		return FitPoisson(0)
	}
	t.r1, t.r2, t.r3 = t.r1/t.positive, t.r2/t.positive, t.r3/t.positive
	total := t.zero + t.positive
	t.zero, t.positive = t.zero/total, t.positive/total
	return t.fit()
}

// FitMoments returns the fit to a count that is 0 with probability zero, and has
// the raw moments E[X], E[X²] and E[X³]. The mass at 0 and the first two moments
// are exact, and the third is as near as two phases allow.
//
// Two phases cannot give a small variance about a large mean. The error then
// wraps [ergodic.ErrInvalid], and states the range that they can give.
//
// Raw moments hold few digits of the shape of a count that is seldom above 1.
// For such a count, use [FitPMF].
func FitMoments(zero, mean, second, third float64) (Fit, error) {
	err := cmp.Or(algebra.CheckNumber("the mass at 0", zero, 1), checkMoment("mean", mean), checkMoment("second moment", second), checkMoment("third moment", third))
	switch {
	case err != nil:
		return Fit{}, err
	case zero == 1 && mean == 0 && second == 0:
		fit, err := FitPoisson(0)
		fit.Exact = third == 0
		return fit, err
	case zero == 1:
		return Fit{}, algebra.Invalid(fmt.Sprintf("the mean is %v and the second moment %v, and both must be 0 when the mass at 0 is 1", mean, second))
	}
	p := 1 - zero
	m1, m2, m3 := mean/p, second/p, third/p
	t := target{zero: zero, positive: p, r1: m1 - 1, r2: (m2-3*m1)/2 + 1, r3: (m3-6*m2+11*m1)/6 - 1, floor: 0x1p-49, doubt: 0x1p-52 / p}
	if t.r1 < -t.floor-t.doubt || mean == 0 {
		return Fit{}, algebra.Invalid(fmt.Sprintf("the mean is %v, and must be at least %v when the mass at 0 is %v", mean, p, zero))
	}
	if t.r1 <= t.floor || t.r1 <= t.floor+t.doubt && second <= mean { // a count of 0 or 1
		t.positive, t.r1, t.r2, t.r3 = min(1, mean), 0, (second/mean-1)/2, (third/mean-1)/6
	}
	return t.fit()
}

func checkMoment(name string, x float64) error {
	if !(x >= 0 && x <= math.MaxFloat64) {
		return algebra.Invalid(fmt.Sprintf("the %s is %v, and must be finite and not negative", name, x))
	}
	return nil
}

// A target is a count X to be fitted. Given X > 0, rk is the mean of the binomial
// coefficient C(X-1, k).
type target struct {
	zero, positive float64
	r1, r2, r3     float64
	floor          float64 // absolute rounding error of each rk
	doubt          float64 // relative error of positive, if it was taken as 1 - zero
}

// A shape is a fit given X > 0. Then X-1 is the number of times that phase 1
// repeats, plus the steps in phase 2.
type shape struct {
	repeats1, repeats2 float64 // mean repeats of each phase, (1-β)/β
	share              float64 // mean steps in phase 2
}

// fit returns the nearest fit to t.
//
// With Δ = r2 - r1², the shapes that match r1 and r2 have one free parameter, the
// share d. They are repeats1 = r1 - d and repeats2 = r1 + Δ/d, and they give
//
//	r3 = r1·r2 + 2·r1·Δ - Δ·d + Δ²/d.
//
// Phase 2 is the slower without loss, and then r3 is monotonic in d.
func (t target) fit() (Fit, error) {
	r1 := t.r1
	delta := t.r2 - r1*r1
	noise := t.floor + 0x1p-48*max(t.r2, r1*r1)
	widest := min(r1, (1+r1)/2)
	switch {
	case !(math.Abs(delta) <= math.MaxFloat64 && math.Abs(t.r3) <= math.MaxFloat64):
		return Fit{}, algebra.Invalid("the moments overflow once the mass at 0 is taken out")
	case r1 == 0 && math.Abs(delta) > noise:
		return Fit{}, algebra.Invalid(fmt.Sprintf("the second moment is %v, and must equal the mean (%v) of a count that is 0 or 1", t.second(t.r2), t.positive))
	case delta < -widest*widest-noise-t.doubt*(1+r1)*(1+r1):
		return Fit{}, algebra.Invalid(fmt.Sprintf("the second moment is %v, and with the mean %v and the mass %v at 0, two phases need %v or more",
			t.second(t.r2), t.positive*(1+r1), t.zero, t.second((r1-widest)*(r1+widest))))
	}
	s := shape{repeats1: r1, repeats2: r1}
	if math.Abs(delta) > noise {
		// The positive root of d² + b·d = Δ, or for Δ < 0 the larger.
		b := (t.r3-r1*t.r2)/delta - 2*r1
		d := (math.Sqrt(max(0, b*b+4*delta)) - b) / 2
		if delta > 0 && b > 0 {
			d = 2 * delta / (b + math.Hypot(b, 2*math.Sqrt(delta)))
		}
		if delta < 0 {
			// Above most, the probability of starting in phase 2 would pass 1.
			least, most := math.Sqrt(-delta), (1+r1+math.Sqrt(max(0, (1+r1)*(1+r1)+4*delta)))/2
			d = min(max(d, least), most)
		}
		d = min(d, r1)
		s = shape{r1 - d, max(0, r1+delta/d), d}
	}
	if !(s.repeats2 <= math.MaxFloat64) {
		return Fit{}, algebra.Invalid("the third moment is so large that the mean of a phase overflows")
	}
	fit := s.fit(t.zero, t.positive)
	reached := s.repeats1*t.r2 + s.share*s.repeats2*s.repeats2
	// An error in positive moves every rk. Past 1e-4 it would excuse a real miss.
	fit.Exact = math.Abs(reached-t.r3) <= 4*t.floor+1e-10*t.r3+min(t.doubt, 1e-4)*((1+r1)*(1+r1)*(1+r1)+t.r3)
	return fit, nil
}

// second returns the raw second moment that belongs to r2.
func (t target) second(r2 float64) float64 { return t.positive * (2*r2 + 3*t.r1 + 1) }

func (s shape) fit(zero, positive float64) Fit {
	f := Fit{Alpha0: zero, Beta1: 1 / (1 + s.repeats1), Beta2: 1 / (1 + s.repeats2)}
	slow := min(1, s.share*f.Beta2)
	f.Alpha1, f.Alpha2 = positive*(1-slow), positive*slow
	t := [2][2]float64{{s.repeats1 / (1 + s.repeats1), 0}, {f.Beta2, s.repeats2 / (1 + s.repeats2)}}
	moves := algebra.Build(2, func(i int, to func(int, float64)) {
		to(0, t[i][0])
		to(1, t[i][1])
	})
	f.PH = PH{phasetype.Dist{Discrete: true, Zero: zero, Alpha: []float64{f.Alpha1, f.Alpha2}, Moves: moves, Exit: []float64{f.Beta1, 0}}}
	moments, _ := f.PH.d.Moments(job.Background(), 3) // both phases have a way out
	f.F1, f.F2, f.F3 = moments[1].Float64(), moments[2].Float64(), moments[3].Float64()
	return f
}
