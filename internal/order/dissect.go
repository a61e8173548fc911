package order

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

const (
	leafSize = 24  // a part this small is one block
	sampled  = 400 // a part this small is cut along its longest axis, unexamined
)

// Dissect orders g by nested dissection: each part is cut in two by a small set
// of states, which goes after both halves.
//
// The cuts are levels of a breadth-first search, as in George and Liu, "An
// automatic nested dissection algorithm for irregular finite element problems"
// (1978). Here the searches are done once, from a few landmarks, and serve as
// coordinates for every part. That takes O(n log n) time without another look at
// the links, and on the lattices of queueing models it finds the diagonal cuts,
// which are the best ones.
func Dissect(j *job.Job, g *Graph) (Ordering, error) {
	n := len(g.others)
	if n == 0 {
		return g.finish(Ordering{Blocks: []int32{0}}), nil
	}
	points, axes, err := g.embed(j)
	if err != nil {
		return Ordering{}, err
	}
	d := dissection{
		points: points, axes: axes,
		states: append(make([]int32, 0, g.len()), g.others...),
		spare:  kernel.Make[int32](n), kind: make([]blockKind, n),
	}
	workers := min(j.Workers, n/sharedStates)
	cutters := make([]cutter, max(workers, 1))
	// Cut level by level until there is a part for each worker several times over.
	var last []Part
	for parts := []Part{{0, n}}; len(parts) > 0; {
		finish := workers < 2 || len(parts) >= 4*workers
		if finish {
			last = parts
		}
		halves := make([]Part, 2*len(parts))
		err := job.Parallel(workers, len(parts), func(w, i int) error {
			if finish {
				return d.finish(j, &cutters[w], parts[i])
			}
			halves[2*i], halves[2*i+1] = d.cut(&cutters[w], parts[i])
			return j.Err()
		})
		if err != nil {
			return Ordering{}, err
		}
		parts = slices.DeleteFunc(halves, func(p Part) bool { return p.First == p.End })
	}
	o := Ordering{States: d.states, Blocks: make([]int32, 0, n/4+2), Parts: last}
	for i, kind := range d.kind {
		if kind != inside {
			o.Blocks = append(o.Blocks, int32(i))
		}
	}
	o.Blocks = append(o.Blocks, int32(n))
	d.align(g, o, workers)
	return g.finish(o), nil
}

// blockKind says what begins at a position of the order.
type blockKind uint8

const (
	inside blockKind = iota
	leaf
	separator
)

type dissection struct {
	points        []point
	axes          int
	states, spare []int32
	kind          []blockKind
}

// cutter is the scratch space of one worker.
type cutter struct {
	counts [maxAxes][]int32
	_      [64]byte // keeps two cutters out of one cache line
}

// finish cuts p until only blocks are left.
func (d *dissection) finish(j *job.Job, c *cutter, p Part) error {
	for stack := []Part{p}; len(stack) > 0; {
		p, stack = stack[len(stack)-1], stack[:len(stack)-1]
		if p.End-p.First > sampled {
			if err := j.Err(); err != nil {
				return err
			}
		}
		if near, far := d.cut(c, p); near.First != near.End {
			stack = append(stack, far, near)
		}
	}
	return nil
}

// cut arranges p as two halves and their separator, and returns the halves. They
// are empty if p stays whole.
func (d *dissection) cut(c *cutter, p Part) (near, far Part) {
	states := d.states[p.First:p.End]
	axis, level := -1, int32(0)
	if len(states) > leafSize {
		axis, level = d.choose(c, states)
	}
	if axis < 0 {
		d.kind[p.First] = leaf
		return Part{}, Part{}
	}
	spare := d.spare[p.First:p.End]
	nNear, nFar, last := 0, 0, len(spare)
	for _, s := range states {
		x := d.points[s][axis]
		if x == level {
			last--
			spare[last] = s
			continue
		}
		states[nNear], spare[nFar] = s, s
		beyond := int(uint32(level-x) >> 31)
		nNear, nFar = nNear+1-beyond, nFar+beyond
	}
	copy(states[nNear:], spare[:nFar])
	copy(states[last:], spare[last:])
	if last < len(states) {
		d.kind[p.First+last] = separator
	}
	return Part{p.First, p.First + nNear}, Part{p.First + nNear, p.First + last}
}

// choose returns the level with the fewest states for the balance that it gives,
// or a negative axis if no level has states on both sides.
func (d *dissection) choose(c *cutter, states []int32) (axis int, level int32) {
	lo, hi := kernel.Bounds(d.points, states)
	first, end := 0, d.axes
	if len(states) <= sampled {
		for a := range d.axes {
			if hi[a]-lo[a] > hi[first]-lo[first] {
				first = a
			}
		}
		end = first + 1
	}
	for a := first; a < end; a++ {
		kernel.Zeros(&c.counts[a], int(hi[a]-lo[a])+1)
	}
	if end == first+1 {
		counts, least := c.counts[first], lo[first]
		for _, s := range states {
			counts[d.points[s][first]-least]++
		}
	}
	for a := first; a+4 <= end; a += 4 {
		countLevels((*[4][]int32)(c.counts[a:]), [4]int32(lo[a:]), d.points, a, states)
	}
	axis, best := -1, math.Inf(1)
	for a := first; a < end; a++ {
		counts := c.counts[a]
		near := float64(counts[0])
		for k := 1; k < len(counts)-1; k++ {
			size := float64(counts[k])
			if product := near * (float64(len(states)) - near - size); size+0.5 < best*product {
				axis, level, best = a, lo[a]+int32(k), (size+0.5)/product
			}
			near += size
		}
	}
	return axis, level
}

// countLevels counts the states at each level, from least on, of four axes from first on.
func countLevels(counts *[4][]int32, least [4]int32, points []point, first int, states []int32) {
	a, b, c, d := counts[0], counts[1], counts[2], counts[3]
	for _, s := range states {
		p := (*[4]int32)(points[s][first&4:])
		a[p[0]-least[0]]++
		b[p[1]-least[1]]++
		c[p[2]-least[2]]++
		d[p[3]-least[3]]++
	}
}

// align sorts each separator by the first state that is eliminated beside each of
// its members. The stretch of a separator that borders one part then lies
// together, and so does its data.
func (d *dissection) align(g *Graph, o Ordering, workers int) {
	position := kernel.Make[int32](g.len())
	for i, s := range o.States {
		position[s] = int32(i)
	}
	pieces := 8 * max(workers, 1)
	job.Each(workers, pieces, func(_, piece int) {
		var keys []int64
		for b, end := job.Piece(len(o.Blocks)-1, pieces, piece); b < end; b++ {
			lo := o.Blocks[b]
			states := o.States[lo:o.Blocks[b+1]]
			if d.kind[lo] != separator || len(states) <= 8 {
				continue
			}
			keys = keys[:0]
			for _, s := range states {
				first := lo
				for _, k := range g.neighbours(s) {
					first = min(first, position[k])
				}
				keys = append(keys, int64(first)<<32|int64(s))
			}
			slices.Sort(keys)
			for i, key := range keys {
				states[i] = int32(key)
			}
		}
	})
}
