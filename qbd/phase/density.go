package phase

import (
	"math"

	"github.com/ergodic/ergodic/internal/wide"
)

// point holds the functions of a distribution at one time. None is derived from
// another, so each keeps its digits where it is small.
type point struct{ density, cdf, survival wide.Float }

// normalized returns at divided by its total probability.
func (at point) normalized() point {
	total := at.cdf.Add(at.survival)
	return point{at.density.Div(total), at.cdf.Div(total), at.survival.Div(total)}
}

// evaluate returns f of the point at x, or NaN if there is none.
func (p PH) evaluate(x float64, f func(point) float64) float64 {
	switch {
	case p.dist().Moves == nil || math.IsNaN(x):
		return math.NaN()
	case x < 0:
		return f(point{survival: wide.One()})
	case math.IsInf(x, 1):
		return f(point{cdf: wide.One()})
	}
	if at, ok := p.uniformize().at(x, 1); ok {
		return f(at)
	}
	return math.NaN()
}

// Prob returns the density at x. Its cost is that of [PH.CDF].
func (p PH) Prob(x float64) float64 {
	return p.evaluate(x, func(at point) float64 { return at.density.Float64() })
}

// LogProb returns the natural logarithm of the density at x, also where the
// density is below the range of float64.
func (p PH) LogProb(x float64) float64 {
	return p.evaluate(x, func(at point) float64 { return at.density.Log() })
}

// CDF returns the probability of a value of at most x.
//
// With n phases, of which the fastest has the rate q, it takes the cheaper of
// about q·x passes over the moves and log(q·x) products of matrices of order n.
// It returns NaN if both need more than about 1e10 operations, which takes
// hundreds of phases.
func (p PH) CDF(x float64) float64 {
	return p.evaluate(x, func(at point) float64 { return at.cdf.Float64() })
}

// Survival returns the probability of a value above x, with a small relative
// error however far out x is. Its cost is that of [PH.CDF].
func (p PH) Survival(x float64) float64 {
	return p.evaluate(x, func(at point) float64 { return at.survival.Float64() })
}

// LogSurvival returns the natural logarithm of [PH.Survival], also where that is
// below the range of float64.
func (p PH) LogSurvival(x float64) float64 {
	return p.evaluate(x, func(at point) float64 {
		if cdf := at.cdf.Float64(); cdf < 0.5 {
			return math.Log1p(-cdf)
		}
		return at.survival.Log()
	})
}

// Quantile returns the x at which the CDF is prob, or NaN if prob is outside
// [0, 1]. It costs up to about ten calls of [PH.CDF], and is NaN where they are.
func (p PH) Quantile(prob float64) float64 {
	switch {
	case p.dist().Moves == nil || !(prob >= 0 && prob <= 1):
		return math.NaN()
	case prob == 0:
		return 0
	case prob == 1:
		return math.Inf(1)
	}
	// Newton's method, kept inside a bracket. While one side of the bracket is
	// open, a step may change x by a factor of at most reach.
	low, high, reach := 0.0, math.Inf(1), 2.0
	x := min(max(p.Mean(), math.SmallestNonzeroFloat64), math.MaxFloat64)
	chain := p.uniformize()
	for iteration := 0; ; iteration++ {
		at, ok := chain.at(x, 8)
		if !ok {
			return math.NaN()
		}
		next, short := at.newton(x, prob)
		if math.Abs(next-x) <= 1e-13*x {
			return next
		}
		if short {
			low = x
		} else {
			high = x
		}
		switch {
		case low == math.MaxFloat64:
			return high
		case high == math.SmallestNonzeroFloat64:
			return low
		case low == 0 || math.IsInf(high, 1):
			if !(next > x/reach && next < x*reach) {
				if next = x / reach; short {
					next = x * reach
				}
				reach *= reach
			}
			next = min(max(next, math.SmallestNonzeroFloat64), math.MaxFloat64)
		case !(next > low && next < high) || iteration > 12 && iteration%2 == 0:
			if next = math.Sqrt(low) * math.Sqrt(high); next <= low || next >= high {
				return high
			}
		}
		x = next
	}
}

// newton returns the next guess at the quantile of prob after x, and whether x
// falls short of it. The lower half of a distribution is close to a power of x,
// and the upper half to an exponential.
func (at point) newton(x, prob float64) (next float64, short bool) {
	miss := at.survival.Div(wide.New(1 - prob)).Log()
	if prob < 0.5 {
		miss = -at.cdf.Div(wide.New(prob)).Log()
	}
	switch {
	case at.density.IsZero():
		return math.NaN(), miss > 0
	case prob < 0.5:
		return x * math.Exp(miss*at.cdf.Div(at.density.Mul(wide.New(x))).Float64()), miss > 0
	}
	return x + miss*at.survival.Div(at.density).Float64(), miss > 0
}
