package iterate

import (
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

const (
	// Sweeps can cycle for ever, even on an aperiodic chain. After undamped of them,
	// each state keeps the share damping of its old value.
	undamped = 100
	damping  = 0.125

	// swamped is how far a run may go from where the two were set apart. Beyond that,
	// flows that are the same in both may have swamped their differences, so they are
	// set apart again.
	swamped = 2
)

// first returns the vector from which the first of two runs starts. Without a better
// one, the flow through every state is the same.
func (p Problem) first(top *level) []wide.Float {
	if p.Start != nil {
		return slices.Clone(p.Start)
	}
	return slices.Clone(top.stay)
}

// spares returns room for a vector of each run.
func (l *level) spares() [2][]wide.Float {
	return [2][]wide.Float{kernel.Make[wide.Float](l.len()), kernel.Make[wide.Float](l.len())}
}

// setApart makes dst the start of a second run, beside x. A sweep takes state i at turn
// rank[i], or in order if rank is nil.
//
// Each state gets a random factor, which tells small parts of the chain apart. Within a
// large part such factors average out. So one state also gets as much flow again as the
// whole chain has, which its part keeps until it has exchanged flow with all the others.
// A sweep only remembers the flows into states that it has already passed, so only
// those count.
func (l *level) setApart(dst, x []wide.Float, rank []int32) {
	var total, most wide.Float
	var busiest int32
	for i, v := range x {
		dst[i] = v.Mul(wide.New(scatter(i)))
		for k := l.start[i]; k < l.start[i+1]; k++ {
			from := l.from[k]
			if rank == nil && int(from) < i || rank != nil && rank[from] < rank[i] {
				continue
			}
			flow := x[from].Mul(l.rate[k])
			if total = total.Add(flow); most.Less(flow) {
				most, busiest = flow, from
			}
		}
	}
	dst[busiest] = dst[busiest].AddMul(x[busiest], total.Div(most))
}

// distance returns the range of the logarithms of x[i]/y[i].
func distance(x, y []wide.Float) float64 {
	lo := x[0].Div(y[0])
	hi := lo
	for i, v := range x {
		if ratio := v.Div(y[i]); ratio.Less(lo) {
			lo = ratio
		} else if hi.Less(ratio) {
			hi = ratio
		}
	}
	return hi.Div(lo).Log()
}

// both calls f on the two runs, side by side if they are large.
func both(j *job.Job, l *level, f func(run int) error) error {
	workers := j.Workers
	if len(l.from) < 1<<13 {
		workers = 1
	}
	return job.Parallel(workers, 2, func(_, run int) error { return f(run) })
}

// wideSweeps is [Problem.GaussSeidel] for rates that float64 cannot compare.
func (p Problem) wideSweeps() (Result, error) {
	j, m := p.Job, p.Moves
	if err := fits(j, m.Len(), 20*float64(len(m.Col))+100*float64(m.Len())); err != nil {
		return Result{}, err
	}
	top, err := newLevel(j, m)
	if err != nil {
		return Result{}, err
	}
	return p.repeat(top, nil, func(x []wide.Float) error { return top.sweep(j, x, 0, false) })
}

// repeat repeats a sweep on two runs until they converge. rank is as for setApart.
func (p Problem) repeat(top *level, rank []int32, sweep func(x []wide.Float) error) (Result, error) {
	j, basis := p.Job, p.first(top)
	x, old, d := top.spares(), top.spares(), newJudge(j)
	copy(x[0], basis)
	top.setApart(x[1], basis, rank)
	var steps [2]float64
	for limit := j.Iterations(defaultSweeps); !d.converged(); {
		if d.iterations >= limit || d.stuck() {
			return Result{}, d.failure()
		}
		d.iterations++
		err := both(j, top, func(run int) error {
			copy(old[run], x[run])
			if err := sweep(x[run]); err != nil {
				return err
			}
			if d.iterations > undamped {
				wide.AddScaled(x[run], wide.New(damping), old[run])
			}
			steps[run] = distance(x[run], old[run])
			return nil
		})
		if err != nil {
			return Result{}, err
		}
		if distance(x[0], basis) > swamped {
			copy(basis, x[0])
			top.setApart(x[1], basis, rank)
			d.forget()
		}
		if err := d.observe(distance(x[0], x[1]), max(steps[0], steps[1])); err != nil {
			return Result{}, err
		}
	}
	wide.Normalize(x[0])
	return Result{x[0], d.estimate}, nil
}
