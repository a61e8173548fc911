package dph

import (
	"iter"
	"slices"

	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
)

// Prob returns the probability of k, which is Alpha·T**(k-1)·Exit for k ≥ 1.
//
// Its cost grows only with the logarithm of k, once k is large. The same holds for
// CDF, Survival and the logarithms. For every k in turn, use [PH.All].
func (p PH) Prob(k int) float64 { return min(1, p.d.After(max(k, -1)-1, phasetype.Density, false)) }

// LogProb returns the natural logarithm of the probability of k. It is accurate
// far below the range of float64.
func (p PH) LogProb(k int) float64 { return min(0, p.d.After(max(k, -1)-1, phasetype.Density, true)) }

// CDF returns the probability of k or less.
func (p PH) CDF(k int) float64 { return p.d.After(k, phasetype.CDF, false) }

// LogCDF returns the natural logarithm of [PH.CDF]. It is accurate far below the
// range of float64.
func (p PH) LogCDF(k int) float64 { return p.d.After(k, phasetype.CDF, true) }

// Survival returns the probability of more than k. It sums the tail, so a small
// result is as accurate as a large one.
func (p PH) Survival(k int) float64 { return p.d.After(k, phasetype.Survival, false) }

// LogSurvival returns the natural logarithm of [PH.Survival]. It is accurate far
// below the range of float64.
func (p PH) LogSurvival(k int) float64 { return p.d.After(k, phasetype.Survival, true) }

// Quantile returns the least k ≥ 0 whose CDF is at least prob, or math.MaxInt if
// there is none. It returns -1 if prob is outside [0, 1], or where CDF is NaN.
func (p PH) Quantile(prob float64) int { return p.d.Steps(prob) }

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
