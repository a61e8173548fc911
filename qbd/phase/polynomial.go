package phase

import (
	"math"
	"slices"
)

// polynomial holds coefficients, the constant first.
type polynomial []float64

func (p polynomial) at(x float64) (y float64) {
	for _, c := range slices.Backward(p) {
		y = math.FMA(y, x, c)
	}
	return y
}

// plus returns p + factor·q.
func (p polynomial) plus(factor float64, q polynomial) polynomial {
	sum := make(polynomial, max(len(p), len(q)))
	copy(sum, p)
	for i, c := range q {
		sum[i] += factor * c
	}
	return sum
}

func (p polynomial) scaled(factor float64) polynomial { return polynomial{}.plus(factor, p) }

func (p polynomial) times(q polynomial) polynomial {
	result := make(polynomial, len(p)+len(q)-1)
	for i, a := range p {
		for j, b := range q {
			result[i+j] += a * b
		}
	}
	return result
}

func (p polynomial) derivative() polynomial {
	d := make(polynomial, len(p)-1)
	for i := range d {
		d[i] = float64(i+1) * p[i+1]
	}
	return d
}

// roots returns the points of [0, 1] at which p changes sign, in ascending order.
func (p polynomial) roots() (roots []float64) {
	if len(p) < 2 {
		return nil
	}
	// p is monotonic between the roots of its derivative. Bisecting the bits of
	// x finds a tiny root to full precision too.
	from := 0.0
	for _, to := range append(p.derivative().roots(), 1) {
		if negative := p.at(from) < 0; negative != (p.at(to) < 0) {
			low, high := math.Float64bits(from), math.Float64bits(to)
			for high-low > 1 {
				if mid := low + (high-low)/2; (p.at(math.Float64frombits(mid)) < 0) == negative {
					low = mid
				} else {
					high = mid
				}
			}
			roots = append(roots, math.Float64frombits(high))
		}
		from = to
	}
	return roots
}
