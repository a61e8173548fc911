package pcyclic

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/order"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// The rows of a strip. Few keep it within the cache and close to the band of a
// banded product. Many pay for packing a dense block.
const (
	sparseStripRows = 32
	denseStripRows  = 192
)

// Costs are in the unit of [order.Cost].
const (
	moveCost   = 500 // of one move of a sparse block, for one strip
	entryCost  = 400 // of an entry of the product, between its strip and elimination
	sharedCost = 3e7 // of work that pays for a second goroutine
)

// entryBytes is the memory for an entry of the product: in its strip, and then in
// a sparse matrix.
const entryBytes = 8 + 12

// product is the plan for multiplying the blocks of an irreducible cycle.
type product struct {
	*cycle
	origin, size int // the slot at which it begins and ends, and its states
	largest      int // the states of the largest slot
	stripRows    int

	// Estimates, from a few strips.
	cost      float64 // of multiplying and of solving
	entries   float64 // of the strips at the end
	workspace float64 // bytes for each walker
	expanded  float64 // bytes in dense

	least []float64                 // the least probability of each block
	dense []*kernel.Matrix[float64] // the transpose of each block that is dense
}

// isDense reports whether a block is multiplied faster as a dense matrix.
func (c *cycle) isDense(slot int) bool {
	rows, cols := c.first.Size(slot), c.first.Size(c.next(slot))
	return min(rows, cols) >= 8 && 3*float64(len(c.block(slot))) >= float64(rows)*float64(cols)
}

var walkers kernel.Pool[walker]

// release keeps a small walker for the next solve. It must be between strips.
func (w *walker) release() {
	if len(w.place)+cap(w.floats)+cap(w.wides)+cap(w.block) < 1<<18 {
		walkers.Put(w)
	}
}

// planProduct estimates the product's cost by following three strips round the
// period without their numbers. guess is the likely cost of eliminating the whole
// cycle, or 0 if no other method is in question.
func (c *cycle) planProduct(j *job.Job, guess float64) (*product, error) {
	p := &product{cycle: c, origin: c.smallest(), largest: c.largest(), stripRows: sparseStripRows}
	p.size = c.first.Size(p.origin)
	var denseMoves int
	var largestDense float64
	for slot := range c.first.Len() {
		if c.isDense(slot) {
			area := float64(c.first.Size(slot)) * float64(c.first.Size(c.next(slot)))
			denseMoves, p.expanded, largestDense = denseMoves+len(c.block(slot)), p.expanded+8*area, max(largestDense, area)
			p.cost += 2 * area * float64(p.size)
		}
	}
	if denseMoves > len(c.Col)/2 {
		// Strips of one size keep the workers equally busy.
		pairs := (p.size + 2*denseStripRows - 1) / (2 * denseStripRows)
		p.stripRows = max(sparseStripRows, ((p.size+2*pairs-1)/(2*pairs)+7)&^7)
	}

	w, samples, widest := walkers.Get(), min(3, p.strips()), 0
	share, span := float64(p.strips())/float64(samples), 0.0
	for sample := range samples {
		lo, hi := p.stripAt((2*sample + 1) * p.strips() / (2 * samples))
		w.begin(p, lo, hi)
		for step, slot := 0, p.origin; step < c.first.Len(); step, slot = step+1, c.next(slot) {
			if c.isDense(slot) {
				w.spare.fill(c.first.Size(c.next(slot)))
			} else {
				p.cost += share * moveCost * float64(w.follow(j, p, slot)) * float64(p.stripRows) / sparseStripRows
			}
			if err := j.Err(); err != nil {
				return nil, err
			}
			w.turn()
			widest = max(widest, len(w.states))
		}
		p.entries += float64(p.size) * float64(len(w.states)) / float64(samples)
		span += float64(slices.Max(w.states)-slices.Min(w.states)+1) / float64(samples)
	}
	w.release()
	n := float64(p.size)
	// Rows whose entries are scattered fill in, though no more than the cycle would.
	solving := max(bandCost(n, p.entries/n), min(bandCost(n, span), guess))
	p.cost += entryCost*p.entries + min(order.Cost(n, 0), solving)
	p.workspace = 12*float64(p.largest) + wide.Bytes*largestDense + 2*(8+wide.Bytes)*float64(widest)*float64(min(p.stripRows, p.size))
	return p, nil
}

// bandCost returns the cost of eliminating n states in their own order, if no move
// goes further than bandwidth.
func bandCost(n, bandwidth float64) float64 { return n / bandBlock * order.Cost(bandBlock, bandwidth) }

// bandBlock is the number of states of a banded matrix that are eliminated at once.
const bandBlock = 24

func (p *product) strips() int { return (p.size + p.stripRows - 1) / p.stripRows }

func (p *product) stripAt(i int) (lo, hi int) { return i * p.stripRows, min((i+1)*p.stripRows, p.size) }

// needs returns the memory for a product of so many entries, with one walker.
func (p *product) needs(entries float64) float64 {
	return p.bytes() + p.expanded + p.workspace + entryBytes*entries
}

func (p *product) checkSize(j *job.Job, entries float64) error {
	if j.Fits(p.needs(entries)) && entries <= sparse.MaxSize {
		return nil
	}
	return j.TooLarge(p.needs(entries), fmt.Sprintf("the product round the period, of %d states,", p.size))
}

