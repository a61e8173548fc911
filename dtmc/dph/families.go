package dph

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"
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
		return PH{err: invalid(fmt.Sprintf("successes is %d, less than 1", successes))}
	case !(prob > 0 && prob <= 1):
		return PH{err: invalid(fmt.Sprintf("prob is %v, outside (0, 1]", prob))}
	case successes > maxPhases:
		return PH{err: checkPhases(successes)}
	}
	p := series(successes, prob)
	p.alpha[0] = 1
	return p
}

// series returns n phases in a row, each left with probability prob. Alpha is
// still to be set.
func series(n int, prob float64) PH {
	p := PH{alpha: make([]float64, n), moves: newMatrix(), exit: make([]float64, n)}
	for i := range n {
		p.moves.add(i, 1-prob)
		if i+1 < n {
			p.moves.add(i+1, prob)
		}
		p.moves.endRow()
	}
	p.exit[n-1] = prob
	return p
}

// Deterministic returns the distribution that is always n. It has n phases, or
// one if n is 0.
func Deterministic(n int) PH {
	switch {
	case n < 0:
		return PH{err: invalid(fmt.Sprintf("n is %d, less than 0", n))}
	case n == 0:
		return FromPMF([]float64{1})
	}
	return NegativeBinomial(n, 1)
}

// FromPMF returns the distribution that is k with probability pmf[k]. It has a
// phase for each k above 0.
func FromPMF(pmf []float64) PH {
	n := max(1, len(pmf)-1)
	if err := cmp.Or(checkDistribution("pmf", pmf, len(pmf)), checkPhases(n)); err != nil {
		return PH{err: err}
	}
	p := series(n, 1)
	p.zero = pmf[0]
	for k, prob := range pmf[1:] {
		p.alpha[n-1-k] = prob
	}
	return p.checked()
}

// checkParts checks the parts of a sum or a mixture, and counts their phases.
func checkParts(parts []PH) (phases int, err error) {
	if len(parts) == 0 {
		return 0, invalid("there are no parts")
	}
	for i, p := range parts {
		if err := p.Validate(); err != nil {
			return 0, fmt.Errorf("%w, in part %d", err, i)
		}
		if phases += p.Phases(); phases > maxPhases {
			return 0, checkPhases(phases)
		}
	}
	return phases, nil
}

// Sum returns the distribution of the sum of independent parts, which is their
// convolution. It has the phases of all of them, in order.
func Sum(parts ...PH) PH {
	n, err := checkParts(parts)
	if err != nil {
		return PH{err: err}
	}
	// enter sets alpha, from the column first on, to the phase in which the
	// given parts begin, and returns the probability that they are all 0.
	sum := PH{alpha: make([]float64, n), moves: newMatrix()}
	enter := func(first int, parts []PH) float64 {
		skip := 1.0
		for _, p := range parts {
			floats.ScaleTo(sum.alpha[first:first+p.Phases()], skip, p.alpha)
			first, skip = first+p.Phases(), skip*p.zero
		}
		return skip
	}
	first := 0
	for k, p := range parts {
		next := first + p.Phases()
		skip := enter(next, parts[k+1:])
		for i, exit := range p.exit {
			sum.moves.addShifted(first, p.moves, i)
			sum.moves.addScaled(next, exit, sum.alpha[next:])
			sum.moves.endRow()
			sum.exit = append(sum.exit, exit*skip)
		}
		first = next
	}
	sum.zero = enter(0, parts)
	return sum.checked()
}

// Mixture returns the distribution that is parts[i] with probability probs[i]. It
// has the phases of all the parts, in order.
func Mixture(probs []float64, parts ...PH) PH {
	_, err := checkParts(parts)
	if err = cmp.Or(err, checkDistribution("probs", probs, len(parts))); err != nil {
		return PH{err: err}
	}
	mix := PH{moves: newMatrix()}
	for k, p := range parts {
		first := mix.Phases()
		for i, start := range p.alpha {
			mix.moves.addShifted(first, p.moves, i)
			mix.moves.endRow()
			mix.alpha = append(mix.alpha, probs[k]*start)
		}
		mix.exit = append(mix.exit, p.exit...)
		mix.zero = min(1, mix.zero+probs[k]*p.zero)
	}
	return mix.checked()
}
