package phasetype

import (
	"cmp"
	"fmt"
)

// checkParts checks the parts of a sum or a mixture, and counts their phases and moves.
func (a Algebra) checkParts(name string, parts []Dist) (phases int, moves float64, err error) {
	if len(parts) == 0 {
		return 0, 0, a.Invalid("there are no parts, and " + name + " needs at least one")
	}
	for k, p := range parts {
		if err := a.Validate(p); err != nil {
			return 0, 0, fmt.Errorf("%w, in part %d", err, k)
		}
		phases, moves = phases+p.Phases(), moves+p.Moves.Size()
		if err := a.CheckSize(float64(phases), moves); err != nil {
			return 0, 0, err
		}
	}
	return phases, moves, nil
}

// Sum returns the distribution of the sum of independent parts.
func (a Algebra) Sum(parts ...Dist) Dist {
	n, size, err := a.checkParts("Sum", parts)
	for k := 1; k < len(parts) && err == nil; k++ {
		size += float64(len(Support(parts[k-1].Exit))) * float64(len(Support(parts[k].Alpha)))
	}
	if err = cmp.Or(err, a.CheckSize(float64(n), size)); err != nil {
		return Dist{Err: err}
	}
	// enter passes on the phases in which the parts from k on begin, and returns the
	// probability that those parts are all 0.
	enter := func(k, first int, to func(int, float64)) float64 {
		skip := 1.0
		for ; k < len(parts) && skip > 0; k++ {
			for j, prob := range parts[k].Alpha {
				to(first+j, skip*prob)
			}
			first, skip = first+parts[k].Phases(), skip*parts[k].Zero
		}
		return skip
	}
	alpha, exit := make([]float64, n), make([]float64, n)
	if a.cancelled(0) {
		return Dist{Err: a.Job.Err()}
	}
	var (
		starts []int
		probs  []float64
		skip   float64
		listed int // the part whose starts those are
	)
	moves := a.SideBySide(parts, n, func(k, first, i int, to func(int, float64)) {
		if listed != k+1 {
			starts, probs, listed = starts[:0], probs[:0], k+1
			skip = enter(k+1, first+parts[k].Phases(), func(j int, prob float64) {
				if prob > 0 {
					starts, probs = append(starts, j), append(probs, prob)
				}
			})
		}
		if end := parts[k].Exit[i]; end > 0 {
			exit[first+i] = end * skip
			for s, j := range starts {
				to(j, end*probs[s])
			}
		}
	})
	zero := enter(0, 0, func(j int, prob float64) { alpha[j] = prob })
	return a.Assemble(zero, alpha, moves, exit)
}

// Mixture returns the distribution that is parts[k] with probability probs[k].
func (a Algebra) Mixture(probs []float64, parts ...Dist) Dist {
	n, _, err := a.checkParts("Mixture", parts)
	if err == nil {
		probs, err = a.Probs("probs", probs, len(parts))
	}
	if err != nil {
		return Dist{Err: err}
	}
	zero, alpha, exit := 0.0, make([]float64, n), make([]float64, n)
	for k, p := range parts {
		zero = min(1, zero+probs[k]*p.Zero)
	}
	moves := a.SideBySide(parts, n, func(k, first, i int, _ func(int, float64)) {
		alpha[first+i], exit[first+i] = probs[k]*parts[k].Alpha[i], parts[k].Exit[i]
	})
	return a.Assemble(zero, alpha, moves, exit)
}

// SideBySide returns the moves among the n phases of all the parts. It calls more on
// phase i of part k, whose phases begin at first, to add moves of its own.
func (a Algebra) SideBySide(parts []Dist, n int, more func(k, first, i int, to func(int, float64))) *Matrix {
	k, first := 0, 0
	return a.Build(n, func(i int, to func(int, float64)) {
		if i == first+parts[k].Phases() {
			k, first = k+1, i
		}
		for j, rate := range parts[k].Moves.Entries(i - first) {
			to(first+j, rate)
		}
		more(k, first, i-first, to)
	})
}
