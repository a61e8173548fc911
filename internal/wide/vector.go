package wide

// FromFloats returns the elements of x, which must be finite and not negative.
func FromFloats(x []float64) []Float {
	w := make([]Float, len(x))
	for i, v := range x {
		w[i] = New(v)
	}
	return w
}

// SetScaled sets y[i] to x[i] × 2**k. The elements of x must be 0 or normal and positive.
func SetScaled(y []Float, x []float64, k int64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] = normalize(v, bias+k)
	}
}

// Floats returns the nearest float64 to each element of x.
func Floats(x []Float) []float64 {
	f := make([]float64, len(x))
	for i, v := range x {
		f[i] = v.Float64()
	}
	return f
}

// inLanes returns how many of n elements the assembly takes.
func inLanes(n int) int {
	if !vectorized {
		return 0
	}
	return n &^ 3
}

// topExp returns the largest biased exponent in x.
func topExp(x []Float) int64 {
	var top int64
	if n := inLanes(len(x)); n > 0 {
		top, x = topExpLanes(&x[0], n), x[n:]
	}
	for _, v := range x {
		top = max(top, v.exp)
	}
	return top
}

// Sum returns the sum of x. It adds pairwise, so that the rounding error grows
// with the logarithm of the length.
func Sum(x []Float) Float {
	if len(x) > 256 {
		return Sum(x[:len(x)/2]).Add(Sum(x[len(x)/2:]))
	}
	top := topExp(x)
	var sum float64
	for _, v := range x {
		sum += v.frac * shrink(top-v.exp)
	}
	return normalize(sum, top)
}

// Dot returns the sum of x[i] × y[i]. y must be at least as long as x.
func Dot(x, y []Float) Float {
	y = y[:len(x)]
	var sum float64
	var unit int64
	if n := inLanes(len(x)); n > 8 {
		sum, unit = dotLanes(&x[0], &y[0], n)
		x, y = x[n:], y[n:]
	}
	top := unit
	for i, v := range x {
		top = max(top, v.exp+y[i].exp)
	}
	sum *= shrink(top - unit)
	for i, v := range x {
		sum += v.frac * y[i].frac * shrink(top-v.exp-y[i].exp)
	}
	return normalize(sum, top-bias)
}

// AddScaled adds alpha × x[i] to each y[i]. x must be at least as long as y.
func AddScaled(y []Float, alpha Float, x []Float) {
	if alpha.exp == 0 {
		return
	}
	x = x[:len(y)]
	if n := inLanes(len(y)); n > 0 {
		addScaledLanes(&y[0], &x[0], n, alpha)
		x, y = x[n:], y[n:]
	}
	for i, v := range y {
		// The product with a zero has an exponent near 0, and so drops out.
		product := alpha.exp + x[i].exp - bias
		exp := max(v.exp, product)
		y[i] = normalize(v.frac*shrink(exp-v.exp)+alpha.frac*x[i].frac*shrink(exp-product), exp)
	}
}

// Scale multiplies each element of x by alpha.
func Scale(x []Float, alpha Float) {
	for i, v := range x {
		x[i] = v.Mul(alpha)
	}
}

// Normalize divides x by its sum, unless that is 0, and returns the sum.
func Normalize(x []Float) Float {
	sum := Sum(x)
	if !sum.IsZero() {
		for i, v := range x {
			x[i] = v.Div(sum)
		}
	}
	return sum
}

// AddAt adds x[k] to y[at[k]-offset] for each element of at.
func AddAt(y []Float, at []int32, offset int32, x []Float) {
	for k, v := range x[:len(at)] {
		to := &y[at[k]-offset]
		exp := max(to.exp, v.exp)
		*to = normalize(to.frac*shrink(exp-to.exp)+v.frac*shrink(exp-v.exp), exp)
	}
}
