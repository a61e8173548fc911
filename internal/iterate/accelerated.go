package iterate

import (
	"math"

	"github.com/ergodic/ergodic/internal/job"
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

// CycleCost returns the time of one iteration of [Accelerated], in the unit of
// [SweepCost].
func CycleCost(m *sparse.Matrix) float64 { return 40 * SweepCost(m) }

// Accelerated is multilevel aggregation (Horton and Leutenegger, "A multi-level
// solution algorithm for steady-state Markov chains", 1994) with Anderson's mixing.
// It gives up with ErrNotConverged once it has cost more than budget, in the unit
// of [SweepCost].
func Accelerated(j *job.Job, m *sparse.Matrix, budget float64) ([]wide.Float, error) {
	a := &accelerator{judge: newJudge(j), best: math.Inf(1)}
	a.bytes = 44*float64(len(m.Col)) + (140+2*mixerBytes)*float64(m.Len())
	if err := fitsBytes(j, m.Len(), a.bytes); err != nil {
		return nil, err
	}
	limit := int(min(float64(j.Iterations(defaultCycles)), budget/CycleCost(m)))
	var err error
	if a.top, err = newLevel(j, m); err != nil {
		return nil, err
	}
	a.x, a.old, a.basis = a.top.starts(), a.top.spares(), make([]wide.Float, m.Len())
	for run, x := range a.x {
		a.mixers[run] = newMixer(m.Len())
		for _, backward := range []bool{false, true} {
			if err := a.top.sweep(j, x, smoothing, backward); err != nil {
				return nil, err
			}
		}
	}
	for !a.converged() || a.moved() {
		if a.iterations >= limit {
			return nil, a.failure()
		}
		if err := a.adapt(); err != nil {
			return nil, err
		}
		if err := a.iterate(); err != nil {
			return nil, err
		}
	}
	wide.Normalize(a.x[0])
	return a.x[0], nil
}

// accelerator is the state of [Accelerated].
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
	scattered(a.x[1], a.basis)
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
