package iterate

import (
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

func newLevel(j *job.Job, m *sparse.Matrix) (*level, error) {
	// The moves into state i are to begin at start[i+1]. Once that has been moved past
	// each of them, they begin at start[i].
	n := m.Len()
	start := make([]int32, n+2)
	for i := range int32(n) {
		for _, to := range m.Col[m.Start[i]:m.Start[i+1]] {
			if to != i {
				start[to+2]++
			}
		}
	}
	for i := range n {
		start[i+2] += start[i+1]
	}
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
		l.stay[i] = wide.One().Div(wide.New(m.RateOut(i)))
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
