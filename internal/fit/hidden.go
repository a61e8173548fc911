package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/kernel"
)

// A hidden is a hidden Markov chain that moves at each arrival, and whose state says
// which branch the next interval is drawn from. It is known as an Erlang hidden Markov model.
type hidden struct {
	scored
	branches
	next matrix // the probabilities of the moves between branches

	data    *record
	allowed int // phases
}

// A tally holds what is expected of a hidden chain, given the data, per interval.
type tally struct {
	seen    []bin  // the intervals of each branch
	moves   matrix // within the segments
	between matrix // from the end of each segment to the start of the next, and from the last to the first

	table, drawn, ahead, back, block, columns matrix // work space
}

func (h *hidden) newTally() *tally {
	m, bins := len(h.branches), len(h.data.bins)
	const block = 128
	return &tally{
		seen: make([]bin, m), moves: square(m), between: square(m), back: square(m),
		table: kernel.NewMatrix[float64](bins, m), drawn: kernel.NewMatrix[float64](bins, m),
		ahead: kernel.NewMatrix[float64](min(h.data.length, maxSegment), m),
		block: kernel.NewMatrix[float64](block, m), columns: kernel.NewMatrix[float64](m, block),
	}
}

// expect is the E-step, by the forward-backward algorithm. It returns
// the log-likelihood per interval.
func (h *hidden) expect(j *search, t *tally) float64 {
	m, r := len(h.branches), h.data
	taken := h.densities(t.table, r.bins, nil)
	transpose(t.back, h.next)
	clear(t.drawn.Data)
	clear(t.moves.Data)
	clear(t.between.Data)
	likelihood, scales, behind := product{factor: 1}, make([]float64, t.ahead.Rows), make([]float64, m)
	ends := kernel.NewMatrix[float64](2*len(r.segments), m)
	for s, segment := range r.segments {
		if j.stopped() {
			return math.Inf(-1)
		}
		// Row k of ahead is the distribution of branch k, given the intervals up to it.
		clear(t.ahead.Data[:m*len(segment)])
		floats.AddConst(1/float64(m), t.ahead.Row(0))
		for k, symbol := range segment {
			row, sum := t.ahead.Row(k), 0.0
			if k > 0 {
				kernel.AddRows(row, t.ahead.Row(k-1), h.next)
			}
			for i, density := range t.table.Row(int(symbol))[:len(row)] {
				row[i] *= density
				sum += row[i]
			}
			likelihood.times(sum)
			scales[k] = 1 / sum
			for i := range row {
				row[i] *= scales[k]
			}
		}
		clear(behind)
		floats.AddConst(1, behind)
		for k := len(segment) - 1; k >= 0; k-- {
			symbol, at := int(segment[k]), (k+t.block.Rows-1)%t.block.Rows
			row, drawn, densities, weighed := t.ahead.Row(k)[:m], t.drawn.Row(symbol)[:m], t.table.Row(symbol)[:m], t.block.Row(at)[:m]
			for i, b := range behind[:m] {
				drawn[i] += row[i] * b
				weighed[i] = densities[i] * b * scales[k]
			}
			if k == 0 {
				break
			}
			clear(behind)
			kernel.AddRows(behind, weighed, t.back)
			if at == 0 { // a block of moves is complete
				size := min(t.block.Rows, len(segment)-k)
				transpose(t.columns, t.ahead.Slice(k-1, k-1+size, 0, m))
				mulAdd(t.moves, t.columns.Slice(0, m, 0, size), t.block.Slice(0, size, 0, m))
			}
		}
		floats.MulTo(ends.Row(2*s), t.ahead.Row(0), behind)
		copy(ends.Row(2*s+1), t.ahead.Row(len(segment)-1))
	}

	share := 1 / float64(r.length)
	floats.Mul(t.moves.Data, h.next.Data)
	floats.Scale(share, t.moves.Data)
	for s := range r.segments {
		for i, p := range ends.Row(2*s + 1) {
			floats.AddScaled(t.between.Row(i), p*share, ends.Row((2*s+2)%ends.Rows))
		}
	}
	clear(t.seen)
	for k, b := range r.bins {
		for i, count := range t.drawn.Row(k) {
			t.seen[i].add(b, count*share)
		}
	}
	return taken + likelihood.total()*share
}

// maximize is the M-step. It shares out the stages anew if phases is not 0.
func (h *hidden) maximize(t *tally, phases int) {
	h.refit(t.seen, phases, h.data.floor)
	for i := range h.branches {
		row := h.next.Row(i)
		copy(row, t.moves.Row(i))
		floats.AddConst(1e-30, row) // no move is impossible
		normalize(row)
	}
}

