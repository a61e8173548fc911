package iterate

import (
	"errors"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

const (
	defaultSweeps = 100_000
	rounding      = 0x1p-52

	// stiff is the mean number of steps to an exit beyond which rounding errors swamp
	// the corrections.
	stiff = 1e11
)

// Krylov solves p by BiCGSTAB, with symmetric Gauss-Seidel as its preconditioner. The
// error of the result is a bound.
func (p Problem) Krylov() (Result, error) { return p.refine(true) }

// GaussSeidel solves p by plain sweeps, forward and backward in turn. The error of the
// result is a bound, unless the rates lie more than 1e270 apart.
func (p Problem) GaussSeidel() (Result, error) {
	result, err := p.refine(false)
	if errors.Is(err, errRange) && p.stationary() {
		return p.wideSweeps()
	}
	return result, err
}

// refiner improves x by one linear correction after another, until it has a bound on
// the error that meets the tolerance.
type refiner struct {
	Problem
	*corrector
	krylov bool

	x        []wide.Float // for a stationary distribution, the flow through each state
	out      []float64    // the total rate out of each state
	residual []float64    // of x
	u        []float64    // the factors by which x is to change

	// Since the weights were loaded: how often they were rescaled, and by how many bits.
	rescalings int
	drift      float64

	// gain is a proved bound on the relative error of x over its largest residual, or
	// +Inf if none is known yet.
	gain     float64
	estimate float64
	sweeps   int
	crossing int // the sweeps that it took to find the orders of magnitude
}

func (p Problem) refine(krylov bool) (Result, error) {
	n := p.Moves.Len()
	bytes := kernel.SlicedBytes(2*float64(n), float64(len(p.Moves.Col))) + (correctorBytes+6*8+wide.Bytes)*float64(n)
	if float64(len(p.Moves.Col))+3*float64(n) > kernel.MaxSliced {
		bytes = math.Inf(1)
	}
	if err := fits(p.Job, n, bytes); err != nil {
		return Result{}, err
	}
	r := &refiner{Problem: p, krylov: krylov, gain: math.Inf(1), estimate: math.Inf(1)}
	o := p.newOperator(krylov)
	defer o.crew.Dismiss()
	err := r.prepare(o)
	if err == nil {
		r.crossing = r.sweeps
		err = r.run()
	}
	if cancelled := p.Job.Err(); cancelled != nil {
		return Result{}, cancelled
	}
	if errors.Is(err, errRange) {
		return Result{}, fmt.Errorf("%w: the rates lie %w", r.failure(), errRange)
	}
	if p.stationary() {
		r.each(func(lo, hi int) {
			for i := lo; i < hi; i++ {
				r.x[i] = r.x[i].Div(wide.New(r.out[i]))
			}
		})
		wide.Normalize(r.x)
	}
	if cancelled := p.Job.Err(); cancelled != nil {
		return Result{}, cancelled
	}
	return Result{r.x, r.estimate}, err
}

// prepare loads the operator, and brings x to the right order of magnitude.
func (r *refiner) prepare(o *operator) (err error) {
	if r.out, err = r.totals(o); err != nil {
		return err
	}
	r.corrector, r.x, r.residual, r.u = newCorrector(o), kernel.Make[wide.Float](o.n), o.vector(), o.vector()
	level := wide.One()
	if !r.stationary() {
		level = wide.Float{}
		for i, b := range r.Earnings {
			if b.IsZero() {
				continue
			}
			if b = b.Div(wide.New(r.out[i])); level.Less(b) {
				level = b
			}
		}
	}
	o.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			switch r.u[i] = 1; {
			case r.Start == nil:
				r.x[i] = level
			case r.stationary():
				r.x[i] = r.Start[i].Mul(wide.New(r.out[i]))
			default:
				r.x[i] = r.Start[i]
			}
		}
	})
	if err := r.Job.Err(); err != nil {
		return err
	}
	if r.Start != nil {
		r.load(o, r.x, r.out)
		return r.warm(r.u)
	}
	if r.stationary() {
		r.load(o, nil, r.out)
	} else {
		r.load(o, r.x, r.out)
	}
	return r.warm(nil)
}

