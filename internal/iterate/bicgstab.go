package iterate

import (
	"math"

	"github.com/ergodic/ergodic/internal/kernel"
)

// corrector solves (I - W)·d = b for the operator's W, with a sweep in each direction
// as its preconditioner.
//
// With L and U the lower and upper parts of W, it works on the matrix
// A = (I - L)⁻¹(I - W)(I - U)⁻¹, whose product with a vector reads each weight only
// once (Eisenstat, "Efficient implementation of a class of preconditioned conjugate
// gradient methods", 1981).
type corrector struct {
	*operator
	y, r    []float64 // the solution and the residual of the system with A
	p, v, q []float64
	shadow  []float32

	// The scalars of BiCGSTAB.
	rho, omega, beta float64
}

// correctorBytes is the memory of a corrector for each state.
const correctorBytes = 5*8 + 4

func newCorrector(o *operator) *corrector {
	c := &corrector{operator: o, y: o.vector(), r: o.vector(), p: o.vector(), v: o.vector(), q: o.vector(), shadow: make([]float32, o.n)}
	o.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			c.shadow[i] = float32(scatter(i) - 1)
		}
	})
	return c
}

// begin starts on the right-hand side b, and returns the size of the residual.
func (c *corrector) begin(b []float64) float64 {
	clear(c.result())
	t := c.pass(forward, func(lo, hi int) (t tally) {
		c.sweepOn(lo, c.swept, b, 0)
		clear(c.y[lo:hi])
		clear(c.p[lo:hi])
		clear(c.v[lo:hi])
		copy(c.r[lo:hi], c.swept[lo:hi])
		return c.measure(lo, hi)
	})
	c.rho, c.beta, c.omega = t.sums[0], 0, 0
	return t.largest
}

// measure returns the size of the residual and its product with the shadow.
func (c *corrector) measure(lo, hi int) (t tally) {
	var product float64
	var bits uint64
	shadow := c.shadow[lo:hi]
	for i, r := range c.r[lo:hi] {
		product += float64(shadow[i]) * r
		bits = max(bits, math.Float64bits(r)<<1)
	}
	return tally{sums: [3]float64{product}, largest: math.Float64frombits(bits >> 1)}
}

// solution returns d, which is valid until the next sweep.
func (c *corrector) solution() []float64 {
	c.pass(backward, func(lo, _ int) tally {
		c.sweepBack(lo, c.result(), c.y, 0)
		return tally{}
	})
	return c.result()
}

// half does the first half of out = A·in on the chunk that begins at lo, in a backward pass.
func (c *corrector) half(out, in []float64, lo int) { c.sweepBack(lo, out, in, 0) }

// finish does the second half on the states lo to hi, in a forward pass.
func (c *corrector) finish(out []float64, lo, hi int) {
	c.sweepOn(lo, c.swept, out, 0)
	copy(out[lo:hi], c.result()[lo:hi])
	kernel.AddScaled(out[lo:hi], -1, c.swept[lo:hi])
}

// relax takes a step of symmetric Gauss-Seidel, shortened by the given factor, and
// returns the size of the residual.
func (c *corrector) relax(factor float64) float64 {
	c.pass(backward, func(lo, _ int) tally {
		c.half(c.q, c.r, lo)
		return tally{}
	})
	return c.pass(forward, func(lo, hi int) tally {
		c.finish(c.q, lo, hi)
		return c.advance(factor, lo, hi)
	}).largest
}

// advance adds omega·r to the solution, given q = A·r.
func (c *corrector) advance(omega float64, lo, hi int) tally {
	kernel.AddScaled(c.y[lo:hi], omega, c.r[lo:hi])
	kernel.AddScaled(c.r[lo:hi], -omega, c.q[lo:hi])
	return c.measure(lo, hi)
}

// stabilize takes a step of BiCGSTAB (van der Vorst, "Bi-CGSTAB: a fast and smoothly
// converging variant of Bi-CG for the solution of nonsymmetric linear systems", 1992),
// which is two products. It returns the size of the residual, or NaN at a breakdown.
func (c *corrector) stabilize() float64 {
	beta, omega := c.beta, c.omega
	c.pass(backward, func(lo, hi int) tally {
		p := c.p[lo:hi]
		kernel.AddScaled(p, -omega, c.v[lo:hi])
		kernel.Scale(p, beta)
		kernel.AddScaled(p, 1, c.r[lo:hi])
		c.half(c.v, c.p, lo)
		return tally{}
	})
	along := c.pass(forward, func(lo, hi int) tally {
		c.finish(c.v, lo, hi)
		var product float64
		shadow := c.shadow[lo:hi]
		for i, v := range c.v[lo:hi] {
			product += float64(shadow[i]) * v
		}
		return tally{sums: [3]float64{product}}
	}).sums[0]
	alpha := c.rho / along
	if math.IsNaN(alpha) || math.IsInf(alpha, 0) {
		return math.NaN()
	}
	c.pass(backward, func(lo, hi int) tally {
		kernel.AddScaled(c.y[lo:hi], alpha, c.p[lo:hi])
		kernel.AddScaled(c.r[lo:hi], -alpha, c.v[lo:hi])
		c.half(c.q, c.r, lo)
		return tally{}
	})
	sums := c.pass(forward, func(lo, hi int) tally {
		c.finish(c.q, lo, hi)
		var qr, qq, rr float64
		r := c.r[lo:hi]
		for i, q := range c.q[lo:hi] {
			qr, qq, rr = qr+q*r[i], qq+q*q, rr+r[i]*r[i]
		}
		return tally{sums: [3]float64{qr, qq, rr}}
	}).sums
	omega = stabilizer(sums[0], sums[1], sums[2])
	t := c.pass(forward, func(lo, hi int) tally { return c.advance(omega, lo, hi) })
	c.beta, c.rho, c.omega = t.sums[0]/c.rho*(alpha/omega), t.sums[0], omega
	return t.largest
}

// stabilizer returns the step along r that leaves the least residual, from the products
// of r and q = A·r. It is lengthened where the two are nearly at right angles, as they are
// on a chain with long cycles (Sleijpen and van der Vorst, "Maintaining convergence
// properties of BiCGstab methods in finite precision arithmetic", 1995).
func stabilizer(qr, qq, rr float64) float64 {
	if qq == 0 {
		return 1
	}
	return math.Copysign(max(math.Abs(qr)/qq, 0.7*math.Sqrt(rr/qq)), qr)
}