// improve climbs with the stages fixed, and then takes steps of EM that may change them.
func (h *hidden) improve(j *search, g goal) {
	m, t := len(h.branches), h.newTally()
	x, slopes := make([]float64, m+m*m), make([]float64, m)
	roots := kernel.Shape(x[m:], m, m)
	set := func(x []float64) {
		for i := range m {
			h.branches[i].mean, slopes[i] = h.data.mean(x[i])
			fromRoots(h.next.Row(i), x[m+i*m:][:m])
		}
	}
	objective := func(x, gradient, information []float64) float64 {
		set(x)
		value := h.expect(j, t)
		for i, b := range h.branches {
			stages, at := float64(b.stages), m+i*m
			left, due := stages*t.seen[i].weight, stages*t.seen[i].time/b.mean
			gradient[i], information[i] = (due-left)*slopes[i], max(due, left)+scarce
			rootSlopes(gradient[at:], information[at:], x[at:at+m], t.moves.Row(i))
		}
		return checked(value, gradient)
	}
	for range 2 {
		for i, b := range h.branches {
			x[i] = h.data.variable(b.mean)
			toRoots(roots.Row(i), h.next.Row(i), g.tolerance)
		}
		climb(j, objective, x, goal{g.steps / 2, g.tolerance})
		set(x)
		if h.value = h.expect(j, t); finite(h.value) {
			h.maximize(t, h.allowed)
		}
	}
}

// close takes a step of EM on the trace bent into a ring. The chain then spends the same
// share of its moves in each branch in the long run as in the trace, and so has its mean.
func (h *hidden) close(j *search) {
	t := h.newTally()
	if finite(h.expect(j, t)) {
		floats.Add(t.moves.Data, t.between.Data)
		h.maximize(t, 0)
	}
}

// labelled returns the chain whose branches are the classes of the intervals, and whose
// moves are those that the record makes between them. The class of an interval depends on
// its own length, in one of so many sizes, and on the mean rank of the intervals that
// are up to about window away from it, in one of so many moods.
func (r *record) labelled(phases, sizes int, tilt float64, moods int, window float64) *hidden {
	const ranks = 256
	size, rank := classes(r.bins, sizes, tilt), classes(r.bins, ranks, 0)
	var levels []float64
	for _, segment := range r.segments {
		first, keep, level := len(levels), 1-1/window, ranks/2.0
		for _, k := range segment {
			level = keep*level + (1-keep)*float64(rank[k])
			levels = append(levels, level)
		}
		for i := len(levels) - 2; i >= first; i-- {
			levels[i] = keep*levels[i+1] + (1-keep)*levels[i]
		}
	}
	sorted, cuts := slices.Sorted(slices.Values(levels)), make([]float64, moods-1)
	for k := range cuts {
		cuts[k] = sorted[len(sorted)*(k+1)/moods]
	}

	// Number the classes that occur.
	numbers, labels := map[int]int{}, make([]int, 0, r.length)
	for _, k := range slices.Concat(r.segments...) {
		mood, _ := slices.BinarySearch(cuts, levels[len(labels)])
		class := mood*sizes + size[k]
		if _, ok := numbers[class]; !ok {
			numbers[class] = len(numbers)
		}
		labels = append(labels, numbers[class])
	}
	m := len(numbers)
	h := &hidden{branches: slices.Repeat(branches{{1, 1}}, m), next: square(m), data: r, allowed: phases}
	t := &tally{seen: make([]bin, m), moves: square(m)}
	for i, k := range slices.Concat(r.segments...) {
		t.seen[labels[i]].add(r.bins[k], 1)
		t.moves.Row(labels[i])[labels[(i+1)%len(labels)]]++
	}
	floats.AddConst(0.1, t.moves.Data)
	h.maximize(t, phases)
	return h
}

func (h *hidden) clone() *hidden {
	c := *h
	c.branches, c.next.Data = slices.Clone(h.branches), slices.Clone(h.next.Data)
	return &c
}

// mutate returns a random neighbour of h with at most so many branches.
func (h *hidden) mutate(random *rand.Rand, most int) *hidden {
	next, from := h.branches.mutate(random, h.allowed, most)
	child := &hidden{branches: next, next: square(len(next)), data: h.data, allowed: h.allowed}
	for i := range next {
		row := child.next.Row(i)
		for k := range row {
			row[k] = (h.next.Row(from[i])[from[k]] + 0.02/float64(len(row))) * math.Exp(random.NormFloat64()/2)
		}
		normalize(row)
	}
	return child
}

// cost estimates the nanoseconds of one E-step.
func (h *hidden) cost() float64 {
	m := float64(len(h.branches))
	return float64(h.data.length)*(40+6*m+m*m/3) + float64(len(h.data.bins))*m*20
}

// network returns h with its stages as phases, and its branches in the given order.
func (h *hidden) network(order []int) *network {
	n, first := 0, make([]int, len(order))
	for _, i := range order {
		first[i], n = n, n+h.branches[i].stages
	}
	w := &network{scored: h.scored, means: make([]float64, n), next: kernel.NewMatrix[float64](n, 2*n), data: h.data}
	for i, b := range h.branches {
		last := first[i] + b.stages - 1
		for p := first[i]; p <= last; p++ {
			if w.means[p] = b.mean / float64(b.stages); p < last {
				w.next.Row(p)[p+1] = 1
			}
		}
		for k, prob := range h.next.Row(i) {
			w.next.Row(last)[n+first[k]] = prob
		}
	}
	return w
}

// byMean returns the branches in the order of their means.
func (h *hidden) byMean() []int {
	means, order := make([]float64, len(h.branches)), make([]int, len(h.branches))
	for i, b := range h.branches {
		means[i] = b.mean
	}
	floats.ArgsortStable(means, order)
	return order
}