// multiply multiplies x by u, whose elements lie from small to large.
func (r *refiner) multiply(small, large float64) {
	r.each(func(lo, hi int) {
		x := r.x[lo:hi]
		for i, u := range r.u[lo:hi] {
			x[i] = x[i].Mul(wide.New(u))
		}
	})
	r.gain *= large / small
	r.rescalings++
}

// follow makes the operator relative to the x that multiply has left.
func (r *refiner) follow(small, large float64) {
	// A weight that was too small to keep must not grow to where it matters.
	if r.drift += math.Log2(max(large, 1)) - math.Log2(min(small, 1)); r.drift > 700 {
		r.load(r.operator, r.x, r.out)
		r.rescalings, r.drift = 1, 0
		for i := range r.u {
			r.u[i] = 1
		}
	}
	r.rescale(r.u, r.residual)
}

// roundoff bounds the rounding error of a product with the operator, relative to the
// largest element of the vector. A long row is summed in four parts.
func (r *refiner) roundoff() float64 {
	return float64(max(r.longest/4, min(r.longest, 48))+4*r.rescalings+16) * rounding / 2
}

// run corrects x until its error is within the tolerance.
func (r *refiner) run() error {
	// Normalising a distribution can double its error.
	tolerance := r.Job.Tolerance/2 - 2*rounding
	var (
		exact    bool    // whether the residual is free of rounding errors
		doubt    = 1.0   // by which the guess of the gain has proved too low
		previous = 1e300 // the residual that the last correction left
		setbacks int
	)
	for {
		// A pass that is cancelled leaves its vector unfinished.
		if err := r.Job.Err(); err != nil {
			return err
		}
		guess := r.gain
		if math.IsInf(guess, 1) || !r.stationary() {
			guess = r.guessGain() * doubt
		}
		if guess > stiff*doubt && !r.stationary() {
			return r.failure()
		}
		target := min(tolerance/guess/2, 1e-7/doubt)
		if !math.IsInf(r.gain, 1) {
			target = tolerance / r.gain / 2
		}
		if !exact {
			target = max(target, 2e-13, r.roundoff())
		}
		err := r.correct(r.residual, target, true)
		if err != nil && !errors.Is(err, errStalled) {
			return err
		}
		left, settled, err := r.apply(exact)
		if err != nil {
			return err
		}
		if settled && math.IsInf(r.gain, 1) && left*guess < 1e-2 {
			switch err := r.certify(); {
			case errors.Is(err, errStalled):
				doubt *= 1e6
				setbacks++
			case err != nil:
				return err
			}
		}
		if r.within(left) {
			return nil
		}
		if settled && !(left < previous/2) || !settled && !(left <= 0.5) {
			setbacks++
		}
		if previous = left; !settled {
			previous = 1e300
		}
		if setbacks > 2 || tolerance <= 0 {
			return r.failure()
		}
		if exact = left < 1e-3; exact {
			if r.exactResidual(r.operator, r.x, r.out, r.residual); r.within(r.largest(r.residual)) {
				return nil
			}
		}
	}
}

// within reports whether a residual of the given size proves that the tolerance is met.
func (r *refiner) within(residual float64) bool {
	bound := r.gain * residual
	if !(bound < 0.5) {
		return false
	}
	r.estimate = 2 * (bound/(1-bound) + 2*rounding)
	return r.estimate <= r.Job.Tolerance
}

