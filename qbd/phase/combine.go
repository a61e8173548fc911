package phase

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
)

// fold combines the values from the left. It stops at the first invalid one,
// whose error it passes to fail.
func fold[T interface{ Validate() error }](name string, values []T, combine func(a, b T) T, fail func(error) T) T {
	if len(values) == 0 {
		return fail(algebra.Invalid(name + " needs at least one argument"))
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

// Sum returns the distribution of the sum of independent times. It has the
// phases of all of them.
func Sum(terms ...PH) PH { return wrap(algebra.Sum(dists(terms)...)) }

// Mixture returns the distribution that is parts[i] with probability probs[i].
// It has the phases of all the parts.
func Mixture(probs []float64, parts ...PH) PH { return wrap(algebra.Mixture(probs, dists(parts)...)) }

// Min returns the distribution of the least of independent times. Its number of
// phases is the product of theirs.
func Min(times ...PH) PH {
	return fold("Min", times, func(p, q PH) PH {
		if err := checkPairs(p.dist().Moves, q.dist().Moves, 0); err != nil {
			return failedPH(err)
		}
		exit := pairwise(p.dist().Exit, q.dist().Exit, func(a, b float64) float64 { return a + b })
		return assemble(pairwise(p.dist().Alpha, q.dist().Alpha, product), together(p.dist().Moves, q.dist().Moves), exit)
	}, failedPH)
}

// Max returns the distribution of the greatest of independent times. For two
// times with m and n phases it has m·n + m + n.
func Max(times ...PH) PH {
	return fold("Max", times, func(p, q PH) PH {
		m, n := p.Phases(), q.Phases()
		if err := checkPairs(p.dist().Moves, q.dist().Moves, 2*float64(m)*float64(n)); err != nil {
			return failedPH(err)
		}
		// Both run, then p alone, then q alone.
		both, alone := together(p.dist().Moves, q.dist().Moves), algebra.SideBySide(dists([]PH{p, q}), m+n, func(_, _, _ int, _ func(int, float64)) {})
		moves := algebra.Build(m*n+m+n, func(i int, to func(int, float64)) {
			for j, rate := range both.Entries(i) {
				to(j, rate)
			}
			for j, rate := range alone.Entries(i - m*n) {
				to(m*n+j, rate)
			}
			if i < m*n {
				to(m*n+i/n, q.dist().Exit[i%n])
				to(m*n+m+i%n, p.dist().Exit[i/n])
			}
		})
		alpha := append(pairwise(p.dist().Alpha, q.dist().Alpha, product), make([]float64, m+n)...)
		return assemble(alpha, moves, slices.Concat(make([]float64, m*n), p.dist().Exit, q.dist().Exit))
	}, failedPH)
}

// Superpose returns the process that has the arrivals of all the given
// independent processes. Its number of phases is the product of theirs, and the
// phase of the last changes fastest with the index.
func Superpose(streams ...MAP) MAP {
	return fold("Superpose", streams, func(a, b MAP) MAP {
		if err := checkPairs(a.process().Moves, b.process().Moves, pairedSize(a.process().Arrivals, b.process().Arrivals)); err != nil {
			return failedMAP(err)
		}
		return wrapMAP(algebra.AssembleProcess(together(a.process().Moves, b.process().Moves), together(a.process().Arrivals, b.process().Arrivals)))
	}, failedMAP)
}

// Thin returns the process that keeps each arrival of m with probability keep,
// which must be in (0, 1].
func (m MAP) Thin(keep float64) MAP {
	if err := m.Validate(); err != nil {
		return failedMAP(err)
	}
	if !(keep > 0 && keep <= 1) {
		return failedMAP(algebra.Invalid(fmt.Sprintf("keep is %v, outside (0, 1]", keep)))
	}
	moves := algebra.Build(m.Phases(), func(i int, to func(int, float64)) {
		for j, rate := range m.Moves(i) {
			to(j, rate)
		}
		for j, rate := range m.Arrivals(i) {
			if j != i {
				to(j, (1-keep)*rate)
			}
		}
	})
	return wrapMAP(algebra.AssembleProcess(moves, scaled(m.process().Arrivals, wide.New(keep))))
}

// ScaleToRate returns m sped up or slowed down to the given rate of arrivals.
// Its SCV and correlations are those of m, so a faster process has shorter bursts.
func (m MAP) ScaleToRate(rate float64) MAP {
	if err := cmp.Or(m.Validate(), checkPositive("rate", rate)); err != nil {
		return failedMAP(err)
	}
	old := m.Rate()
	if err := checkPositive("the rate before scaling", old); err != nil {
		return failedMAP(err)
	}
	speed := wide.New(rate).Div(wide.New(old))
	return wrapMAP(algebra.AssembleProcess(scaled(m.process().Moves, speed), scaled(m.process().Arrivals, speed)))
}

// ScaleToMean returns the distribution of the multiple of p that has the given mean.
func (p PH) ScaleToMean(mean float64) PH {
	if err := cmp.Or(p.Validate(), checkPositive("mean", mean)); err != nil {
		return failedPH(err)
	}
	old := p.Mean()
	if err := checkPositive("the mean before scaling", old); err != nil {
		return failedPH(err)
	}
	speed := wide.New(old).Div(wide.New(mean))
	exit := wide.FromFloats(p.dist().Exit)
	wide.Scale(exit, speed)
	return assemble(p.Alpha(), scaled(p.dist().Moves, speed), wide.Floats(exit))
}

func scaled(r *phasetype.Matrix, factor wide.Float) *phasetype.Matrix {
	return algebra.Build(r.Len(), func(i int, to func(int, float64)) {
		for j, rate := range r.Entries(i) {
			to(j, wide.New(rate).Mul(factor).Float64())
		}
	})
}

// together returns the Kronecker sum of a and b: the moves of two independent chains.
func together(a, b *phasetype.Matrix) *phasetype.Matrix {
	n := b.Len()
	return algebra.Build(a.Len()*n, func(i int, to func(int, float64)) {
		for j, rate := range a.Entries(i / n) {
			to(j*n+i%n, rate)
		}
		for j, rate := range b.Entries(i % n) {
			to(i/n*n+j, rate)
		}
	})
}

// pairedSize returns the most entries that the Kronecker sum of a and b can have.
func pairedSize(a, b *phasetype.Matrix) float64 {
	return a.Size()*float64(b.Len()) + b.Size()*float64(a.Len())
}

// checkPairs refuses a Kronecker sum that, with so many more moves, is too large.
func checkPairs(a, b *phasetype.Matrix, more float64) error {
	return algebra.CheckSize(float64(a.Len())*float64(b.Len()), pairedSize(a, b)+more)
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

func dists(parts []PH) []phasetype.Dist {
	all := make([]phasetype.Dist, len(parts))
	for k, p := range parts {
		all[k] = *p.dist()
	}
	return all
}
