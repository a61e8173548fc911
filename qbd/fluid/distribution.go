package fluid

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/count"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/wide"
)

// Distribution is the stationary distribution of the level of a [Queue]. The level is
// exactly 0 with the probability CDF(0), and exactly at the Capacity with the
// probability Full. Methods of the zero value return NaN. A Distribution is safe for
// concurrent use.
type Distribution struct {
	rising      int
	start       []wide.Float
	bottom, top []wide.Float      // the ends of the thinnest layer
	middles     []positive.Matrix // of the other layers, from the thinnest up
	height      wide.Float        // of the last of them
	loss        wide.Float
	capacity    float64
	drift       float64
}

// chances holds, for each state on leaving a layer, the probabilities that the level is
// at most and above the height where the walk began.
type chances struct{ below, above []wide.Float }

// whole returns the chances on leaving the buffer.
func (d *Distribution) whole() chances {
	c := chances{make([]wide.Float, len(d.start)), make([]wide.Float, len(d.start))}
	for i := range d.start {
		if i < d.rising {
			c.below[i] = wide.One()
		} else {
			c.above[i] = wide.One()
		}
	}
	return c
}

// descend halves the given number of layers, down to the thinnest. At each middle it
// asks whether to take the upper half. It returns the chances on leaving the last half.
func (d *Distribution) descend(c chances, layers int, upper func(middle chances) bool) chances {
	for _, middle := range slices.Backward(d.middles[:layers]) {
		mid := chances{positive.Right(middle, c.below), positive.Right(middle, c.above)}
		from, end := 0, d.rising
		if upper(mid) {
			from, end = d.rising, len(d.start)
		}
		copy(c.below[from:end], mid.below[from:end])
		copy(c.above[from:end], mid.above[from:end])
	}
	return c
}

// split returns the probabilities of a level of at most x, and of one above x. At the
// capacity it returns their limits from below.
func (d *Distribution) split(x float64) (below, above wide.Float) {
	c, layers, place := d.whole(), len(d.middles), wide.New(x).Div(d.height)
	t := place.Float64()
	if d.capacity == 0 && t >= 0.5 {
		// So high up, the walk must fall through many of the last layer but one.
		layers, t = layers-1, math.Mod(min(2*t, 0x1p53), 1)
		falls := d.falls(math.Floor(min(2*place.Float64(), 0x1p60)))
		for i := range c.above {
			c.below[i], c.above[i] = wide.One(), falls[i]
		}
		// Rising from its top, the walk comes back through the same layer.
		back := positive.Right(d.middles[layers], append(make([]wide.Float, d.rising), falls[d.rising:]...))
		copy(c.above[:d.rising], back)
	}
	c = d.descend(c, layers, func(chances) bool {
		upper := t >= 0.5
		if t *= 2; upper {
			t--
		}
		return upper
	})
	within := func(x []wide.Float) wide.Float {
		return wide.Dot(d.bottom, x).Mul(wide.New(1-t)).AddMul(wide.Dot(d.top, x), wide.New(t))
	}
	below, above = within(c.below), within(c.above)
	total := below.Add(above)
	return below.Div(total), above.Div(total)
}

// falls returns the probability that from each falling state the walk ever gets lower
// by n times half the height.
func (d *Distribution) falls(n float64) []wide.Float {
	m, x := len(d.start), d.whole().above
	if d.rising == m {
		return x
	}
	for power := d.middles[len(d.middles)-1].Slice(d.rising, m, d.rising, m); n > 0; n-- {
		for math.Mod(n, 2) == 0 && n > float64(m) {
			power, n = positive.Product(job.Background(), power, power), n/2
		}
		copy(x[d.rising:], positive.Right(power, x[d.rising:]))
	}
	return x
}

// tails returns CDF and Survival in the given form.
func (d *Distribution) tails(x float64, form func(wide.Float) float64) (cdf, survival float64) {
	below, above := wide.Float{}, wide.One()
	switch {
	case d.middles == nil || math.IsNaN(x):
		return math.NaN(), math.NaN()
	case math.IsInf(x, 1) || d.capacity > 0 && x >= d.capacity:
		below, above = above, below
	case x >= 0:
		below, above = d.split(x)
	}
	return form(below), form(above)
}

// CDF returns the probability that the level is at most x.
func (d *Distribution) CDF(x float64) float64 { p, _ := d.tails(x, wide.Float.Float64); return p }

// LogCDF returns the natural logarithm of [Distribution.CDF].
func (d *Distribution) LogCDF(x float64) float64 { p, _ := d.tails(x, wide.Float.Log); return p }

// Survival returns the probability that the level is above x. A small result is as
// accurate as a large one.
func (d *Distribution) Survival(x float64) float64 { _, p := d.tails(x, wide.Float.Float64); return p }

// LogSurvival returns the natural logarithm of [Distribution.Survival], also where
// that is too small for float64.
func (d *Distribution) LogSurvival(x float64) float64 { _, p := d.tails(x, wide.Float.Log); return p }

