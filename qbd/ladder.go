package qbd

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// walk holds the moves of a level that repeats, for jumps of any length.
type walk struct {
	phases, down, up int        // down and up are the longest jumps, and at least 1
	blocks           wideMatrix // side by side, from the longest jump down; without the diagonal
}

func newWalk(j *job.Job, phases, down, up int) (walk, error) {
	w := walk{phases: phases, down: max(down, 1), up: max(up, 1)}
	m := float64(phases)
	if bytes := wide.Bytes * m * m * (8*(float64(w.down)+float64(w.up)) + 16); !j.Fits(bytes) {
		return w, j.TooLarge(bytes, fmt.Sprintf("a level of %d phases with jumps of up to %d", phases, max(down, up)))
	}
	w.blocks = positive.New(phases, (w.down+1+w.up)*phases)
	return w, nil
}

// rate returns the place of the rate of a move.
func (w walk) rate(from, step, to int) *wide.Float {
	return &w.blocks.Row(from)[(w.down+step)*w.phases+to]
}

// across returns the blocks of x from one up to end, where they lie side by side.
func (w walk) across(x wideMatrix, from, end int) wideMatrix {
	return x.Slice(0, x.Rows, from*w.phases, end*w.phases)
}

// along returns the blocks of x from one up to end, where they lie in a stack.
func (w walk) along(x wideMatrix, from, end int) wideMatrix {
	return x.Slice(from*w.phases, end*w.phases, 0, w.phases)
}

// stack returns a stack of blocks that lie side by side, and unstack undoes that.
func (w walk) stack(x wideMatrix) wideMatrix {
	y := positive.New(x.Cols, w.phases)
	for k := range x.Cols / w.phases {
		w.along(y, k, k+1).CopyFrom(w.across(x, k, k+1))
	}
	return y
}

func (w walk) unstack(y wideMatrix) wideMatrix {
	x := positive.New(w.phases, y.Rows)
	for k := range y.Rows / w.phases {
		w.across(x, k, k+1).CopyFrom(w.along(y, k, k+1))
	}
	return x
}

// sum returns the sum of the blocks of x, which lie side by side, each times its weight.
func (w walk) sum(x wideMatrix, weight func(block int) wide.Float) wideMatrix {
	sum := newSquare(w.phases)
	for k := range x.Cols / w.phases {
		factor := weight(k)
		for i := range w.phases {
			wide.AddScaled(sum.Row(i), factor, x.Row(i)[k*w.phases:])
		}
	}
	return sum
}

func once(int) wide.Float { return wide.One() }

// classes returns the closed classes of the phases. Their flows count each move as
// often as it is long.
func (w walk) classes(j *job.Job) ([]class, error) {
	up := positive.RowSums(w.sum(w.blocks, func(k int) wide.Float { return wide.New(float64(max(k-w.down, 0))) }))
	down := positive.RowSums(w.sum(w.blocks, func(k int) wide.Float { return wide.New(float64(max(w.down-k, 0))) }))
	all, ring := w.sum(w.blocks, once), sparse.NewBuilder(w.phases, 0)
	for i := range w.phases {
		for to, rate := range all.Row(i) {
			if to != i && !rate.IsZero() { // scaled, so that the sum of all jumps is finite
				ring.Add(int32(to), max(rate.Ldexp(-int64(bits.Len(uint(w.down+w.up)))).Float64(), 0x1p-1074))
			}
		}
		ring.EndRow()
	}
	return closedClasses(j, &ring.Matrix, up, down, nil)
}

// drop makes a phase move straight down.
func (w walk) drop(phase int) {
	clear(w.blocks.Row(phase))
	*w.rate(phase, -1, phase) = wide.One()
}

// ladder is the Wiener-Hopf factorization of a walk that does not drift up.
type ladder struct {
	// g holds side by side, from the longest on, the probabilities that the first level
	// below the start is so many levels down, and is entered in each phase.
	g wideMatrix
	// r holds in a stack, from the shortest on, the times spent so many levels up before
	// the chain next goes lower than that, for each unit of time at the start.
	r wideMatrix
	// times holds the times spent at the level of the start before the chain goes lower.
	times wideMatrix
}

// fold brings the rates into the blocks of x beyond the first w.down back down by g,
// from the top. Each block is left with the rates at which its level is entered first.
func (w walk) fold(j *job.Job, x, g wideMatrix, lowest int) {
	for k := x.Cols/w.phases - 1; k >= lowest && j.Err() == nil; k-- {
		positive.AddProduct(j, w.across(x, k-w.down, k), w.across(x, k, k+1), g)
	}
}

// rising returns the ladder that goes with g. leak is added to the rates of leaving.
func (w walk) rising(j *job.Job, g, leak wideMatrix) (l ladder, err error) {
	x := positive.Clone(w.blocks)
	w.fold(j, x, g, w.down+1)
	if l.times, err = positive.Times(j, w.across(x, w.down, w.down+1), positive.RowSums(w.across(x, 0, w.down), leak)); err != nil {
		return l, err
	}
	l.g, l.r = g, positive.Product(j, w.stack(w.across(x, w.down+1, w.down+1+w.up)), l.times)
	return l, j.Err()
}