// prepare fills in least and dense.
func (p *product) prepare(j *job.Job, workers int) error {
	p.least, p.dense = make([]float64, p.first.Len()), make([]*kernel.Matrix[float64], p.first.Len())
	return job.Parallel(workers, p.first.Len(), func(_, slot int) error {
		_, p.least[slot] = kernel.SurveyVector(p.block(slot))
		if !p.isDense(slot) {
			return j.Err()
		}
		next := p.next(slot)
		t, base := kernel.NewMatrix[float64](p.first.Size(next), p.first.Size(slot)), p.first[next]
		for state := range t.Cols {
			if err := j.Err(); err != nil {
				return err
			}
			cols, probs := p.Row(int(p.first[slot]) + state)
			for e, to := range cols {
				t.Data[int(to-base)*t.Stride+state] = probs[e]
			}
		}
		p.dense[slot] = &t
		return nil
	})
}

// multiply returns the product, strip by strip.
func (p *product) multiply(j *job.Job) ([]strip, error) {
	if err := p.checkSize(j, p.entries); err != nil {
		return nil, err
	}
	room := (j.Room() - p.needs(p.entries)) / p.workspace
	workers := int(min(float64(j.Workers), 1+p.cost/sharedCost, 1+room))
	if err := p.prepare(j, workers); err != nil {
		return nil, err
	}
	var (
		strips  = make([]strip, p.strips())
		crew    = make([]*walker, workers)
		entries atomic.Int64
		done    int
	)
	for i := range crew {
		crew[i] = walkers.Get()
	}
	err := job.Parallel(workers, len(strips), func(worker, i int) error {
		w := crew[worker]
		lo, hi := p.stripAt(i)
		if err := w.walk(j, p, lo, hi); err != nil {
			return err
		}
		// The strips that the estimate followed may have been the narrow ones.
		if err := p.checkSize(j, float64(entries.Add(int64(w.rows*len(w.states))))); err != nil {
			return err
		}
		strips[i] = w.clone()
		return j.Advance(&done, hi-lo, ergodic.Progress{Stage: "multiply", Total: p.size})
	})
	if err != nil {
		return nil, err
	}
	for _, w := range crew {
		w.release()
	}
	p.entries, p.dense = float64(entries.Load()), nil
	return strips, nil
}

// errCostly reports a product that would cost far more to solve than was planned.
var errCostly = errors.New("the product is sparse, and beyond the range of float64")

// solve returns the joint distribution. Unless insist is set, it may give up with
// errCostly.
func (p *product) solve(j *job.Job, insist bool) ([]wide.Float, error) {
	strips, err := p.multiply(j)
	if err != nil {
		return nil, err
	}
	var x []wide.Float
	switch {
	case !slices.ContainsFunc(strips, func(s strip) bool { return s.isWide }):
		x, err = solveFloats(j, strips)
	case insist || order.Cost(float64(p.size), 0) < 4*p.cost+10*elim.OrderingCost(&p.Matrix):
		x, err = p.solveWides(j, strips)
	default:
		err = errCostly
	}
	if err != nil {
		return nil, err
	}
	return p.carry(j, p.origin, x)
}

// solveFloats returns the stationary distribution of a product in float64.
func solveFloats(j *job.Job, strips []strip) ([]wide.Float, error) {
	m, bandwidth, err := gather(j, strips)
	if err != nil {
		return nil, err
	}
	clear(strips)
	var plan *elim.Plan
	if n := m.Len(); bandCost(float64(n), float64(bandwidth)) < min(order.Cost(float64(n), 0), 3*elim.OrderingCost(m)) {
		var blocks []int32
		for first := 0; first < n; first += bandBlock {
			blocks = append(blocks, int32(first))
		}
		plan, err = elim.AnalyzeBlocks(j, m, append(blocks, int32(n)))
	} else {
		plan, err = elim.Analyze(j, m)
	}
	if err != nil {
		return nil, err
	}
	return plan.Stationary(j, m)
}

// solveWides returns the stationary distribution of any product, as a dense matrix.
func (p *product) solveWides(j *job.Job, strips []strip) ([]wide.Float, error) {
	// Elimination makes copies that take twice as much again.
	if n := float64(p.size); !j.Fits(p.bytes() + 3*wide.Bytes*n*n) {
		return nil, j.TooLarge(p.bytes()+3*wide.Bytes*n*n, fmt.Sprintf("a dense product of %d states", p.size))
	}
	a := kernel.NewMatrix[wide.Float](p.size, p.size)
	for i, s := range strips {
		for row := range s.rows {
			to := a.Row(i*p.stripRows + row)
			for k, state := range s.states {
				to[state] = s.at(row, k)
			}
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	clear(strips)
	return elim.StationaryWide(j, a)
}

// carry returns the joint distribution, given that of one slot.
func (c *cycle) carry(j *job.Job, slot int, x []wide.Float) ([]wide.Float, error) {
	joint := make([]wide.Float, c.Len())
	copy(joint[c.first[slot]:], x)
	period := wide.New(float64(c.first.Len()))
	for left := c.first.Len() - 1; ; left, slot = left-1, c.next(slot) {
		// Scaling each slot keeps rounding errors from adding up round the period.
		x = joint[c.first[slot]:c.first[slot+1]]
		wide.Scale(x, wide.One().Div(wide.Sum(x).Mul(period)))
		if left == 0 {
			return joint, nil
		}
		for state, mass := range x {
			if state%checkEvery == 0 && j.Err() != nil {
				return nil, j.Err()
			}
			cols, probs := c.Row(int(c.first[slot]) + state)
			for e, to := range cols {
				joint[to] = joint[to].AddMul(mass, wide.New(probs[e]))
			}
		}
	}
}
