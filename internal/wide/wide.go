// Package wide provides non-negative floating-point numbers with the precision
// of float64 and an exponent that neither overflows nor underflows in practice.
//
// There is no subtraction, so every result has a small relative error.
package wide

import (
	"math"
	"strconv"
)

// Float is a non-negative number. Its zero value is 0, and equal numbers
// compare equal with ==.
type Float struct {
	frac float64 // in [1, 2), or 0
	exp  int64   // the binary exponent plus bias, or 0
}

// bias puts the exponent of zero far below that of every other number, so that
// addition needs no special case.
const bias = 1 << 60

// Bytes is the size of a Float.
const Bytes = 16

const (
	fracMask = 1<<52 - 1
	oneBits  = 1023 << 52
)

// One returns 1.
func One() Float { return Float{1, bias} }

// New returns x, which must be finite and not negative.
func New(x float64) Float {
	exp := int64(bias)
	if x < 0x1p-1022 {
		x, exp = math.Abs(x)*0x1p64, bias-64
	}
	return normalize(x, exp)
}

// Exp returns e**x, for x below 1e17. It returns 0 for x below -1e17.
func Exp(x float64) Float {
	if x < -1e17 {
		return Float{}
	}
	const ln2Rest = 2.3190468138462996e-17 // ln 2 - float64(ln 2)
	k := math.Round(x / math.Ln2)
	return normalize(math.Exp(math.FMA(-k, math.Ln2, x)-k*ln2Rest), bias+int64(k))
}

// normalize returns frac × 2**(exp-bias). frac is zero or a normal number.
func normalize(frac float64, exp int64) Float {
	bits := math.Float64bits(frac)
	if bits == 0 {
		return Float{}
	}
	return Float{math.Float64frombits(bits&fracMask | oneBits), exp + int64(bits>>52) - 1023}
}

// shrink returns 2**-k for k ≥ 0, or a negligible normal number if k is large.
func shrink(k int64) float64 {
	return math.Float64frombits(uint64(1023-min(k, 1000)) << 52)
}

// IsZero reports whether x is 0.
func (x Float) IsZero() bool { return x.exp == 0 }

// Less reports whether x < y.
func (x Float) Less(y Float) bool { return x.exp < y.exp || x.exp == y.exp && x.frac < y.frac }

// Add returns x + y.
func (x Float) Add(y Float) Float {
	exp := max(x.exp, y.exp)
	return normalize(x.frac*shrink(exp-x.exp)+y.frac*shrink(exp-y.exp), exp)
}

// Mul returns x × y.
func (x Float) Mul(y Float) Float { return normalize(x.frac*y.frac, x.exp+y.exp-bias) }

// AddMul returns x + y × z.
func (x Float) AddMul(y, z Float) Float {
	if y.exp == 0 || z.exp == 0 {
		return x
	}
	product := y.exp + z.exp - bias
	exp := max(x.exp, product)
	return normalize(x.frac*shrink(exp-x.exp)+y.frac*z.frac*shrink(exp-product), exp)
}

// Div returns x / y. The divisor must not be 0.
func (x Float) Div(y Float) Float { return normalize(x.frac/y.frac, x.exp-y.exp+bias) }

// Ldexp returns x × 2**k.
func (x Float) Ldexp(k int64) Float {
	if x.exp != 0 {
		x.exp += k
	}
	return x
}

// Exponent returns the k for which 2**k ≤ x < 2**(k+1). That of 0 is far below
// all others.
func (x Float) Exponent() int64 { return x.exp - bias }

// Float64 returns the nearest float64, which is 0 or +Inf if x is out of range.
func (x Float) Float64() float64 {
	k := x.exp - bias
	if uint64(k+1022) <= 2045 {
		return x.frac * math.Float64frombits(uint64(k+1023)<<52)
	}
	return x.outOfRange()
}

func (x Float) outOfRange() float64 {
	if x.exp < bias-1076 {
		return 0
	}
	return math.Ldexp(x.frac, int(min(x.exp-bias, 2000)))
}

// Log returns the natural logarithm of x, which is -Inf for 0.
func (x Float) Log() float64 {
	if k := x.exp - bias; k < -1000 || k > 1000 {
		return math.Log(x.frac) + float64(k)*math.Ln2
	}
	return math.Log(x.Float64())
}

// String formats x as a fraction and a power of two.
func (x Float) String() string {
	if x.IsZero() {
		return "0"
	}
	return strconv.FormatFloat(x.frac, 'g', -1, 64) + "×2^" + strconv.FormatInt(x.Exponent(), 10)
}