// apply adopts the correction that was last found. It returns a bound on the residual
// that is left, and whether the correction was small enough to be trusted in every state.
func (r *refiner) apply(exact bool) (left float64, settled bool, err error) {
	r.copy(r.u, r.solution())
	r.addImbalance(r.residual, r.u)
	left = r.largest(r.residual)
	change := r.largest(r.u)
	if !(change < 1e100) {
		return 0, false, r.failure()
	}
	// Whatever is lost in the error of the correction is found again by sweeps.
	noise := min(max(1e3*left, 1e-12*change), 0.01)
	small, large := r.pass(forward, func(lo, hi int) (t tally) {
		u := r.u[lo:hi]
		for i, d := range u {
			if u[i] = 1 + d; u[i] < noise {
				u[i] = 0
			}
			t.spans[0] = t.spans[0].with(u[i])
		}
		return t
	}).spans[0].ends()
	if small == 0 {
		if large == 0 {
			return 0, false, r.failure()
		}
		r.gain = math.Inf(1)
		return left / large, false, r.warm(r.u)
	}
	if !exact {
		change++
	}
	r.multiply(small, large)
	if settled = large <= 1e3*small; settled {
		left = (left + r.roundoff()*change) / small
	} else {
		left, r.gain = left/large, math.Inf(1)
	}
	if !r.within(left) {
		r.follow(small, large)
	}
	return left, settled, nil
}

var errStalled = errors.New("the residual has stopped falling")

// correct solves (I - W)·d = b until the residual is below target, or is as small as
// rounding lets it be. If d is to be added to x, it also stops once x is due to change
// so much that the operator should be rescaled.
func (r *refiner) correct(b []float64, target float64, ofX bool) error {
	size := r.begin(b)
	var (
		first, began   = size, r.sweeps
		best, improved = size, r.sweeps // the residual when it last halved
		peak           = size
		look           = r.sweeps + 24
	)
	// Nothing improves until news has crossed the chain, as it had to in the first sweeps.
	patience := 150 + 2*r.crossing
	if !r.krylov {
		patience += 2000
	}
	for size > max(target, max(1e-13, r.roundoff())*first, 4*rounding*peak) {
		steps := 1
		switch {
		case r.krylov:
			size, steps = r.stabilize(), 2
		case r.sweeps < undamped:
			size = r.relax(1)
		default:
			size = r.relax(1 - damping)
		}
		if size < best/2 {
			best, improved = size, r.sweeps+steps
		}
		peak = max(peak, size)
		done := float64(r.sweeps + steps - began)
		// The bound takes about half as many digits again, once.
		digits := math.Log(max(best/target, 1))
		if ofX && math.IsInf(r.gain, 1) {
			digits += 10
		}
		if err := r.count(steps, digits*done/max(math.Log(first/best), 1)); err != nil {
			return err
		}
		if ofX && r.gain < math.Inf(1) {
			r.estimate = min(r.estimate, 2*r.gain*size)
		}
		if !(size < 1e100) || r.sweeps-improved > max(patience, 2*(improved-began)) {
			return errStalled
		}
		if ofX && r.sweeps >= look && size < 2*best {
			look = r.sweeps + max(24, (r.sweeps-began)/2)
			if r.outgrown(size) {
				return nil
			}
		}
	}
	return nil
}

// outgrown reports whether the correction so far, which leaves a residual of the given
// size, clearly changes x by orders of magnitude.
func (r *refiner) outgrown(size float64) bool {
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, d := range r.solution() {
		if d < lo {
			lo = d
		}
		if d > hi {
			hi = d
		}
	}
	lo, hi = 1+lo, 1+hi
	return size < 1e-4*hi && (lo < hi/1e3 || hi > 1e6)
}

// count adds to the sweeps, reports them, and returns an error if they are to stop.
// About so many more are expected.
func (r *refiner) count(sweeps int, remaining float64) error {
	r.sweeps += sweeps
	progress := ergodic.Progress{Stage: "iterate", Done: r.sweeps, Estimate: min(r.estimate, 1)}
	if err := r.Job.Report(progress); err != nil {
		return err
	}
	if r.sweeps >= r.Job.Iterations(defaultSweeps) {
		return r.failure()
	}
	cost := SweepCost(r.Moves)
	if math.IsInf(remaining, 1) {
		remaining = 3 * float64(r.sweeps)
	}
	return r.check(float64(r.sweeps)*cost, remaining*cost)
}

func (r *refiner) failure() error {
	return &ergodic.NotConvergedError{Iterations: r.sweeps, Estimate: max(min(r.estimate, 1), 2*r.Job.Tolerance), Tolerance: r.Job.Tolerance}
}
