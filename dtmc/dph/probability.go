package dph

import (
	"iter"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
)

// walk returns the chain of the phases, with a last state for having left them,
// and its initial distribution.
func (p PH) walk() (*phasetype.Walk, []wide.Float) {
	n, exit := p.Phases(), wide.FromFloats(p.d.Exit)
	step := func(dst, v []wide.Float) {
		p.d.Moves.MulLeft(dst[:n], v[:n])
		dst[n] = v[n].Add(wide.Dot(exit, v))
	}
	return &phasetype.Walk{Step: step, Cost: float64(2*n + len(p.d.Moves.Val))}, append(wide.FromFloats(p.d.Alpha), wide.New(p.d.Zero))
}

// after returns the distribution of p's walk after k ≥ 0 steps, or nil if p is
// invalid or that is too much work.
func (p PH) after(k int) []wide.Float {
	if p.d.Moves == nil {
		return nil
	}
	w, v := p.walk()
	return w.Advance(v, uint(k))
}

// prob returns the probability of k, and whether it could be found.
func (p PH) prob(k int) (wide.Float, bool) {
	switch {
	case k < 0:
		return wide.Float{}, p.d.Moves != nil
	case k == 0:
		return wide.New(p.d.Zero), p.d.Moves != nil
	}
	v := p.after(k - 1)
	if v == nil {
		return wide.Float{}, false
	}
	return wide.Dot(wide.FromFloats(p.d.Exit), v), true
}

// Prob returns the probability of k, which is Alpha·T**(k-1)·Exit for k ≥ 1.
//
// It takes k sparse steps or log k products of matrices, whichever is cheaper.
// Where both would take many seconds, which needs over 600 phases, it returns
// NaN. The same holds for CDF, Survival and the logarithms. For every k in turn,
// use [PH.All].
func (p PH) Prob(k int) float64 {
	if prob, ok := p.prob(k); ok {
		return min(1, prob.Float64())
	}
	return math.NaN()
}

// LogProb returns the natural logarithm of the probability of k. It is accurate
// far below the range of float64.
func (p PH) LogProb(k int) float64 {
	if prob, ok := p.prob(k); ok {
		return min(0, prob.Log())
	}
	return math.NaN()
}

// split returns the probabilities that a walk with the distribution v has ended,
// and that it has not. The smaller is summed, and the larger is the rest.
func split(v []wide.Float) (ended, running float64) {
	n := len(v) - 1
	if ended, running = v[n].Float64(), wide.Sum(v[:n]).Float64(); ended < running {
		return ended, 1 - ended
	}
	return 1 - running, running
}

func (p PH) tails(k int) (cdf, survival float64) {
	if k < 0 && p.d.Moves != nil {
		return 0, 1
	}
	if v := p.after(k); v != nil {
		return split(v)
	}
	return math.NaN(), math.NaN()
}

// CDF returns the probability of k or less.
func (p PH) CDF(k int) float64 {
	cdf, _ := p.tails(k)
	return cdf
}

// Survival returns the probability of more than k. It sums the tail, so a small
// result is as accurate as a large one.
func (p PH) Survival(k int) float64 {
	_, survival := p.tails(k)
	return survival
}

// LogSurvival returns the natural logarithm of [PH.Survival]. It is accurate far
// below the range of float64.
func (p PH) LogSurvival(k int) float64 {
	if k < 0 && p.d.Moves != nil {
		return 0
	}
	v := p.after(k)
	if v == nil {
		return math.NaN()
	}
	if cdf, _ := split(v); cdf < 0.5 {
		return math.Log1p(-cdf)
	}
	return wide.Sum(v[:p.Phases()]).Log()
}

// Quantile returns the least k ≥ 0 whose CDF is at least prob, or math.MaxInt if
// there is none. It returns -1 if prob is outside [0, 1], or where CDF is NaN.
func (p PH) Quantile(prob float64) int {
	if p.d.Moves == nil || !(prob >= 0 && prob <= 1) {
		return -1
	}
	w, v := p.walk()
	if prob == 1 {
		// A walk that can outlast the number of phases can go round for ever.
		over := func(v []wide.Float) bool { return wide.Sum(v[:p.Phases()]).IsZero() }
		if last := p.after(p.Phases()); last != nil && !over(last) {
			return math.MaxInt
		}
		return w.First(v, over)
	}
	return w.First(v, func(v []wide.Float) bool {
		cdf, _ := split(v)
		return cdf >= prob
	})
}

// All yields k and Prob(k) for k = 0, 1, 2, ..., at the cost of one sparse step
// each. It ends when what remains is too small for a float64, which with a long
// tail may take for ever.
func (p PH) All() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		if p.d.Moves == nil || !yield(0, p.d.Zero) {
			return
		}
		v, exit := wide.FromFloats(p.d.Alpha), wide.FromFloats(p.d.Exit)
		next := slices.Clone(v)
		for k := 1; k > 0 && wide.Sum(v).Float64() > 0 && yield(k, min(1, wide.Dot(v, exit).Float64())); k++ {
			p.d.Moves.MulLeft(next, v)
			v, next = next, v
		}
	}
}
