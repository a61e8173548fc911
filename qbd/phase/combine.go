package phase

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/internal/wide"
)

// fold combines the values from the left. It stops at the first invalid one,
// whose error it passes to fail.
func fold[T interface{ Validate() error }](name string, values []T, combine func(a, b T) T, fail func(error) T) T {
	if len(values) == 0 {
		return fail(invalid(name + " needs at least one argument"))
	}
	result := values[0]
	for _, next := range values[1:] {
		if err := cmp.Or(result.Validate(), next.Validate()); err != nil {
			return fail(err)
		}
		result = combine(result, next)
	}
	return result
}

func failedPH(err error) PH   { return PH{err: err} }
func failedMAP(err error) MAP { return MAP{err: err} }

// Sum returns the distribution of the sum of independent times. It has the
// phases of all of them.
func Sum(terms ...PH) PH {
	var phases, moves float64
	for k, p := range terms {
		if err := p.Validate(); err != nil {
			return PH{err: err}
		}
		phases, moves = phases+float64(p.Phases()), moves+p.moves.size()
		if k > 0 {
			moves += float64(len(support(terms[k-1].exit))) * float64(len(support(p.alpha)))
		}
	}
	if len(terms) == 0 {
		return PH{err: invalid("Sum needs at least one argument")}
	}
	if err := checkSize(phases, moves); err != nil {
		return PH{err: err}
	}
	alpha, exit := make([]float64, int(phases)), make([]float64, int(phases))
	copy(alpha, terms[0].alpha)
	last := terms[len(terms)-1]
	copy(exit[len(exit)-last.Phases():], last.exit)
	return assemble(alpha, sideBySide(terms, len(exit), true), exit)
}

// Mixture returns the distribution that is parts[i] with probability probs[i].
// It has the phases of all the parts.
func Mixture(probs []float64, parts ...PH) PH {
	probs, err := readProbs("probs", probs, len(parts))
	var phases, moves float64
	for _, p := range parts {
		if err = cmp.Or(err, p.Validate()); err == nil {
			phases, moves = phases+float64(p.Phases()), moves+p.moves.size()
		}
	}
	if err = cmp.Or(err, checkSize(phases, moves)); err != nil {
		return PH{err: err}
	}
	var alpha, exit []float64
	for k, p := range parts {
		alpha, exit = append(alpha, pairwise(p.alpha, probs[k:k+1], product)...), append(exit, p.exit...)
	}
	return assemble(alpha, sideBySide(parts, len(exit), false), exit)
}

// sideBySide returns the moves among the n phases of all the parts. If chained is
// set, the end of each part starts the next.
func sideBySide(parts []PH, n int, chained bool) *rates {
	var starts []int
	k, first, next := -1, 0, 0
	return buildRates(n, func(i int, to func(int, float64)) {
		if i == next {
			k, first, starts = k+1, next, nil
			next += parts[k].Phases()
			if chained && next < n {
				starts = support(parts[k+1].alpha)
			}
		}
		for j, rate := range parts[k].Moves(i - first) {
			to(first+j, rate)
		}
		if exit := parts[k].exit[i-first]; exit > 0 {
			for _, j := range starts {
				to(next+j, exit*parts[k+1].alpha[j])
			}
		}
	})
}

// Min returns the distribution of the least of independent times. Its number of
// phases is the product of theirs.
func Min(times ...PH) PH {
	return fold("Min", times, func(p, q PH) PH {
		if err := checkPairs(p.moves, q.moves, 0); err != nil {
			return PH{err: err}
		}
		exit := pairwise(p.exit, q.exit, func(a, b float64) float64 { return a + b })
		return assemble(pairwise(p.alpha, q.alpha, product), together(p.moves, q.moves), exit)
	}, failedPH)
}

// Max returns the distribution of the greatest of independent times. For two
// times with m and n phases it has m·n + m + n.
func Max(times ...PH) PH {
	return fold("Max", times, func(p, q PH) PH {
		m, n := p.Phases(), q.Phases()
		if err := checkPairs(p.moves, q.moves, 2*float64(m)*float64(n)); err != nil {
			return PH{err: err}
		}
		// Both run, then p alone, then q alone.
		both, alone := together(p.moves, q.moves), sideBySide([]PH{p, q}, m+n, false)
		moves := buildRates(m*n+m+n, func(i int, to func(int, float64)) {
			for j, rate := range both.row(i) {
				to(j, rate)
			}
			for j, rate := range alone.row(i - m*n) {
				to(m*n+j, rate)
			}
			if i < m*n {
				to(m*n+i/n, q.exit[i%n])
				to(m*n+m+i%n, p.exit[i/n])
			}
		})
		alpha := append(pairwise(p.alpha, q.alpha, product), make([]float64, m+n)...)
		return assemble(alpha, moves, slices.Concat(make([]float64, m*n), p.exit, q.exit))
	}, failedPH)
}

