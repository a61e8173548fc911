package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An objective returns the log-likelihood per observation at x, or -Inf where float64
// cannot give it. It stores the gradient, and the diagonal of the information that the
// data would hold if the phases were seen too. Their quotient is the step of EM.
type objective func(x, gradient, information []float64) float64

// A goal says when a climb ends: after so many steps, or once a few steps in a row
// have together gained less than the tolerance.
type goal struct {
	steps     int
	tolerance float64
}

// climb moves x uphill and returns its value. It is EM with quasi-Newton acceleration:
// L-BFGS, whose first guess of the curvature is that of EM. The value never falls.
func climb(j *search, f objective, x []float64, g goal) float64 {
	const memory, patience, longest = 24, 8, 2.0
	type pair struct {
		step, change []float64
		product      float64
	}
	vector := func() []float64 { return make([]float64, len(x)) }
	gradient, information, direction := vector(), vector(), vector()
	next, nextGradient := vector(), vector()
	var pairs []pair
	var shares [memory]float64
	values := []float64{f(x, gradient, information)}
	for k := 0; k < min(g.steps, j.Iterations(g.steps)) && finite(values[k]) && !j.stopped(); k++ {
		copy(direction, gradient)
		for i, p := range slices.Backward(pairs) {
			shares[i] = floats.Dot(p.step, direction) / p.product
			floats.AddScaled(direction, -shares[i], p.change)
		}
		floats.Div(direction, information)
		if len(pairs) > 0 {
			last := pairs[len(pairs)-1]
			floats.Scale(last.product/floats.Dot(last.change, floats.DivTo(next, last.change, information)), direction)
		}
		for i, p := range pairs {
			floats.AddScaled(direction, shares[i]-floats.Dot(p.change, direction)/p.product, p.step)
		}

		slope, length := floats.Dot(gradient, direction), min(1, longest/floats.Norm(direction, math.Inf(1)))
		var value float64
		for ; ; length /= 4 {
			if !(length*slope > 1e-15) || !finite(slope) || j.stopped() {
				return values[k]
			}
			value = f(floats.AddScaledTo(next, x, length, direction), nextGradient, information)
			if value >= values[k]+1e-4*length*slope {
				break
			}
		}

		var p pair
		if len(pairs) == memory {
			p, pairs = pairs[0], pairs[1:]
		} else {
			p = pair{step: vector(), change: vector()}
		}
		if p.product = floats.Dot(floats.SubTo(p.step, next, x), floats.SubTo(p.change, gradient, nextGradient)); p.product > 0 {
			pairs = append(pairs, p)
		} else {
			pairs = pairs[:0] // the curvature has the wrong sign, so begin again with EM's
		}
		copy(x, next)
		copy(gradient, nextGradient)
		if values = append(values, value); k >= patience && value-values[k-patience] < g.tolerance {
			break
		}
	}
	return values[len(values)-1]
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// checked returns value if it and its gradient are finite, and otherwise -Inf.
func checked(value float64, gradient []float64) float64 {
	if finite(value + floats.Sum(gradient)) {
		return value
	}
	return math.Inf(-1)
}

// scarce is added to every expected count that serves as information, so that a part of
// a model that is never used takes finite steps.
const scarce = 1e-9

// A climb sees probabilities as the squares of its variables, divided by their sum. A
// probability of 0 is then an ordinary maximum, where a logarithm would never arrive.

// toRoots sets the variables for probs. It first mixes in so much of the uniform
// distribution, because a variable that is 0 has no gradient.
func toRoots(roots, probs []float64, stir float64) {
	for i, p := range probs {
		roots[i] = math.Sqrt(p + stir/float64(len(probs)))
	}
}

// fromRoots sets probs from the variables.
func fromRoots(probs, roots []float64) { normalize(floats.MulTo(probs, roots, roots)) }

// rootSlopes sets the gradient and the information of the variables, given the expected
// number of times that each choice was made.
func rootSlopes(gradient, information, roots, counts []float64) {
	norm, total := floats.Dot(roots, roots), floats.Sum(counts)
	for i, u := range roots {
		gradient[i], information[i] = 0, 4*(math.Abs(total)+scarce)/norm
		if u != 0 {
			gradient[i] = 2 * (counts[i]/u - total*u/norm)
		}
	}
}

// normalize scales x to sum to 1, unless its sum is 0, and returns the former sum.
func normalize(x []float64) float64 {
	sum := floats.Sum(x)
	if sum != 0 {
		for i := range x {
			x[i] /= sum
		}
	}
	return sum
}

// bounds confines the mean time in a phase. Without a floor, a time of 0 would make the
// likelihood infinite. Without a ceiling, censored times could make the mean infinite.
type bounds struct{ floor, ceiling float64 }

// mean returns the mean time for the variable x, which is its logarithm while it is far
// from the bounds, and the derivative of that logarithm by x.
func (b bounds) mean(x float64) (mean, slope float64) {
	free := 1 / (math.Exp(-x) + 1/b.ceiling)
	return b.floor + free, free * (1 - free/b.ceiling) / (b.floor + free)
}

// variable is the inverse of mean.
func (b bounds) variable(mean float64) float64 {
	free := min(max(mean-b.floor, 1e-6*b.floor), (1-1e-6)*b.ceiling)
	return -math.Log(1/free - 1/b.ceiling)
}
