package wide

import "math"

// DotAt returns the sum of x[at[k]] × y[k]. No term may be 0.
func DotAt(x []Float, at []int32, y []Float) Float {
	if len(at) > 512 {
		half := len(at) / 2
		return DotAt(x, at[:half], y).Add(DotAt(x, at[half:], y[half:]))
	}
	y = y[:len(at)]
	var top int64
	for k, i := range at {
		top = max(top, x[i].exp+y[k].exp)
	}
	var sum float64
	for k, i := range at {
		sum += x[i].frac * y[k].frac * shrink(top-x[i].exp-y[k].exp)
	}
	return normalize(sum, top-bias)
}

// AddProductsAt adds x[at[k]] × y[k] to z[to[k]] for each k whose to[k] is not
// negative. No product may be 0.
func AddProductsAt(z []Float, to []int32, x []Float, at []int32, y []Float) {
	at, y = at[:len(to)], y[:len(to)]
	for k, place := range to {
		if place < 0 {
			continue
		}
		sum, factor := &z[place], x[at[k]]
		product := factor.exp + y[k].exp - bias
		exp := max(sum.exp, product)
		*sum = normalize(sum.frac*shrink(exp-sum.exp)+factor.frac*y[k].frac*shrink(exp-product), exp)
	}
}

// ordinary is the largest exponent at which products of a few numbers are safe in float64.
const ordinary = 500

// AddDotAt returns sum plus the sum of x[at[k]] × y[k], where every y[k] is positive.
func AddDotAt(sum Float, x []Float, at []int32, y []float64) Float {
	if half := len(at) / 2; half > 128 {
		return AddDotAt(sum, x, at[:half], y).Add(AddDotAt(Float{}, x, at[half:], y[half:]))
	}
	// Float64 is enough for numbers of ordinary size, and is several times as fast.
	var plain float64
	for k, i := range at {
		switch v := x[i]; {
		case v.exp == 0:
		case uint64(v.exp-bias+ordinary) < 2*ordinary && y[k] > 0x1p-500 && y[k] < 0x1p500:
			plain += v.frac * math.Float64frombits(uint64(v.exp-bias+1023)<<52) * y[k]
		default:
			sum = sum.AddMul(v, New(y[k]))
		}
	}
	if sum.exp == 0 {
		return normalize(plain, bias)
	}
	return sum.Add(normalize(plain, bias))
}

// SetMean sets x[i] to the mean of the other x[at[k]], with the positive weights y[k]. It is a quick
// way for a few numbers of ordinary size, and reports false if they are not.
func SetMean(x []Float, i int, at []int32, y []float64) bool {
	if len(at) > 64 {
		return false
	}
	var sum, total float64
	for k, to := range at {
		v, weight := x[to], y[k]
		if int(to) == i {
			continue
		}
		if v.exp != 0 && uint64(v.exp-bias+ordinary) >= 2*ordinary || weight < 0x1p-200 || weight > 0x1p200 {
			return false
		}
		// The scale of a zero comes out as 1.
		sum += v.frac * math.Float64frombits(uint64(v.exp-bias+1023)&0x7ff<<52) * weight
		total += weight
	}
	if sum > 0 {
		x[i] = normalize(sum/total, bias)
	}
	return true
}
