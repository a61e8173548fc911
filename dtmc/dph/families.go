package dph

import (
	"cmp"
	"fmt"

	"github.com/ergodic/ergodic/internal/phasetype"
)

// Geometric returns the number of trials up to and including the first success,
// when each succeeds with probability prob. Its mean is 1/prob.
func Geometric(prob float64) PH { return NegativeBinomial(1, prob) }

// NegativeBinomial returns the number of trials up to and including the last of
// so many successes, when each succeeds with probability prob. It is the discrete
// Erlang distribution, and its mean is successes/prob.
func NegativeBinomial(successes int, prob float64) PH {
	switch {
	case successes < 1:
		return failedPH(algebra.Invalid(fmt.Sprintf("successes is %d, less than 1", successes)))
	case !(prob > 0 && prob <= 1):
		return failedPH(algebra.Invalid(fmt.Sprintf("prob is %v, outside (0, 1]", prob)))
	}
	if err := algebra.CheckSize(float64(successes), 0); err != nil {
		return failedPH(err)
	}
	p := series(successes, prob)
	p.d.Alpha[0] = 1
	return p
}

// series returns n phases in a row, each left with probability prob. Alpha is
// still to be set.
func series(n int, prob float64) PH {
	d := phasetype.Dist{Discrete: true, Alpha: make([]float64, n), Exit: make([]float64, n)}
	d.Moves = algebra.Build(n, func(i int, to func(int, float64)) {
		if to(i, 1-prob); i+1 < n {
			to(i+1, prob)
		}
	})
	d.Exit[n-1] = prob
	return PH{d}
}

// Deterministic returns the distribution that is always n. It has n phases, or
// one if n is 0.
func Deterministic(n int) PH {
	switch {
	case n < 0:
		return failedPH(algebra.Invalid(fmt.Sprintf("n is %d, less than 0", n)))
	case n == 0:
		return FromPMF([]float64{1})
	}
	return NegativeBinomial(n, 1)
}

// FromPMF returns the distribution that is k with probability pmf[k]. It has a
// phase for each k above 0.
func FromPMF(pmf []float64) PH {
	n := max(1, len(pmf)-1)
	if err := cmp.Or(algebra.CheckProbs("pmf", pmf, len(pmf)), algebra.CheckSize(float64(n), 0)); err != nil {
		return failedPH(err)
	}
	p := series(n, 1)
	p.d.Zero = pmf[0]
	for k, prob := range pmf[1:] {
		p.d.Alpha[n-1-k] = prob
	}
	return PH{algebra.Check(p.d)}
}

// Sum returns the distribution of the sum of independent parts, which is their
// convolution. It has the phases of all of them, in order.
func Sum(parts ...PH) PH { return PH{algebra.Sum(dists(parts)...)} }

// Mixture returns the distribution that is parts[i] with probability probs[i]. It
// has the phases of all the parts, in order.
func Mixture(probs []float64, parts ...PH) PH { return PH{algebra.Mixture(probs, dists(parts)...)} }

func dists(parts []PH) []phasetype.Dist {
	all := make([]phasetype.Dist, len(parts))
	for k, p := range parts {
		all[k] = p.d
	}
	return all
}
