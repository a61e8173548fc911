package closednet

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

const (
	defaultSweeps = 1000 // the default of Settings.MaxIterations
	hasty         = 60   // the most sweeps of an impatient iteration
	depth         = 40   // the most earlier sweeps that a step draws on
	radius        = 2.0  // the longest step in any logarithm, before damping
	linear        = 0.01 // the residual below which the map is close to linear
)

var errStalled = errors.New("the sweeps make little headway")

// tactic is a way of stepping, which is kept for as long as it makes headway.
type tactic struct {
	damping   float64
	far, near int // the earlier sweeps to draw on, above and below linear
	patience  int // the sweeps allowed without a new least residual
}

// tactics are tried in turn, for ever. The first nearly always serves.
var tactics = []tactic{
	{damping: 1, far: 3, near: 12, patience: 12},
	{damping: 0.5, far: 3, near: depth, patience: 30},
	{damping: 0.25, far: 10, near: depth, patience: 30},
}

// fixedPoint iterates from x until it equals its image under sweep, and returns
// the number of sweeps, of which so many are done already. The last one was made at
// the solution. If it is impatient, it gives errStalled once progress is slow. The
// unknowns are logarithms, and sweep may lower the weight, at first 1, of those that
// matter less.
//
// Plain iteration can cycle, but the flow dx/dt = image - x settles. So a step is an
// implicit Euler step along that flow, with the Jacobian that the latest sweeps
// imply. Its length in time grows as the residual falls, and in the limit it is
// Anderson's acceleration (1965). The step also estimates the error.
func fixedPoint(j *job.Job, x []float64, done int, impatient bool, sweep func(x, image, weight []float64) error) (int, error) {
	weight := slices.Repeat([]float64{1}, len(x))
	var past history
	least, stalled, turn, estimate := math.Inf(1), 0, 0, 0.0
	limit := j.Iterations(defaultSweeps)
	for sweeps := done + 1; sweeps <= limit; sweeps++ {
		residual := make([]float64, len(x))
		if err := sweep(x, residual, weight); err != nil {
			return sweeps, err
		}
		floats.Sub(residual, x)
		size, largest := weightedNorm(residual, weight, 2), weightedNorm(residual, weight, math.Inf(1))
		if stalled++; size < 0.9*least {
			least, stalled = size, 0
		} else if stalled >= tactics[turn].patience {
			least, stalled, turn = size, 0, (turn+1)%len(tactics)
		}
		if impatient && (turn > 0 || sweeps > hasty) && sweeps < limit {
			return sweeps, errStalled
		}
		t := tactics[turn]
		if largest > linear {
			past.add(x, residual, t.far)
		} else {
			past.add(x, residual, t.near)
		}
		drag, reach := largest/(radius*t.damping), radius*t.damping
		if sweeps == done+1 { // the start may be any distance away
			drag, reach = 0, math.Inf(1)
		}
		step := past.step(weight, t.damping/(1+drag), drag)
		longest := weightedNorm(step, weight, math.Inf(1))
		estimate = max(largest, longest)
		if err := j.Report(ergodic.Progress{Stage: "sweep", Done: sweeps, Estimate: estimate}); err != nil || estimate <= j.Tolerance {
			return sweeps, err
		}
		x = floats.AddScaledTo(step, x, min(1, reach/longest), step)
	}
	return limit, &ergodic.NotConvergedError{Iterations: limit, Estimate: estimate, Tolerance: j.Tolerance}
}

func weightedNorm(x, weight []float64, p float64) float64 {
	return floats.Norm(floats.MulTo(make([]float64, len(x)), x, weight), p)
}

// history holds the latest points and their residuals, the newest last.
type history struct{ points, residuals [][]float64 }

// add appends a point, and keeps so many earlier ones.
func (h *history) add(x, residual []float64, earlier int) {
	drop := max(0, len(h.points)-earlier)
	h.points, h.residuals = append(slices.Delete(h.points, 0, drop), x), append(slices.Delete(h.residuals, 0, drop), residual)
}

// step returns the way from the newest point to the next. It goes to the affine
// combination of the points whose residual is closest to drag times the way there,
// and on by damping times the difference.
func (h *history) step(weight []float64, damping, drag float64) []float64 {
	last, n := len(h.points)-1, len(weight)
	left := floats.MulTo(make([]float64, n), h.residuals[last], weight)
	step := floats.ScaleTo(make([]float64, n), damping, h.residuals[last])

	// Gram-Schmidt on the weighted changes of the residual, newest first. Each change
	// carries along the change of step that goes with it.
	var basis, moves [][]float64
	for k := last; k > 0; k-- {
		change := floats.SubTo(make([]float64, n), h.residuals[k], h.residuals[k-1])
		move := floats.SubTo(make([]float64, n), h.points[k], h.points[k-1])
		floats.AddScaled(change, -drag, move)
		floats.AddScaled(move, damping, change)
		floats.Mul(change, weight)
		before := floats.Norm(change, 2)
		for b, q := range basis {
			overlap := floats.Dot(q, change)
			floats.AddScaled(change, -overlap, q)
			floats.AddScaled(move, -overlap, moves[b])
		}
		after := floats.Norm(change, 2)
		if !(after > 1e-5*before) {
			break // older points add nothing but noise
		}
		floats.Scale(1/after, change)
		floats.Scale(1/after, move)
		basis, moves = append(basis, change), append(moves, move)
		overlap := floats.Dot(change, left)
		floats.AddScaled(left, -overlap, change)
		floats.AddScaled(step, -overlap, move)
	}
	return step
}
