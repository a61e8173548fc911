package elim

import (
	"errors"
	"fmt"
	"slices"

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
	borders  []int32
	incoming []move
	exit     bool

	flops, cost, bytes float64
	entries            float64 // in the factors
}

type front struct {
	first, pivots    int32 // the block's positions
	border, incoming span  // in the plan's lists
	parent           int32 // or none, as are the next two
	child, sibling   int32
	cost             float64 // of this front and all below it

	// thin is set if the only moves from the border to the pivots are a few entries
	// of the matrix, as between the levels of a queue and at the leaves of the tree.
	// They are then read from there, and not stored.
	thin bool
}

type span struct{ lo, hi int32 }

const none = -1

// move is an entry of the matrix that leads from a later block into an earlier.
type move struct{ from, entry int32 }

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

func (p *Plan) border(f *front) []int32 { return p.borders[f.border.lo:f.border.hi] }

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

	var (
		finder        = borderFinder{p: p, m: m, seen: kernel.Make[int32](n + 1)}
		fixed         = 72*float64(n) + 8*float64(len(p.incoming)) + 200*float64(len(p.fronts))
		pending, peak float64 // numbers in fronts that wait for their parents
	)
	p.bytes, p.borders = fixed, make([]int32, 0, 2*n)
	for b := range int32(len(p.fronts)) {
		if err := j.Err(); err != nil {
			return nil, err
		}
		f := &p.fronts[b]
		finder.find(b)
		border := p.border(f)
		if len(border) > 0 && border[0] != p.kept() {
			f.parent = blockOf[border[0]]
			f.sibling, p.fronts[f.parent].child = p.fronts[f.parent].child, b
		}
		pivots, width := float64(f.pivots), float64(len(border))
		f.cost = order.Cost(pivots, width)
		p.flops, p.cost = p.flops+order.Flops(pivots, width), p.cost+f.cost
		f.thin = !exit && 4*float64(f.incoming.hi-f.incoming.lo) <= pivots*width && p.sheltered(f)
		p.entries += p.stored(f)
		pending += width * width
		peak = max(peak, pending+pivots*width)
		for c := f.child; c != none; c = p.fronts[c].sibling {
			width := float64(len(p.border(&p.fronts[c])))
			pending, f.cost = pending-width*width, f.cost+p.fronts[c].cost
		}
		// The last chunks of factors may be all but empty. Work space is kept for
		// reuse, and a second worker has its own.
		p.bytes = fixed + 8*float64(len(p.borders)) + 8*(p.entries+min(p.entries, 2*lastChunk)+3*peak)
		if p.cost > limit {
			return nil, errCostly
		}
		if !j.Fits(p.bytes) || len(p.borders) > sparse.MaxSize-n {
			return nil, tooLarge(j, p.bytes, n)
		}
	}
	return p, nil
}

// sheltered reports whether the children of f touch none of its border.
func (p *Plan) sheltered(f *front) bool {
	for c := f.child; c != none; c = p.fronts[c].sibling {
		if p.borders[p.fronts[c].border.hi-1] >= f.first+f.pivots {
			return false
		}
	}
	return true
}

// storedShape returns how many columns of the front's top, and how many rows of its
// left, are in its factor.
func (p *Plan) storedShape(f *front) (cols, rows int) {
	cols, rows = int(f.pivots), int(f.border.hi-f.border.lo)
	if p.exit || rows == 1 {
		cols += rows
	}
	if f.thin {
		rows = 0
	}
	return cols, rows
}

// stored returns the numbers in the front's factor.
func (p *Plan) stored(f *front) float64 {
	cols, rows := p.storedShape(f)
	return float64(f.pivots) * float64(cols+rows)
}

func tooLarge(j *job.Job, bytes float64, states int) error {
	return j.TooLarge(bytes, fmt.Sprintf("elimination on %d states", states))
}

// sortMoves lists, for each block, the moves into it from later states.
func (p *Plan) sortMoves(j *job.Job, m *sparse.Matrix, blockOf []int32) error {
	if len(p.fronts) == 0 {
		return nil
	}
	block := kernel.Make[int32](len(p.position)) // by state
	for s, at := range p.position {
		block[s] = blockOf[at]
	}
	next := make([]int32, len(p.fronts)+2)
	for pass := range 2 {
		for s, from := range block {
			if from == 0 {
				continue
			}
			if s&0x3ff == 0 {
				if err := j.Err(); err != nil {
					return err
				}
			}
			for e := m.Start[s]; e < m.Start[s+1]; e++ {
				if to := block[m.Col[e]]; to < from {
					if pass == 1 {
						p.incoming[next[to]] = move{int32(s), e}
					}
					next[to]++
				}
			}
		}
		if pass == 0 {
			total := int32(0)
			for b := range p.fronts {
				p.fronts[b].incoming = span{total, total + next[b]}
				next[b], total = total, total+next[b]
			}
			p.incoming = kernel.Make[move](int(total))
		}
	}
	return nil
}

// borderFinder appends borders to a plan.
type borderFinder struct {
	p     *Plan
	m     *sparse.Matrix
	seen  []int32 // by position: one more than the last block that it bordered
	extra []int32
}

// find sets the border of block b: the later states that its own moves or its
// children's borders touch, in ascending order. The longest child's border is in
// order already, so only the rest are sorted.
func (s *borderFinder) find(b int32) {
	p, f := s.p, &s.p.fronts[b]
	end, seen, extra := f.first+f.pivots, s.seen, s.extra[:0]
	var longest []int32
	for c := f.child; c != none; c = p.fronts[c].sibling {
		if border := p.border(&p.fronts[c]); len(border) > len(longest) {
			longest = border
		}
	}
	for len(longest) > 0 && longest[0] < end {
		longest = longest[1:]
	}
	for _, at := range longest {
		seen[at] = b + 1
	}
	add := func(at int32) {
		if at >= end && seen[at] <= b {
			seen[at], extra = b+1, append(extra, at)
		}
	}
	for c := f.child; c != none; c = p.fronts[c].sibling {
		for _, at := range p.border(&p.fronts[c]) {
			add(at)
		}
	}
	if p.exit || end == p.kept() {
		add(p.kept())
	}
	if end < p.kept() {
		for _, state := range p.states[f.first:end] {
			for _, to := range s.m.Col[s.m.Start[state]:s.m.Start[state+1]] {
				add(p.position[to])
			}
		}
		for _, mv := range p.entering(f) {
			add(p.position[mv.from])
		}
	}
	slices.Sort(extra)
	s.extra = extra

	f.border.lo = int32(len(p.borders))
	if need := len(longest) + len(extra); cap(p.borders)-len(p.borders) < need {
		p.borders = slices.Grow(p.borders, need+len(p.borders))
	}
	for len(longest) > 0 && len(extra) > 0 {
		if longest[0] < extra[0] {
			p.borders, longest = append(p.borders, longest[0]), longest[1:]
		} else {
			p.borders, extra = append(p.borders, extra[0]), extra[1:]
		}
	}
	p.borders = append(append(p.borders, longest...), extra...)
	f.border.hi = int32(len(p.borders))
}
