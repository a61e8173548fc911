package elim

import (
	"errors"
	"fmt"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/order"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Plan is the symbolic analysis of a matrix: its blocks, their borders and the
// tree in which they wait for each other. It depends only on where the matrix has
// entries, never changes, and is safe for concurrent use.
//
// A position is a place in the order of elimination. One position, the last, is
// never eliminated: it is the last state of a chain, or else a further state that
// stands for the exit.
type Plan struct {
	states   []int32 // by position
	position []int32 // by state
	fronts   []front // children come before their parents
	incoming []move
	exit     bool

	flops, cost, bytes float64
	entries            float64 // in the factors
}

type front struct {
	border         []int32 // positions, in ascending order
	first, pivots  int32   // the block's positions
	incoming       span    // in the plan's list
	parent         int32   // or none, as are the next two
	child, sibling int32

	// thin is set if the only moves from the border to the pivots are a few entries
	// of the matrix, as between the levels of a queue and at the leaves of the tree.
	// Its factor then holds only those entries.
	thin bool

	cost float64 // of this front and all below it
}

type span struct{ lo, hi int32 }

const none = -1

// move is an entry of the matrix that leads from a later block into an earlier.
// It lies in the given row and column of the earlier block's left.
type move struct{ entry, row, col int32 }

// Flops returns the arithmetic of the elimination.
func (p *Plan) Flops() float64 { return p.flops }

// Cost returns the time of the elimination, in the unit of [order.Cost].
func (p *Plan) Cost() float64 { return p.cost }

// SolveCost returns the time of one solve with the factors, in the unit of [order.Cost].
func (p *Plan) SolveCost() float64 { return 60*p.entries + 12000*float64(len(p.states)) }

// Bytes returns the memory of the elimination.
func (p *Plan) Bytes() float64 { return p.bytes }

// Dense reports whether the plan treats the matrix as one dense block.
func (p *Plan) Dense() bool { return len(p.fronts) <= 1 }

// entering returns the moves from the border of f to its pivots.
func (p *Plan) entering(f *front) []move { return p.incoming[f.incoming.lo:f.incoming.hi] }

// kept returns the position that is not eliminated.
func (p *Plan) kept() int32 {
	if p.exit {
		return int32(len(p.states))
	}
	return int32(len(p.states)) - 1
}

// errCostly reports a plan that was abandoned because a cheaper one is known.
var errCostly = errors.New("the plan costs too much")

// newPlan analyses m in the order o. It gives up with errCostly once the cost
// passes limit, and with ErrTooLarge once the memory passes the job's limit.
func newPlan(j *job.Job, m *sparse.Matrix, o order.Ordering, exit bool, limit float64) (*Plan, error) {
	n := m.Len()
	p := &Plan{states: o.States, position: kernel.Make[int32](n), exit: exit, fronts: make([]front, 0, len(o.Blocks))}
	blockOf := kernel.Make[int32](n + 1) // by position
	for b, lo := range o.Blocks[:len(o.Blocks)-1] {
		hi := min(o.Blocks[b+1], p.kept())
		for at := lo; at < hi; at++ {
			blockOf[at] = int32(len(p.fronts))
		}
		if lo < hi {
			p.fronts = append(p.fronts, front{first: lo, pivots: hi - lo, parent: none, child: none, sibling: none})
		}
	}
	blockOf[p.kept()] = int32(len(p.fronts))
	for at, s := range o.States {
		p.position[s] = int32(at)
	}
	if err := p.sortMoves(j, m, blockOf); err != nil {
		return nil, err
	}
	finder, err := p.findInParts(j, m, blockOf, o.Parts, limit)
	if err != nil {
		return nil, err
	}

	var (
		fixed         = 56*float64(n) + 12*float64(len(p.incoming)) + 200*float64(len(p.fronts))
		pending, peak float64 // numbers in fronts that wait for their parents
	)
	p.bytes = fixed
	for b := range int32(len(p.fronts)) {
		f := &p.fronts[b]
		if f.cost == 0 {
			if err := j.Err(); err != nil {
				return nil, err
			}
			finder.find(f)
		}
		if f.parent == none {
			p.adopt(b, blockOf, p.kept())
		}
		pivots, width := float64(f.pivots), float64(len(f.border))
		p.flops, p.cost, p.entries = p.flops+order.Flops(pivots, width), p.cost+f.cost, p.entries+float64(p.layout(f).size())
		fixed, pending = fixed+4*width, pending+width*width
		peak = max(peak, pending+pivots*width)
		for c := f.child; c != none; c = p.fronts[c].sibling {
			width := float64(len(p.fronts[c].border))
			pending, f.cost = pending-width*width, f.cost+p.fronts[c].cost
		}
		// The last chunks of factors may be all but empty. Work space is kept for
		// reuse, and a second worker has its own.
		p.bytes = fixed + 8*(p.entries+min(p.entries, 2*lastChunk)+3*peak)
		if p.cost > limit {
			return nil, errCostly
		}
		if !j.Fits(p.bytes) {
			return nil, tooLarge(j, p.bytes, n)
		}
	}
	return p, nil
}

// adopt makes front b a child of the first block of its border, if that lies before the
// position end.
func (p *Plan) adopt(b int32, blockOf []int32, end int32) {
	if f := &p.fronts[b]; len(f.border) > 0 && f.border[0] < end {
		f.parent = blockOf[f.border[0]]
		f.sibling, p.fronts[f.parent].child = p.fronts[f.parent].child, b
	}
}

// layout is the shape of a front's factor: so many columns of its top, then its left or
// the entries of that, and last the inverses of the pivots.
type layout struct {
	pivots, cols int
	left         int64 // a plan that is yet to be refused may be too large for an int
}

func (p *Plan) layout(f *front) layout {
	l := layout{int(f.pivots), int(f.pivots), int64(f.pivots) * int64(len(f.border))}
	if p.exit || len(f.border) == 1 {
		l.cols += len(f.border)
	}
	if f.thin {
		l.left = int64(f.incoming.hi - f.incoming.lo)
	}
	return l
}

func (l layout) size() int64 { return int64(l.pivots)*(int64(l.cols)+1) + l.left }

// split returns the three parts of a factor.
func split[T number](l layout, factor []T) (top, left, inverse []T) {
	end := int64(l.pivots * l.cols)
	return factor[:end], factor[end : end+l.left], factor[end+l.left:]
}

func tooLarge(j *job.Job, bytes float64, states int) error {
	return j.TooLarge(bytes, fmt.Sprintf("elimination on %d states", states))
}