// falling returns the g that goes with r. Without a leak its rows sum to 1.
func (w walk) falling(j *job.Job, r, leak wideMatrix) (wideMatrix, error) {
	y := w.stack(w.across(w.blocks, 0, w.down+1))
	for k := 0; k < w.down && j.Err() == nil; k++ {
		n := min(w.up, w.down-k)
		positive.AddProduct(j, w.along(y, k+1, k+1+n), w.along(r, 0, n), w.along(y, k, k+1))
	}
	exits := w.unstack(w.along(y, 0, w.down))
	times, err := positive.Times(j, w.along(y, w.down, w.down+1), positive.RowSums(exits, leak))
	if err != nil {
		return wideMatrix{}, err
	}
	return positive.Product(j, times, exits), j.Err()
}

// maxSweeps is the default limit on the iterations for a ladder.
const maxSweeps = 100_000

// ladder finds g and r from each other in turn, as Grassmann and Jain do for one phase
// ("Numerical solutions of the waiting time distribution and idle time distribution of
// the arithmetic GI/G/1 queue", 1989). Each g is stochastic, which removes the slow
// convergence near a load of 1. If it is slow all the same, and the walk drifts down,
// the levels are regrouped.
func (w walk) ladder(j *job.Job, driftsDown bool) (ladder, error) {
	var (
		m, k       = float64(w.phases), float64(max(w.down, w.up))
		sweepCost  = 2*float64(w.down)*float64(w.up)*m*m*(m+30) + 4000*m
		groupCost  = 100 * k * k * m * m * (k*m + 30)
		limit      = j.Iterations(maxSweeps)
		none       = positive.New(w.phases, 0)
		g          = positive.New(w.phases, w.down*w.phases)
		change     = 1.0
		least, age = math.Inf(1), 0 // the least change so far, and the sweeps since
	)
	// At first jumps up also count as lost. Then g grows from 0 and has only true
	// entries. Once it has them all, it is scaled up and nothing is lost any more.
	leak := w.across(w.blocks, w.down+1, w.down+1+w.up)
	for sweep := 1; ; sweep++ {
		if driftsDown && (float64(sweep)*sweepCost > groupCost/2 || sweep > limit && j.MaxIterations == 0) {
			g, err := w.regrouped(j)
			if err == nil {
				return w.rising(j.Silent(), g, none)
			} else if !errors.Is(err, ergodic.ErrTooLarge) {
				return ladder{}, err
			}
			driftsDown = false
		}
		if sweep > limit {
			return ladder{}, &ergodic.NotConvergedError{Iterations: limit, Estimate: min(change*float64(limit), 1), Tolerance: settled}
		}
		l, err := w.rising(j.Silent(), g, leak)
		if err != nil {
			return l, err
		}
		if g, err = w.falling(j.Silent(), l.r, leak); err != nil {
			return l, err
		}
		if change = distance(g.Data, l.g.Data); leak.Cols > 0 {
			if change = 1; slices.EqualFunc(g.Data, l.g.Data, func(a, b wide.Float) bool { return a.IsZero() == b.IsZero() }) {
				leak = none
			}
		}
		for i := 0; i < w.phases && leak.Cols == 0; i++ {
			wide.Normalize(g.Row(i))
		}
		if age++; change < least {
			least, age = change, 0
		}
		// A small change is not enough. It must have stopped falling, as only rounding
		// error does, and be small for the rate at which it fell.
		if (change == 0 || age > 4+sweep/8) && change*max(1, float64(sweep)/30) <= settled {
			return l, nil
		}
		if err := j.Report(ergodic.Progress{Stage: "iterate", Done: sweep, Estimate: change}); err != nil {
			return l, err
		}
	}
}

// settled is the greatest estimated error of a ladder.
const settled = 1e-12

// distance returns the greatest relative difference between the elements of a and b.
func distance(a, b []wide.Float) (d float64) {
	for i, x := range a {
		if y := b[i]; x.Less(y) {
			d = max(d, 1-x.Div(y).Float64())
		} else if y.Less(x) {
			d = max(d, 1-y.Div(x).Float64())
		}
	}
	return d
}

// regrouped finds g by cyclic reduction, on groups of levels that no jump skips.
func (w walk) regrouped(j *job.Job) (wideMatrix, error) {
	m, size := w.phases, max(w.down, w.up)
	if err := reductionFits(j, size*m, 8); err != nil {
		return wideMatrix{}, err
	}
	b := blockRow{newSquare(size * m), newSquare(size * m), newSquare(size * m)}
	for from := range size {
		for step := -w.down; step <= w.up; step++ {
			group, to := (from+step+size)/size, (from+step+size)%size
			[3]wideMatrix{b.down, b.local, b.up}[group].Slice(from*m, (from+1)*m, to*m, (to+1)*m).CopyFrom(w.across(w.blocks, w.down+step, w.down+step+1))
		}
	}
	powers, err := reduce(j, b)
	if err != nil {
		return wideMatrix{}, err
	}
	times, err := positive.Times(j, positive.AddProduct(j, b.local, powers[0].matrix, b.down), positive.RowSums(b.down))
	if err != nil {
		return wideMatrix{}, err
	}
	return positive.Product(j, times.Slice(0, m, 0, size*m), w.across(b.down, size-w.down, size)), j.Err()
}
