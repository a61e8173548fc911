package phase

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Exponential returns the exponential distribution with mean 1/rate.
func Exponential(rate float64) PH { return Erlang(1, rate) }

// Erlang returns the sum of so many exponential stages, each of the given rate.
// Its mean is stages/rate and its SCV is 1/stages.
func Erlang(stages int, rate float64) PH {
	if stages < 1 {
		return failedPH(algebra.Invalid(fmt.Sprintf("stages is %d, less than 1", stages)))
	}
	if err := cmp.Or(checkPositive("rate", rate), algebra.CheckSize(float64(stages), float64(stages))); err != nil {
		return failedPH(err)
	}
	return Coxian(slices.Repeat([]float64{rate}, stages), slices.Repeat([]float64{1}, stages-1))
}

// Coxian returns the time to pass through exponential stages with the given
// rates. After stage i it goes on with probability proceed[i], and otherwise
// ends, so proceed is one shorter than rates.
func Coxian(rates, proceed []float64) PH {
	n := len(rates)
	if err := cmp.Or(checkRates(rates), algebra.CheckVector("proceed", proceed, n-1, 1)); err != nil {
		return failedPH(err)
	}
	alpha, exit := make([]float64, n), slices.Clone(rates)
	alpha[0] = 1
	moves := algebra.Build(n, func(i int, to func(int, float64)) {
		if i < n-1 {
			to(i+1, rates[i]*proceed[i])
			exit[i] *= 1 - proceed[i]
		}
	})
	return assemble(alpha, moves, exit)
}

// Hyperexponential returns the distribution that, with probability probs[i], is
// exponential with rate rates[i].
func Hyperexponential(probs, rates []float64) PH {
	alpha, err := algebra.Probs("probs", probs, len(rates))
	if err = cmp.Or(checkRates(rates), err); err != nil {
		return failedPH(err)
	}
	return assemble(alpha, algebra.Build(len(rates), func(int, func(int, float64)) {}), slices.Clone(rates))
}

// BalancedHyperexponential returns the hyperexponential distribution with the
// given mean and SCV ≥ 1 whose two phases each contribute half of the mean.
func BalancedHyperexponential(mean, scv float64) PH {
	if err := cmp.Or(checkPositive("mean", mean), checkPositive("scv", scv)); err != nil {
		return failedPH(err)
	}
	if scv < 1 {
		return failedPH(algebra.Invalid(fmt.Sprintf("scv is %v, and that of a hyperexponential distribution is at least 1", scv)))
	}
	root := math.Sqrt((scv - 1) / (scv + 1))
	common, rare := (1+root)/2, 1/(scv+1)/(1+root)
	return Hyperexponential([]float64{common, rare}, []float64{2 * common / mean, 2 * rare / mean})
}

func checkRates(rates []float64) error {
	if len(rates) == 0 {
		return algebra.Invalid("rates is empty")
	}
	if i := slices.Index(rates, 0); i >= 0 {
		return algebra.Invalid(fmt.Sprintf("rates[%d] is 0, and must be positive", i))
	}
	return cmp.Or(checkVector("rates", rates, len(rates)), algebra.CheckSize(float64(len(rates)), 0))
}

// Poisson returns the Poisson process with the given rate.
func Poisson(rate float64) MAP { return Exponential(rate).Renewal() }

// MMPP returns the Markov-modulated Poisson process that has the rate rates[i]
// while a chain with the generator q is in phase i. The diagonal of q is ignored.
func MMPP(q mat.Matrix, rates []float64) MAP {
	moves, _, err := algebra.Read("q", q, true)
	if err == nil {
		err = checkVector("rates", rates, moves.Len())
	}
	if err != nil {
		return failedMAP(err)
	}
	return wrapMAP(algebra.AssembleProcess(moves, algebra.Build(len(rates), func(i int, to func(int, float64)) { to(i, rates[i]) })))
}

// IPP returns the interrupted Poisson process that has the given rate while it
// is on (phase 0), and no arrivals while it is off (phase 1). It switches at the
// rates onToOff and offToOn.
func IPP(rate, onToOff, offToOn float64) MAP {
	err := cmp.Or(checkPositive("rate", rate), checkPositive("offToOn", offToOn))
	if onToOff != 0 {
		err = cmp.Or(err, checkPositive("onToOff", onToOff))
	}
	if err != nil {
		return failedMAP(err)
	}
	return MMPP(mat.NewDense(2, 2, []float64{0, onToOff, offToOn, 0}), []float64{rate, 0})
}

// Renewal returns the process whose intervals are independent and distributed as p.
func (p PH) Renewal() MAP { return p.Correlated(0) }

// Correlated returns a process whose intervals are distributed as p, and whose
// correlation at lag k is proportional to decay**k, for 0 ≤ decay < 1. With
// probability decay (ψ) an interval keeps the phase of the one before:
//
//	D0 = T,  D1 = (1-ψ)·Exit·Alpha - ψ·T.
//
// This is the process of section IV-C of Akar, Karasan and Dogan (2006). Unless
// decay is 0, p must be hyperexponential: any other T makes a rate of D1 negative.
func (p PH) Correlated(decay float64) MAP {
	switch err := p.Validate(); {
	case err != nil:
		return failedMAP(err)
	case !(decay >= 0 && decay < 1):
		return failedMAP(algebra.Invalid(fmt.Sprintf("decay is %v, outside [0, 1)", decay)))
	case decay > 0 && p.dist().Moves.Size() > 0:
		return failedMAP(algebra.Invalid("Correlated needs a hyperexponential distribution, and T is not diagonal"))
	}
	return wrapMAP(algebra.Renewal(*p.dist(), decay))
}

func checkPositive(name string, x float64) error {
	if x > 0 && x <= math.MaxFloat64 {
		return nil
	}
	return algebra.Invalid(fmt.Sprintf("%s is %v, and must be positive and finite", name, x))
}

// checkVector refuses anything but n finite numbers that are not negative.
func checkVector(name string, x []float64, n int) error {
	return algebra.CheckVector(name, x, n, math.MaxFloat64)
}
