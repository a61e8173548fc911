package elim

import (
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// sharedCost is the cost of a plan that pays for a second goroutine.
const sharedCost = 3e7

// crew shares the workers of a job among the fronts that are under way.
type crew struct {
	job   *job.Job
	done  <-chan struct{}
	tasks atomic.Int32 // that are not finished
}

func (c *crew) init(j *job.Job) { c.job, c.done = j, j.Context().Done() }

// share returns the number of goroutines that one front may use now.
func (c *crew) share() int { return max(1, c.job.Workers/max(1, int(c.tasks.Load()))) }

// inRanges calls f on ranges that cover [0, n), on a share of the workers.
func (c *crew) inRanges(n int, f func(lo, hi int)) {
	workers := c.share()
	job.Each(workers, workers, func(_, i int) { f(job.Piece(n, workers, i)) })
}

// elimination is the numeric work of a plan on one matrix.
type elimination struct {
	crew
	plan   *Plan
	matrix *sparse.Matrix
	exit   []float64

	shift   []int32   // by position: the scale of the state's row
	factors []numbers // by front
	pending []numbers // the rests that wait for their parents

	workers  []*worker
	subtrees [][]int32 // independent sets of fronts, costliest first
	above    []int32   // the fronts in none of them

	widened  atomic.Int64 // numbers in the factors that are wide
	finished int          // pivots reported
}

// worker holds what one goroutine needs to eliminate fronts.
type worker struct {
	run    *elimination
	local  []int32 // by position: the place in the current front
	floats store[float64]
	wides  store[wide.Float]
	placement
	solveSpace
	weigher
}

var idleWorkers kernel.Pool[worker]

func newElimination(j *job.Job, p *Plan, m *sparse.Matrix, exit []float64) (*elimination, error) {
	if !j.Fits(p.bytes) {
		return nil, tooLarge(j, p.bytes, m.Len())
	}
	e := &elimination{
		plan: p, matrix: m, exit: exit,
		shift:   p.shifts(j, m, exit),
		factors: make([]numbers, len(p.fronts)),
		pending: make([]numbers, len(p.fronts)),
	}
	e.init(j)
	e.split(min(j.Workers, int(min(p.cost/sharedCost, 1<<20))))
	for range max(1, min(j.Workers, len(e.subtrees))) {
		w := idleWorkers.Get()
		w.run = e
		kernel.Zeros(&w.local, m.Len()+1)
		e.workers = append(e.workers, w)
	}
	return e, nil
}

// release gives up the factors. Small workers are kept, so that a sweep over
// small chains allocates little.
func (e *elimination) release() {
	for _, w := range e.workers {
		if len(w.local)+w.floats.held+2*w.wides.held < 1<<22 {
			w.run = nil
			w.floats.rewind()
			w.wides.rewind()
			idleWorkers.Put(w)
		}
	}
}

// split cuts the tree of fronts into several subtrees for each worker.
func (e *elimination) split(workers int) {
	fronts := e.plan.fronts
	if workers < 2 {
		all := make([]int32, len(fronts))
		for b := range all {
			all[b] = int32(b)
		}
		e.subtrees = [][]int32{all}
		return
	}
	// A task takes small subtrees until it is worth handing out.
	var (
		largest = e.plan.cost / float64(8*workers)
		task    = make([]int32, len(fronts))
		costs   = []float64{0}
		forks   = make([]bool, len(fronts)) // whether a subtree is more than a path
	)
	for b := range fronts {
		if f := &fronts[b]; f.parent != none && (forks[b] || f.sibling != none) {
			forks[f.parent] = true
		}
	}
	for b := len(fronts) - 1; b >= 0; b-- {
		switch f := &fronts[b]; {
		case f.parent != none && task[f.parent] != none:
			task[b] = task[f.parent]
		case f.cost > largest && forks[b]:
			task[b] = none
		default:
			if costs[len(costs)-1] > largest/16 {
				costs = append(costs, 0)
			}
			task[b] = int32(len(costs) - 1)
			costs[task[b]] += f.cost
		}
	}
	e.subtrees = make([][]int32, len(costs))
	for b, t := range task {
		if t == none {
			e.above = append(e.above, int32(b))
		} else {
			e.subtrees[t] = append(e.subtrees[t], int32(b))
		}
	}
	slices.SortFunc(e.subtrees, func(a, b []int32) int { return cmp.Compare(costs[task[b[0]]], costs[task[a[0]]]) })
}

// factorize eliminates every front. A front above the subtrees falls to whichever
// worker finishes its last child.
func (e *elimination) factorize() error {
	fronts := e.plan.fronts
	var waiting []atomic.Int32 // children that a front above still lacks
	if len(e.above) > 0 {
		waiting = make([]atomic.Int32, len(fronts))
		for _, b := range e.above {
			for c := fronts[b].child; c != none; c = fronts[c].sibling {
				waiting[b].Add(1)
			}
		}
	}
	e.tasks.Store(int32(len(e.subtrees)))
	return job.Parallel(len(e.workers), len(e.subtrees), func(id, task int) error {
		defer e.tasks.Add(-1)
		w := e.workers[id]
		var pivots int
		var cost float64
		for _, b := range e.subtrees[task] {
			for {
				if err := w.eliminate(b); err != nil {
					return err
				}
				size := float64(int(fronts[b].pivots) + len(fronts[b].border))
				pivots, cost = pivots+int(fronts[b].pivots), cost+size*size
				if cost > 1<<22 {
					if err := e.report(pivots); err != nil {
						return err
					}
					pivots, cost = 0, 0
				}
				// Within a subtree the count goes negative.
				if b = fronts[b].parent; b == none || waiting == nil || waiting[b].Add(-1) != 0 {
					break
				}
			}
		}
		return e.report(pivots)
	})
}

// report adds to the number of pivots done, and tells the user.
func (e *elimination) report(pivots int) error {
	return e.job.Advance(&e.finished, pivots, ergodic.Progress{Stage: "eliminate", Total: int(e.plan.kept())})
}
