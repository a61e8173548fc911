package iterate

import (
	"math"

	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

const (
	defaultCycles = 1000

	// A run has stalled when its error has not halved in patience cycles. It starts
	// afresh from where it is, at most restarts times.
	patience = 50
	restarts = 3
)

// Most chains need about usualCycles iterations, which each take as long as cycleSweeps sweeps.
const usualCycles, cycleSweeps = 40, 80

// AcceleratedCost returns the usual time of [Problem.Accelerated], in the unit of [SweepCost].
func AcceleratedCost(m *sparse.Matrix) float64 { return usualCycles * cycleSweeps * SweepCost(m) }

// Accelerated is multilevel aggregation (Horton and Leutenegger, "A multi-level
// solution algorithm for steady-state Markov chains", 1994) with Anderson's mixing.
// It works in wide numbers, and balances parts of a chain however weakly they are
// linked. The error of the result is an estimate.
func (p Problem) Accelerated() (Result, error) {
	j, m := p.Job, p.Moves
	a := &accelerator{judge: newJudge(j), best: math.Inf(1)}
	a.bytes = 44*float64(len(m.Col)) + (140+2*mixerBytes)*float64(m.Len())
	if err := fits(j, m.Len(), a.bytes); err != nil {
		return Result{}, err
	}
	cost := cycleSweeps * SweepCost(m)
	err := p.check(0, usualCycles*cost)
	if err != nil {
		return Result{}, err
	}
	if a.top, err = newLevel(j, m); err != nil {
		return Result{}, err
	}
	a.old, a.basis = a.top.spares(), make([]wide.Float, m.Len())
	a.x = [2][]wide.Float{p.first(a.top), make([]wide.Float, m.Len())}
	a.mixers = [2]*mixer{newMixer(m.Len()), newMixer(m.Len())}
	for _, backward := range []bool{false, true} {
		if err := a.top.sweep(j, a.x[0], smoothing, backward); err != nil {
			return Result{}, err
		}
	}
	for !a.converged() || a.moved() {
		if a.iterations >= j.Iterations(defaultCycles) {
			return Result{}, a.failure()
		}
		spent := float64(a.iterations) * cost
		err := p.check(spent, max(spent, usualCycles*cost-spent))
		if err == nil {
			err = a.adapt()
		}
		if err == nil {
			err = a.iterate()
		}
		if err != nil {
			return Result{}, err
		}
	}
	wide.Normalize(a.x[0])
	return Result{a.x[0], a.estimate}, nil
}

// accelerator is the state of [Problem.Accelerated].
type accelerator struct {
	*judge
	top     *level
	bytes   float64 // of all but the coarse levels
	x, old  [2][]wide.Float
	ladders [2]ladder
	mixers  [2]*mixer

	basis []wide.Float // the vector by whose flows the aggregates were chosen
	built int          // the iteration at which they were

	best     float64 // the error when it last halved
	improved int     // the iteration at which it did
	stalls   int
}

func (a *accelerator) moved() bool { return distance(a.x[0], a.basis) > swamped }

// adapt chooses the aggregates again if the flows have changed or the runs stall.
func (a *accelerator) adapt() error {
	switch {
	case a.iterations == 0:
	case a.stuck() || a.iterations-a.improved > patience && !a.moved():
		if a.stalls++; a.stalls > restarts {
			return a.failure()
		}
	case a.iterations < a.built+a.built/4 || !a.moved():
		return nil
	}
	for run := range a.ladders {
		a.ladders[run] = ladder{job: a.job, levels: []*level{a.top}}
		a.mixers[run].reset()
	}
	if err := a.ladders[0].build(a.x[0], a.bytes); err != nil {
		return err
	}
	for _, g := range a.ladders[0].mergers {
		a.ladders[1].add(g)
	}
	copy(a.basis, a.x[0])
	a.top.setApart(a.x[1], a.basis, nil)
	a.built, a.best = a.iterations, math.Inf(1)
	a.forget()
	return nil
}

func (a *accelerator) iterate() error {
	a.iterations++
	var steps [2]float64
	err := both(a.job, a.top, func(run int) error {
		x := a.x[run]
		copy(a.old[run], x)
		if err := a.ladders[run].cycle(0, x); err != nil {
			return err
		}
		steps[run] = a.mixers[run].measure(x, a.old[run])
		return a.mixers[run].mix(a.job, x)
	})
	if err != nil {
		return err
	}
	gap, step := distance(a.x[0], a.x[1]), max(steps[0], steps[1])
	if size := max(gap, step); size < a.best/2 {
		a.best, a.improved = size, a.iterations
	}
	return a.observe(gap, step)
}