// Superpose returns the process that has the arrivals of all the given
// independent processes. Its number of phases is the product of theirs, and the
// phase of the last changes fastest with the index.
func Superpose(streams ...MAP) MAP {
	return fold("Superpose", streams, func(a, b MAP) MAP {
		if err := checkPairs(a.moves, b.moves, pairedSize(a.arrivals, b.arrivals)); err != nil {
			return MAP{err: err}
		}
		return assembleMAP(together(a.moves, b.moves), together(a.arrivals, b.arrivals))
	}, failedMAP)
}

// Thin returns the process that keeps each arrival of m with probability keep,
// which must be in (0, 1].
func (m MAP) Thin(keep float64) MAP {
	if err := m.Validate(); err != nil {
		return MAP{err: err}
	}
	if !(keep > 0 && keep <= 1) {
		return MAP{err: invalid(fmt.Sprintf("keep is %v, outside (0, 1]", keep))}
	}
	moves := buildRates(m.Phases(), func(i int, to func(int, float64)) {
		for j, rate := range m.Moves(i) {
			to(j, rate)
		}
		for j, rate := range m.Arrivals(i) {
			if j != i {
				to(j, (1-keep)*rate)
			}
		}
	})
	return assembleMAP(moves, m.arrivals.scaled(wide.New(keep)))
}

// ScaleToRate returns m sped up or slowed down to the given rate of arrivals.
// Its SCV and correlations are those of m, so a faster process has shorter bursts.
func (m MAP) ScaleToRate(rate float64) MAP {
	if err := cmp.Or(m.Validate(), checkPositive("rate", rate)); err != nil {
		return MAP{err: err}
	}
	old := m.Rate()
	if err := checkPositive("the rate before scaling", old); err != nil {
		return MAP{err: err}
	}
	speed := wide.New(rate).Div(wide.New(old))
	return assembleMAP(m.moves.scaled(speed), m.arrivals.scaled(speed))
}

// ScaleToMean returns the distribution of the multiple of p that has the given mean.
func (p PH) ScaleToMean(mean float64) PH {
	if err := cmp.Or(p.Validate(), checkPositive("mean", mean)); err != nil {
		return PH{err: err}
	}
	old := p.Mean()
	if err := checkPositive("the mean before scaling", old); err != nil {
		return PH{err: err}
	}
	speed := wide.New(old).Div(wide.New(mean))
	exit := wide.FromFloats(p.exit)
	wide.Scale(exit, speed)
	return assemble(p.alpha, p.moves.scaled(speed), wide.Floats(exit))
}

func (r *rates) scaled(factor wide.Float) *rates {
	return buildRates(r.Len(), func(i int, to func(int, float64)) {
		for j, rate := range r.row(i) {
			to(j, wide.New(rate).Mul(factor).Float64())
		}
	})
}

// together returns the Kronecker sum of a and b: the moves of two independent chains.
func together(a, b *rates) *rates {
	n := b.Len()
	return buildRates(a.Len()*n, func(i int, to func(int, float64)) {
		for j, rate := range a.row(i / n) {
			to(j*n+i%n, rate)
		}
		for j, rate := range b.row(i % n) {
			to(i/n*n+j, rate)
		}
	})
}

// pairedSize returns the most entries that the Kronecker sum of a and b can have.
func pairedSize(a, b *rates) float64 {
	return a.size()*float64(b.Len()) + b.size()*float64(a.Len())
}

// checkPairs refuses a Kronecker sum that, with so many more moves, is too large.
func checkPairs(a, b *rates, more float64) error {
	return checkSize(float64(a.Len())*float64(b.Len()), pairedSize(a, b)+more)
}

// pairwise returns f of each pair of elements, in the order of [together].
func pairwise(x, y []float64, f func(a, b float64) float64) []float64 {
	pairs := make([]float64, 0, len(x)*len(y))
	for _, a := range x {
		for _, b := range y {
			pairs = append(pairs, f(a, b))
		}
	}
	return pairs
}

func product(a, b float64) float64 { return a * b }
