package spectrum

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/transient"
	"github.com/ergodic/ergodic/internal/wide"
)

// RelaxationTime returns 1 over the spectral gap of a chain with one closed class.
func (c Chain) RelaxationTime() (float64, error) {
	var longest float64
	if c.Discrete {
		longest = 1 // the eigenvalue 0
	}
	modes, slowest, err := c.modes()
	if err != nil {
		return 0, err
	}
	if slowest >= 0 {
		longest = max(longest, wide.One().Div(modes[slowest].decay).Float64())
	}
	// The closed class leads to no other, so it has the lowest number.
	if states := c.Parts.States(0, nil); len(states) > 1 {
		m, _, err := c.Parts.Part(c.Job, states)
		if err != nil {
			return 0, err
		}
		own, err := (&class{Chain: c, moves: m}).relaxationTime()
		return max(longest, own), err
	}
	return longest, nil
}

// class is an irreducible chain.
//
// Its vectors are differences of distributions, held in units of the square root of the stationary
// one. In those units a reversible chain is symmetric, and any other is as near to that as it can be.
type class struct {
	Chain
	moves      *sparse.Matrix
	anchored   *solve.Anchored
	root       []wide.Float
	reversible bool
	unit       wide.Float // of time, in which the inverse is near 1
	tolerance  float64
}

func (c *class) relaxationTime() (float64, error) {
	n := c.moves.Len()
	if c.Discrete && (sparse.Classes{Of: make([]int32, n), Closed: []bool{true}}).Cycles(c.moves).Period[0] > 1 {
		return math.Inf(1), nil
	}
	c.tolerance = max(c.Job.Tolerance, 1e-9)
	j := c.Job.Holding(0)
	j.Tolerance, j.MaxIterations = min(j.Tolerance, 1e-10), 0
	var err error
	if c.anchored, err = solve.Anchor(j, c.moves, 0, c.Method, 40); err != nil {
		return 0, err
	}
	c.root = make([]wide.Float, n)
	for i, p := range c.anchored.Pi {
		c.root[i] = p.Sqrt()
	}
	c.reversible = c.balanced()
	time, sure, err := c.nearest(j)
	if err != nil || sure {
		return time, err
	}
	return c.confirm(time)
}

// balanced reports whether the flow along each move equals that back.
func (c *class) balanced() bool {
	view, pi, slack := &sparse.View{Matrix: c.moves}, c.anchored.Pi, 1e-12+8*c.anchored.Report.Error
	for i, p := range pi {
		cols, rates := c.moves.Row(i)
		for k, to := range cols {
			if back := pi[to].Mul(wide.New(view.At(int(to), i))); !(math.Abs(back.Over(p.Mul(wide.New(rates[k])))-1) <= slack) {
				return false
			}
		}
	}
	return true
}

func (c *class) arnoldi(apply func([]float64) ([]float64, error)) arnoldi {
	apart := wide.Floats(c.root)
	floats.Scale(1/floats.Norm(apart, 2), apart)
	return arnoldi{job: c.Job, apart: apart, symmetric: c.reversible, apply: apply}
}

// split returns the positive and the negative part of x, as multiples of probabilities.
func (c *class) split(x []float64) (parts [2][]wide.Float) {
	parts = [2][]wide.Float{make([]wide.Float, len(x)), make([]wide.Float, len(x))}
	for i, v := range x {
		parts[0][i], parts[1][i] = wide.New(max(v, 0)).Mul(c.root[i]), wide.New(max(-v, 0)).Mul(c.root[i])
	}
	return parts
}

// join is the inverse of split, in the given unit.
func (c *class) join(parts [2][]wide.Float, unit wide.Float) []float64 {
	x := make([]float64, len(c.root))
	for i, root := range c.root {
		root = root.Mul(unit)
		x[i] = parts[0][i].Div(root).Float64() - parts[1][i].Div(root).Float64()
	}
	return x
}

// invert applies the inverse of minus the generator, which has the eigenvalue 1/λ where the chain has a
// mode that decays at the complex rate λ. The result may be off by a multiple of the stationary distribution.
func (c *class) invert(j *job.Job, x []float64) ([]float64, error) {
	parts := c.split(x)
	// The two parts nearly cancel, so an iteration should do better than the result needs.
	tight := j.Holding(0)
	tight.Tolerance = min(j.Tolerance, 1e-13)
	_, err := c.anchored.Left(tight, parts[0], parts[1])
	if errors.Is(err, ergodic.ErrNotConverged) {
		parts = c.split(x)
		_, err = c.anchored.Left(j, parts[0], parts[1])
	}
	if err != nil {
		return nil, err
	}
	parts[0][c.anchored.State], parts[1][c.anchored.State] = wide.Float{}, wide.Float{}
	if c.unit.IsZero() {
		for k, root := range c.root {
			c.unit = c.unit.Add(parts[0][k].Add(parts[1][k]).Div(root))
		}
	}
	return c.join(parts, c.unit), nil
}