// Quantile returns the least level whose CDF is at least p, or NaN if p is outside
// [0, 1].
func (d *Distribution) Quantile(p float64) float64 {
	if d.middles == nil || !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	// short returns how far the CDF falls short of p, judged by the smaller tail.
	short := func(weights []wide.Float, c chances) wide.Signed {
		if p > 0.5 {
			return wide.Signed{Positive: wide.Dot(weights, c.above), Negative: wide.New(1 - p)}
		}
		return wide.Signed{Positive: wide.New(p), Negative: wide.Dot(weights, c.below)}
	}
	if _, above := d.split(0); p == 1 && d.capacity == 0 && !above.IsZero() {
		return math.Inf(1)
	}
	var x wide.Float
	height := d.height
	c := d.descend(d.whole(), len(d.middles), func(middle chances) bool {
		s := short(d.start, middle)
		upper := s.Negative.Less(s.Positive)
		if height = height.Ldexp(-1); upper {
			x = x.Add(height)
		}
		return upper
	})
	switch low, high := short(d.bottom, c), short(d.top, c); {
	case !low.Negative.Less(low.Positive):
	case high.Negative.Less(high.Positive) && d.capacity > 0 && x.Add(height).Float64() >= d.capacity*(1-1e-14):
		return d.capacity
	default:
		x = x.AddMul(height, wide.New(min(low.Float64()/max(low.Float64()-high.Float64(), 0x1p-1074), 1)))
	}
	if d.capacity > 0 {
		return min(x.Float64(), d.capacity)
	}
	return x.Float64()
}

// Mean returns the mean level.
func (d *Distribution) Mean() float64 { return d.Moment(1) }

// Moment returns the raw moment of order k, for k from 0 to 200, and otherwise NaN.
func (d *Distribution) Moment(k int) float64 {
	switch {
	case d.middles == nil || k < 0 || k > count.MaxMoment:
		return math.NaN()
	case k == 0:
		return 1
	}
	return d.moments(k, false)[k-1].Float64()
}

// Variance returns the variance of the level. It is accurate also where the buffer is
// nearly always full.
func (d *Distribution) Variance() float64 {
	if d.middles == nil {
		return math.NaN()
	}
	m := d.moments(2, d.capacity > 0 && d.Mean() > d.capacity/2)
	return wide.Signed{Positive: m[1], Negative: m[0].Mul(m[0])}.Float64()
}

// StdDev returns the standard deviation of the level.
func (d *Distribution) StdDev() float64 { return math.Sqrt(d.Variance()) }

// moments returns the moments from 1 to the given order of the level, or of the room
// that is left above it. Moment k is the integral of k·x**(k-1) times the tail at x.
func (d *Distribution) moments(order int, ofRoom bool) []wide.Float {
	m := len(d.start)
	near, far, tail := d.bottom, d.top, d.whole().above
	inner, outer := [2]int{0, d.rising}, [2]int{d.rising, m} // the states that leave the near half at the middle, and the far half
	if ofRoom {
		near, far, tail, inner, outer = far, near, d.whole().below, outer, inner
	}
	// Row k weighs the states on leaving a layer of height 1, from starts of density x**k.
	sums := positive.New(order, m)
	for k := range order {
		wide.AddScaled(sums.Row(k), wide.New(1/float64((k+1)*(k+2))), near)
		wide.AddScaled(sums.Row(k), wide.New(1/float64(k+2)), far)
	}
	for _, middle := range d.middles {
		left, atMiddle := positive.New(order, m), positive.New(order, m)
		for k := range order {
			shifted, binomial := left.Row(k), 1.0 // for the far half
			for i := range k + 1 {
				wide.AddScaled(shifted, wide.New(binomial), sums.Row(i))
				binomial = binomial * float64(k-i) / float64(i+1)
			}
			copy(atMiddle.Row(k)[inner[0]:inner[1]], sums.Row(k)[inner[0]:])
			copy(atMiddle.Row(k)[outer[0]:outer[1]], shifted[outer[0]:])
			copy(shifted[outer[0]:outer[1]], sums.Row(k)[outer[0]:])
		}
		sums = positive.AddProduct(job.Background(), left, atMiddle, middle)
		for k := range order {
			wide.Scale(sums.Row(k), wide.One().Ldexp(int64(-k-1)))
		}
	}
	moments, power := positive.Right(sums, tail), wide.One()
	for k := range moments {
		power = power.Mul(d.height)
		moments[k] = moments[k].Mul(power).Mul(wide.New(float64(k + 1)))
	}
	return moments
}

// Full returns the probability that the buffer is full, which is 0 if it has no limit.
func (d *Distribution) Full() float64 {
	if d.capacity == 0 {
		return d.orNaN(0)
	}
	_, above := d.split(d.capacity)
	return above.Float64()
}

// Loss returns the fluid that a full buffer loses in a unit of time. Divide it by the
// mean rate of the input for the share that is lost.
func (d *Distribution) Loss() float64 { return d.orNaN(d.loss.Float64()) }

// LogLoss returns the natural logarithm of [Distribution.Loss], also where that is too
// small for float64.
func (d *Distribution) LogLoss() float64 { return d.orNaN(d.loss.Log()) }

// Drift returns the mean of the Drifts in the long run.
func (d *Distribution) Drift() float64 { return d.orNaN(d.drift) }

func (d *Distribution) orNaN(x float64) float64 {
	if d.middles == nil {
		return math.NaN()
	}
	return x
}
