package phasetype

import (
	"math"

	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

const (
	// maxSquared is the order of the largest matrix that is squared.
	maxSquared = 2048

	// taylorTerms is the most events that squaring allows in its shortest span of time,
	// in which at most one is expected.
	taylorTerms = 24
)

// squared returns the point at x, from powers of the matrix of the chain. Its last state
// is the end.
func (c *curve) squared(x instant) point {
	n := c.Phases()
	v := append(wide.FromFloats(c.Alpha), wide.New(c.Zero))
	exit := wide.FromFloats(c.Exit)
	step := func(dst, v []wide.Float) {
		c.Moves.MulLeft(dst[:n], v[:n])
		dst[n] = v[n].Mul(wide.New(c.rate)).Add(wide.Dot(exit, v))
		for i, leave := range c.Leave {
			dst[i] = dst[i].AddMul(v[i], wide.New(c.rate-leave))
		}
	}
	if c.Discrete {
		if c.walk == nil {
			c.walk = &walk{step: step}
		}
		v = c.walk.leap(v, x.steps)
	} else {
		// There are more spans than phases, so that no path needs many events in one.
		squarings := wide.New(c.rate).Mul(wide.New(x.time)).Add(wide.New(float64(n+1))).Exponent() + 1
		span, next := wide.New(x.time).Ldexp(-squarings), make([]wide.Float, n+1)
		power := matrixOf(n+1, func(sum, term []wide.Float) {
			copy(sum, term)
			for k := 1.0; k <= taylorTerms; k++ {
				step(next, term)
				clear(term)
				wide.AddScaled(term, span.Div(wide.New(k)), next)
				wide.AddScaled(sum, wide.One(), term)
			}
		})
		for range squarings {
			power = square(power)
		}
		v = apply(v, power)
	}
	return point{wide.Dot(exit, v), v[n], wide.Sum(v[:n])}
}

// A walk is a Markov chain whose distribution is wanted many steps on.
type walk struct {
	step    func(dst, v []wide.Float)   // sets dst to the distribution a step after v
	squares []kernel.Matrix[wide.Float] // element k takes 2**k steps
}

// squaringCost returns the cost of taking so many steps by squaring, among n states, or
// +Inf if the squares do not fit. A product of matrices does about 8 operations in the
// time of one.
func squaringCost(n int, steps float64) float64 {
	entries := math.Log2(steps+1) * float64(n) * float64(n)
	if entries*wide.Bytes > 2*maxBytes {
		return math.Inf(1)
	}
	return 1000 + entries*float64(n)/8
}

// advance returns the distribution so many steps after v, which it overwrites, given
// the cost of a step. It returns nil if that is too much work.
func (w *walk) advance(v []wide.Float, steps uint, cost float64) []wide.Float {
	stepping, squaring := float64(steps)*cost, squaringCost(len(v), float64(steps))
	switch {
	case min(stepping, squaring) > 4*maxWork:
		return nil
	case squaring < stepping:
		return w.leap(v, steps)
	}
	next := make([]wide.Float, len(v))
	for range steps {
		w.step(next, v)
		v, next = next, v
	}
	return v
}

// leap is advance by squaring.
func (w *walk) leap(v []wide.Float, steps uint) []wide.Float {
	for k := 0; steps > 0; k, steps = k+1, steps/2 {
		if len(w.squares) == 0 {
			w.squares = append(w.squares, matrixOf(len(v), w.step))
		} else if len(w.squares) == k {
			w.squares = append(w.squares, square(w.squares[k-1]))
		}
		if steps%2 == 1 {
			v = apply(v, w.squares[k])
		}
	}
	return v
}

// matrixOf returns the stochastic matrix whose row i is in proportion to what step makes
// of the unit vector i. Step may overwrite that vector.
func matrixOf(n int, step func(dst, v []wide.Float)) kernel.Matrix[wide.Float] {
	m, unit := kernel.NewMatrix[wide.Float](n, n), make([]wide.Float, n)
	for i := range n {
		clear(unit)
		unit[i] = wide.One()
		step(m.Row(i), unit)
		settle(m.Row(i))
	}
	return m
}

// apply returns the distribution v·m.
func apply(v []wide.Float, m kernel.Matrix[wide.Float]) []wide.Float {
	next := make([]wide.Float, m.Cols)
	for i, x := range v {
		wide.AddScaled(next, x, m.Row(i))
	}
	settle(next)
	return next
}

// square returns the square of the stochastic matrix m.
func square(m kernel.Matrix[wide.Float]) kernel.Matrix[wide.Float] {
	next := kernel.NewMatrix[wide.Float](m.Rows, m.Cols)
	wide.MulAdd(next, m, m, 1)
	for i := range next.Rows {
		settle(next.Row(i))
	}
	return next
}

// settle restores the sum of a distribution, whose error would double with each
// squaring, and drops what even a wide exponent cannot go on squaring.
func settle(v []wide.Float) {
	wide.Normalize(v)
	for i := range v {
		if v[i].Exponent() < -1<<56 {
			v[i] = wide.Float{}
		}
	}
}
