package iterate

import (
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// links lists the moves into each state: those into state i come from the states
// from[start[i]:start[i+1]].
type links struct{ start, from []int32 }

func (l links) len() int { return len(l.start) - 1 }

// level is a chain in wide numbers: the given one, or one whose states stand for
// sets of states.
type level struct {
	links
	rate []wide.Float // of each move
	stay []wide.Float // the inverse of the total rate out of each state
}

// stretch is the number of states between looks at the context.
const stretch = 1 << 14

// poll returns the context's error, at every stretch of a loop over i.
func poll(j *job.Job, i int) error {
	if i%stretch != 0 {
		return nil
	}
	return j.Err()
}

func newLevel(j *job.Job, m *sparse.Matrix) (*level, error) {
	n, start := m.Len(), countIncoming(m)
	l := emptyLevel(links{start[:n+1], kernel.Make[int32](int(start[n+1]))})
	for i := range n {
		if err := poll(j, i); err != nil {
			return nil, err
		}
		cols, rates := m.Row(i)
		for k, to := range cols {
			if int(to) != i {
				at := start[to+1]
				l.from[at], l.rate[at], start[to+1] = int32(i), wide.New(rates[k]), at+1
			}
		}
		l.stay[i] = wide.One().Div(wide.New(rateOut(m, i)))
	}
	return l, nil
}

func emptyLevel(l links) *level {
	return &level{l, kernel.Make[wide.Float](len(l.from)), kernel.Make[wide.Float](l.len())}
}

// sweep balances each state of x in turn, but for the share keep of its old value.
func (l *level) sweep(j *job.Job, x []wide.Float, keep float64, backward bool) error {
	kept, taken := wide.New(keep), wide.New(1-keep)
	i, step := 0, 1
	if backward {
		i, step = len(x)-1, -1
	}
	for range x {
		if err := poll(j, i); err != nil {
			return err
		}
		lo, hi := l.start[i], l.start[i+1]
		x[i] = x[i].Mul(kept).AddMul(wide.DotAt(x, l.from[lo:hi], l.rate[lo:hi]), l.stay[i].Mul(taken))
		i += step
	}
	return nil
}

// starts returns the first vectors of the two runs. In the first, the flow through
// every state is the same.
func (l *level) starts() [2][]wide.Float {
	return [2][]wide.Float{slices.Clone(l.stay), scattered(make([]wide.Float, l.len()), l.stay)}
}

// spares returns room for a vector of each run.
func (l *level) spares() [2][]wide.Float {
	return [2][]wide.Float{kernel.Make[wide.Float](l.len()), kernel.Make[wide.Float](l.len())}
}

// swamped is how far a run may go from where the two were set apart. Beyond that,
// flows that are the same in both may have swamped their differences, so they are
// set apart again.
const swamped = 2

// scattered sets dst to x with a random factor in each state, and returns it.
func scattered(dst, x []wide.Float) []wide.Float {
	for i, v := range x {
		dst[i] = v.Mul(wide.New(scatter(i)))
	}
	return dst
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

// relax repeats a sweep on both runs until they converge.
func relax(j *job.Job, top *level, sweep func(x []wide.Float) error) ([]wide.Float, error) {
	x, old, basis, d := top.starts(), top.spares(), slices.Clone(top.stay), newJudge(j)
	var steps [2]float64
	for limit := j.Iterations(defaultSweeps); !d.converged(); {
		if d.iterations >= limit || d.stuck() {
			return nil, d.failure()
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
			return nil, err
		}
		if distance(x[0], basis) > swamped {
			copy(basis, x[0])
			scattered(x[1], basis)
			d.forget()
		}
		if err := d.observe(distance(x[0], x[1]), max(steps[0], steps[1])); err != nil {
			return nil, err
		}
	}
	wide.Normalize(x[0])
	return x[0], nil
}
