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
}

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
	start, links []int32
	hubs, others []int32
}

// Bytes returns the memory that ordering a matrix of this size takes.
func Bytes(rows, entries float64) float64 { return 120*rows + 24*entries }

// NewGraph returns the graph of m, which has at most sparse.MaxSize/2 entries.
func NewGraph(j *job.Job, m *sparse.Matrix) (*Graph, error) {
	n := m.Len()
	start := kernel.Make[int32](n + 2)
	for _, k := range m.Col {
		start[k+2]++
	}
	// Each list begins with the state's own moves, and then takes those into it.
	g := &Graph{start: kernel.Make[int32](n + 1), links: kernel.Make[int32](2 * len(m.Col)), others: make([]int32, 0, n)}
	mark := kernel.Make[int32](n)
	limit := int32(40 + 10*math.Sqrt(float64(n)))
	at := int32(0)
	for i := range int32(n) {
		cols := m.Col[m.Start[i]:m.Start[i+1]]
		degree := int32(len(cols)) + start[i+2]
		if degree > limit {
			g.hubs, mark[i] = append(g.hubs, i), math.MaxInt32
		} else {
			g.others = append(g.others, i)
		}
		start[i+1] = at + int32(copy(g.links[at:], cols))
		at += degree
	}
	for i := range int32(n) {
		if err := poll(j, i); err != nil {
			return nil, err
		}
		for _, k := range m.Col[m.Start[i]:m.Start[i+1]] {
			g.links[start[k+1]] = i
			start[k+1]++
		}
	}
	// Drop repeats, loops and hubs.
	at = 0
	for _, i := range g.others {
		if err := poll(j, i); err != nil {
			return nil, err
		}
		mark[i] = i + 1
		for _, k := range g.links[start[i]:start[i+1]] {
			if mark[k] <= i {
				mark[k], g.links[at] = i+1, k
				at++
			}
		}
		g.start[i+1] = at
	}
	for _, i := range g.hubs {
		g.start[i+1] = g.start[i]
	}
	g.links = g.links[:at]
	return g, nil
}

func (g *Graph) len() int { return len(g.start) - 1 }

func (g *Graph) neighbours(i int32) []int32 { return g.links[g.start[i]:g.start[i+1]] }

// finish appends the hubs to an ordering of the other states.
func (g *Graph) finish(o Ordering) Ordering {
	if len(g.hubs) > 0 {
		o.States = append(o.States, g.hubs...)
		o.Blocks = append(o.Blocks, int32(len(o.States)))
	}
	return o
}

// poll looks for cancellation at every few thousandth step of a loop.
func poll(j *job.Job, step int32) error {
	if step&0xfff != 0 {
		return nil
	}
	return j.Err()
}
