package wide

import "math"

// Parts returns frac in [1, 2) and exp such that x = frac × 2**exp. For zero, frac is 0.
func (x Float) Parts() (frac float64, exp int64) { return x.frac, x.exp - bias }

// Power returns 2**k, or the nearest normal float64 if that is out of range.
func Power(k int64) float64 {
	return math.Float64frombits(uint64(max(min(k, 1023), -1022)+1023) << 52)
}

// Over returns x / y as a float64. A quotient beyond 2**±1021 comes out near that
// limit. The divisor must not be 0.
func (x Float) Over(y Float) float64 { return x.frac / y.frac * Power(min(x.exp-y.exp, 1022)) }

// Sqrt returns the square root of x.
func (x Float) Sqrt() Float {
	frac, exp := x.Parts()
	return New(math.Sqrt(frac * float64(1+exp&1))).Ldexp(exp >> 1)
}

// LongDot is [Dot] with a rounding error that does not grow with the length.
func LongDot(x, y []Float) Float {
	if half := len(x) / 2; half > 128 {
		return LongDot(x[:half], y).Add(LongDot(x[half:], y[half:]))
	}
	return Dot(x, y)
}
