package fluid

import (
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/wide"
)

// A layer is an interval of levels. The walk enters it at the bottom in a rising state
// or at the top in a falling one, and leaves it at the top in a rising state or at the
// bottom in a falling one. So a layer is a stochastic matrix, from the state on entry
// to the state on leaving.

const (
	// The thinnest layer is so many halvings below the shortest mean distance between
	// two changes of state. The trapezoidal rule then errs by 2e-14 in a rate of decay.
	thinness = 21

	// An endless buffer is as high as a layer that the walk falls through with a
	// probability below 2**vanished. Then the rest adds nothing to any moment.
	vanished = -4096

	// maxDoublings is enough for the widest range of scales that float64 can give.
	maxDoublings = 6400

	// balanced is the relative difference between two flows that rounding can explain.
	balanced = 0x1p-48
)

// solve doubles the thinnest layer until it is the whole buffer.
func (w walk) solve(j *job.Job, capacity float64) (*Distribution, error) {
	net, leaving := w.net(), positive.RowSums(w.rates)
	d := &Distribution{rising: w.rising, start: w.start, capacity: capacity, drift: net.Float64()}
	if capacity == 0 && !net.Positive.Less(net.Negative.Mul(wide.New(1-balanced))) {
		if net.Positive.Less(net.Negative.Mul(wide.New(1 + balanced))) {
			d.drift = 0
		}
		return nil, &ergodic.UnstableError{Drift: d.drift}
	}
	scale := int64(-maxDoublings)
	for _, rate := range leaving {
		scale = max(scale, rate.Exponent())
	}
	height, doublings := wide.One().Ldexp(-scale-1-thinness), 0 // their number, if it is known
	if capacity > 0 {
		doublings = int(max(1, wide.New(capacity).Exponent()+1-height.Exponent()))
		height = wide.New(capacity).Ldexp(-int64(doublings))
	}
	if err := fits(j, w.states, max(doublings, thinness)); err != nil {
		return nil, err
	}
	layer, err := w.thinnest(j.Silent(), height, leaving)
	if err != nil {
		return nil, err
	}
	d.bottom, d.top = w.ends(layer)
	for through := wide.One(); len(d.middles) < doublings || doublings == 0 && through.Exponent() >= vanished; {
		done := len(d.middles)
		if doublings == 0 && done >= j.Iterations(maxDoublings) {
			return nil, &ergodic.NotConvergedError{Iterations: done, Estimate: min(through.Float64(), 1), Tolerance: 0x1p-1074}
		}
		if err := fits(j, w.states, done+1); err != nil {
			return nil, err
		}
		var middle positive.Matrix
		if layer, middle, err = w.double(j.Silent(), layer); err != nil {
			return nil, err
		}
		d.middles, through = append(d.middles, middle), wide.Float{}
		for i := w.rising; i < w.states; i++ {
			through = through.Add(wide.Sum(layer.Row(i)[w.rising:]))
		}
		if err := j.Report(ergodic.Progress{Stage: "double", Done: done + 1, Total: doublings}); err != nil {
			return nil, err
		}
	}
	d.height = height.Ldexp(int64(len(d.middles)))
	for i := w.rising; i < w.states && capacity > 0; i++ {
		d.loss = d.loss.AddMul(w.flows[i], wide.Sum(layer.Row(i)[w.rising:]))
	}
	return d, nil
}

// thinnest returns the layer of a tiny height h by the trapezoidal rule: with A the
// generator of the walk, (I - hA/2)⁻¹·(I + hA/2). This Cayley transform keeps the
// solution of the Riccati equation exactly.
func (w walk) thinnest(j *job.Job, height wide.Float, leaving []wide.Float) (positive.Matrix, error) {
	half, step := height.Ldexp(-1), positive.Clone(w.rates)
	wide.Scale(step.Data, half)
	times, err := positive.Times(j, step, slices.Repeat([]wide.Float{wide.One()}, w.states))
	if err != nil {
		return step, err
	}
	for i, rate := range leaving {
		step.Row(i)[i] = wide.New(1 - rate.Mul(half).Float64())
	}
	return w.trim(j, positive.Product(j, w.trim(j, times), step)), j.Err()
}

// ends returns the distribution of the state on leaving a layer, from a start at its
// bottom and at its top.
func (w walk) ends(layer positive.Matrix) (bottom, top []wide.Float) {
	rising, falling := slices.Clone(w.start), slices.Clone(w.start)
	clear(rising[w.rising:])
	clear(falling[:w.rising])
	bottom, top = positive.Left(rising, layer), positive.Left(falling, layer)
	wide.AddScaled(bottom, wide.One(), falling)
	wide.AddScaled(top, wide.One(), rising)
	return bottom, top
}

// double returns the layer that is made of two of the given one, and the distribution
// of the state on leaving it from each state at its middle.
func (w walk) double(j *job.Job, layer positive.Matrix) (doubled, middle positive.Matrix, err error) {
	u, m := w.rising, w.states
	if u == 0 || u == m { // the walk never turns
		return normalized(positive.Product(j, layer, layer)), layer, j.Err()
	}
	passUp, turnDown := layer.Slice(0, u, 0, u), layer.Slice(0, u, u, m)
	turnUp, passDown := layer.Slice(u, m, 0, u), layer.Slice(u, m, u, m)

	// Rising from the middle, the walk leaves at one end, or rises from the middle again.
	out := positive.New(u, m)
	out.Slice(0, u, 0, u).CopyFrom(passUp)
	positive.AddProduct(j, out.Slice(0, u, u, m), turnDown, passDown)
	w.trim(j, out)
	returns := w.trim(j, positive.Product(j, turnDown, turnUp))
	visits, err := positive.Times(j, returns, positive.RowSums(out))
	if err != nil {
		return doubled, middle, err
	}
	middle, doubled = positive.New(m, m), positive.New(m, m)
	middle.Slice(u, m, u, m).CopyFrom(passDown)
	doubled.Slice(0, u, u, m).CopyFrom(turnDown)
	doubled.Slice(u, m, 0, u).CopyFrom(turnUp)
	rising := w.trim(j, positive.AddProduct(j, middle.Slice(0, u, 0, m), w.trim(j, visits), out))
	falling := w.trim(j, positive.AddProduct(j, middle.Slice(u, m, 0, m), turnUp, rising))
	positive.AddProduct(j, doubled.Slice(0, u, 0, m), passUp, rising)
	positive.AddProduct(j, doubled.Slice(u, m, 0, m), passDown, falling)
	return w.trim(j, normalized(doubled)), middle, j.Err()
}

// trim drops the elements of a that lie 290 decades below the others that lead the same
// way, unless the job asks for the full range. Products are then several times faster.
func (w walk) trim(j *job.Job, a positive.Matrix) positive.Matrix {
	for i := 0; i < a.Rows && !j.FullRange && w.states > 16; i++ {
		for _, part := range [2][]wide.Float{a.Row(i)[:w.rising], a.Row(i)[w.rising:]} {
			least := wide.Sum(part).Exponent() - 964
			for k, x := range part {
				if x.Exponent() < least {
					part[k] = wide.Float{}
				}
			}
		}
	}
	return a
}

// normalized scales each row of a to the sum 1. Otherwise the rounding error of a
// probability near 1 would double with each doubling.
func normalized(a positive.Matrix) positive.Matrix {
	for i := range a.Rows {
		wide.Normalize(a.Row(i))
	}
	return a
}