// nearest returns the longest time of decay among the modes whose rates are nearest to 0. It is sure
// if no other mode can be slower.
func (c *class) nearest(j *job.Job) (time float64, sure bool, err error) {
	fastest := 0.0
	for i := range c.root {
		fastest = max(fastest, c.moves.RateOut(i))
	}
	unit := func() float64 { return c.unit.Float64() }
	err = c.arnoldi(func(x []float64) ([]float64, error) { return c.invert(j, x) }).run(func(values []ritz, complete bool) bool {
		largest, found := cmplx.Abs(values[0].value), 0
		time = 0
		for _, r := range values {
			size := cmplx.Abs(r.value)
			// What decays is the real part, which may be far smaller than the whole.
			if size < 1e-6*largest || !complete && r.error > c.tolerance*math.Abs(real(r.value)) {
				break
			}
			time, found = max(time, c.decayTime(r.value)), found+1
		}
		if found == 0 {
			return false
		}
		// Every mode with a rate below radius in modulus has been found. A slower one would have to
		// rotate faster than the rates allow (Gershgorin), or than so many states can (Dmitriev and
		// Dynkin, "On characteristic roots of stochastic matrices", 1946).
		radius := 1 / (unit() * cmplx.Abs(values[found-1].value))
		if found < len(values) && cmplx.Abs(values[found].value)+values[found].error < 1e-6*largest {
			radius = 1e6 / (unit() * largest)
		}
		switch needed := min(math.Sqrt(2*fastest)/math.Sqrt(time), float64(len(c.root))/math.Pi/time); {
		case complete && found == len(values) || math.IsInf(time, 1):
			sure = true
		case c.Discrete:
			// A chain that often stays put has no eigenvalue near the rest of the unit circle.
			stay := 1 - fastest
			sure = c.reversible && 2*stay >= 1/time || stay > 0 && math.Sqrt(2/stay/time) <= radius
		default:
			sure = c.reversible || needed <= radius
		}
		return sure || c.reversible || found >= 8 || len(values) >= 60 || c.affordable(time)
	})
	return time, sure, err
}

// decayTime returns the time of decay of the mode with the given eigenvalue of the inverse.
func (c *class) decayTime(value complex128) float64 {
	rate := 1 / value
	re, size := max(real(rate), 0), cmplx.Abs(rate)
	if !c.Discrete {
		return c.unit.Mul(wide.New(min(1/re, math.MaxFloat64))).Float64()
	}
	// This is 1/(1 - |1 - λ|), without the subtraction.
	unit := c.unit.Float64()
	return unit * (1 + cmplx.Abs(1-rate/complex(unit, 0))) / max(2*re-size*size/unit, 0)
}

// affordable reports whether following the chain for so long, a few dozen times, takes no more than seconds.
func (c *class) affordable(time float64) bool {
	events := time
	if !c.Discrete {
		events *= transient.FastestRate(c.moves)
	}
	return events < 1e15 && (len(c.root) <= 300 || (2*events+100)*float64(len(c.moves.Col)) < 2e8)
}

// confirm looks for a mode that is slower than the given time but rotates fast, or in discrete time
// alternates. Over a stretch of time the slowest mode keeps the largest modulus, however it rotates.
func (c *class) confirm(time float64) (float64, error) {
	// Such a mode shows in a discrete chain after any number of steps.
	stretch := time
	for c.Discrete && !c.affordable(stretch) && stretch > 8 {
		stretch = min(stretch/2, 1e6)
	}
	if !c.Discrete && !c.affordable(stretch) {
		return time, nil
	}
	for range 8 {
		h := transient.Horizon{Time: stretch}
		if c.Discrete {
			h = transient.Steps(int64(min(math.Ceil(stretch), 1<<62)))
		}
		known := math.Exp(-h.Time / time)
		if c.Discrete {
			known = math.Exp(h.Time * math.Log1p(-min(1/time, 1)))
		}
		var modulus float64
		err := c.arnoldi(func(x []float64) ([]float64, error) { return c.follow(x, h) }).run(func(values []ritz, complete bool) bool {
			modulus = cmplx.Abs(values[0].value)
			slower := modulus > known*(1+1e-7)+1e-12
			return complete || values[0].error <= c.tolerance*modulus || !slower && (len(values) >= 30 || values[0].error < 1e-3*modulus && len(values) >= 8)
		})
		if err != nil || modulus <= known*(1+1e-7)+1e-12 {
			return time, err
		}
		rate := max(-math.Log(modulus), 1e-14) / h.Time
		if time = 1 / rate; c.Discrete {
			time = -1 / math.Expm1(-rate)
		}
		// A modulus near 1 has lost the digits of its logarithm.
		if modulus < 1-1e-3 {
			return time, nil
		}
		if stretch = time; !c.affordable(stretch) && modulus < 1-1e-6 {
			return time, nil
		}
	}
	return 0, &ergodic.NotConvergedError{Iterations: 8, Estimate: 1, Tolerance: c.tolerance}
}

// follow takes x through a stretch of time, by a method that keeps small probabilities.
func (c *class) follow(x []float64, h transient.Horizon) ([]float64, error) {
	p := transient.Problem{Job: c.Job.Holding(0), Moves: c.moves, Discrete: c.Discrete}
	p.Job.FullRange, p.Job.MaxIterations = true, 0
	parts := c.split(x)
	for k, part := range parts {
		mass := wide.Normalize(part)
		if mass.IsZero() {
			continue
		}
		p.Start = wide.Floats(part)
		err := p.At([]transient.Horizon{h}, func(r transient.Result) bool {
			parts[k] = wide.FromFloats(r.X)
			wide.Scale(parts[k], mass)
			return true
		})
		if err != nil {
			return nil, err
		}
	}
	return c.join(parts, wide.One()), nil
}
