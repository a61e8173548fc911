// Package order finds orders of elimination that keep the fill small: nested
// dissection for chains that resemble a lattice, and minimum degree for the rest.
package order

import (
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Ordering lists the states in the order of their elimination, in blocks that
// are each eliminated as one dense matrix.
type Ordering struct {
	States []int32
	Blocks []int32 // block b is States[Blocks[b]:Blocks[b+1]]

	// Parts, if known, are ranges of whole blocks that are linked to no state before them,
	// and so can be analysed side by side.
	Parts []Part
}

// Part is the range States[First:End] of an ordering.
type Part struct{ First, End int }

// Flops returns the arithmetic of eliminating a block of so many pivots, which
// is linked to so many later states.
func Flops(pivots, border float64) float64 {
	return 2 * pivots * (pivots*pivots/3 + pivots*border + border*border)
}

// Cost is Flops plus the time of assembling the block and of its short loops,
// counted in the flops that the kernel would do meanwhile.
func Cost(pivots, border float64) float64 {
	size := pivots + border
	return Flops(pivots, border) + 40*size*size + 200*pivots*size + 15000
}

// Graph links two states if either moves to the other. Hubs, which are linked
// to a large share of the states, are set apart: they go last in any good order,
// and would make the search for one slow.
type Graph struct {
	lists        []span // by state: its place in links
	links        []int32
	hubs, others []int32
}

type span struct{ lo, hi int32 }

// sharedStates is the number of states that pays for a goroutine.
const sharedStates = 1 << 12

// HubDegree returns the number of links above which one of so many states is a hub.
func HubDegree(states int) int { return int(40 + 10*math.Sqrt(float64(states))) }

// Bytes returns the memory that ordering a matrix of this size takes.
func Bytes(rows, entries float64) float64 { return 120*rows + 24*entries }

// NewGraph returns the graph of m, which has at most sparse.MaxSize/2 entries.
func NewGraph(j *job.Job, m *sparse.Matrix) (*Graph, error) {
	n := m.Len()
	g := &Graph{lists: kernel.Make[span](n), links: kernel.Make[int32](2*len(m.Col) + 1), others: kernel.Make[int32](n)[:0]}
	lists, links := g.lists, g.links
	for _, k := range m.Col {
		lists[k].hi++
	}
	// Each list begins with room for the state's own moves, and then takes those into it.
	limit, at := int32(HubDegree(n)), int32(0)
	for i := range int32(n) {
		out := m.Start[i+1] - m.Start[i]
		degree := out + lists[i].hi
		if degree > limit {
			g.hubs = append(g.hubs, i)
		} else {
			g.others = append(g.others, i)
		}
		lists[i], at = span{at, at + out}, at+degree
	}
	for i := range n {
		if err := poll(j, i, i+1); err != nil {
			return nil, err
		}
		for _, k := range m.Col[m.Start[i]:m.Start[i+1]] {
			links[lists[k].hi] = int32(i)
			lists[k].hi++
		}
	}
	for _, i := range g.hubs {
		lists[i].hi = lists[i].lo
	}
	pieces := max(1, min(j.Workers, 8, n/sharedStates))
	return g, job.Parallel(pieces, pieces, func(_, piece int) error {
		lo, hi := job.Piece(len(g.others), pieces, piece)
		return g.complete(j, m, g.others[lo:hi])
	})
}

// complete adds their own moves to the lists of some states, and drops repeats, loops and hubs.
func (g *Graph) complete(j *job.Job, m *sparse.Matrix, states []int32) error {
	mark, links, at := kernel.Make[int32](g.len()), g.links, int32(0)
	for _, i := range g.hubs {
		mark[i] = math.MaxInt32
	}
	for count, i := range states {
		if err := poll(j, count, count+1); err != nil {
			return err
		}
		own, list := m.Col[m.Start[i]:m.Start[i+1]], g.lists[i]
		if count == 0 {
			at = list.lo
		}
		g.lists[i].lo, mark[i] = at, i+1
		for _, part := range [...][]int32{own, links[list.lo+int32(len(own)) : list.hi]} {
			for _, k := range part {
				if mark[k] <= i {
					mark[k], links[at] = i+1, k
					at++
				}
			}
		}
		g.lists[i].hi = at
	}
	return nil
}

func (g *Graph) len() int { return len(g.lists) }

func (g *Graph) neighbours(i int32) []int32 { return g.links[g.lists[i].lo:g.lists[i].hi] }

// finish appends the hubs to an ordering of the other states.
func (g *Graph) finish(o Ordering) Ordering {
	if len(g.hubs) > 0 {
		o.States = append(o.States, g.hubs...)
		o.Blocks = append(o.Blocks, int32(len(o.States)))
	}
	return o
}

// poll looks for cancellation when a loop, in going from one step to another, passes a
// multiple of a few thousand.
func poll(j *job.Job, from, to int) error {
	if from>>12 == to>>12 {
		return nil
	}
	return j.Err()
}
