package iterate

import (
	"errors"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// errRange reports rates that lie too far apart for an operator.
var errRange = errors.New("outside the range of float64")

// totals returns the total rate out of each state. It fails with errRange unless
// float64 holds the share of every move in it.
func (p Problem) totals(o *operator) ([]float64, error) {
	out := o.vector()
	worst := o.pass(forward, func(lo, hi int) (t tally) {
		for i := lo; i < hi; i++ {
			total := p.Moves.RateOut(i)
			if !p.stationary() {
				total += p.Exit[i]
			}
			out[i] = total
			_, rates := p.Moves.Row(i)
			for _, rate := range rates {
				if rate < total*(4*tiny) {
					t.largest = 1
				}
			}
			if !(total > tiny && total < 1/tiny) {
				t.largest = 1
			}
		}
		return t
	})
	if worst.largest > 0 {
		return nil, errRange
	}
	return out, p.Job.Err()
}

// newOperator lays out the operator of p, whose weights are yet to be loaded.
func (p Problem) newOperator(parallel bool) *operator {
	m, n := p.Moves, p.Moves.Len()
	o := &operator{job: p.Job, crew: job.Crew{Workers: p.Job.Workers}, n: n, blocks: cutBlocks(m.Start, parallel), swept: kernel.Make[float64](2*n + 1)}
	upper, lower, level := kernel.Make[uint32](n), kernel.Make[uint32](n), make([]uint16, n)
	o.targets = make([][2]int32, (n+kernel.ChunkRows-1)/kernel.ChunkRows)
	o.each(func(lo, hi int) {
		findLevels(m, level[lo:hi], int32(lo))
		first, last := int32(lo), int32(lo)
		for _, to := range m.Col[m.Start[lo]:m.Start[hi]] {
			first, last = min(first, to), max(last, to)
		}
		o.targets[lo/kernel.ChunkRows] = [2]int32{first, last}
	})
	if p.stationary() {
		p.countIncoming(o, upper, lower)
	} else {
		o.source = o.vector()
		p.countOutgoing(o, upper, lower)
	}
	for i := range n {
		o.longest = max(o.longest, int(upper[i]+lower[i]))
	}
	job.Each(min(p.Job.Workers, len(o.blocks)-1), 2, func(_, half int) {
		if half == 0 {
			o.lower = kernel.NewSliced(lower, level, 2*n+1)
			return
		}
		reversed := make([]uint16, n)
		for i, l := range level {
			reversed[i] = kernel.ChunkRows - 1 - l
		}
		o.upper = kernel.NewSliced(upper, reversed, n+1)
	})
	return o
}

// findLevels gives the states of the chunk that begins at lo the lowest levels at which, of
// two linked states, the later is higher. States of one level can be swept in any order.
func findLevels(m *sparse.Matrix, level []uint16, lo int32) {
	var later [kernel.ChunkRows]int32
	for i := range int32(len(level)) {
		own, count := level[i], 0
		for _, to := range m.Col[m.Start[lo+i]:m.Start[lo+i+1]] {
			switch to -= lo; {
			case uint32(to) >= uint32(len(level)):
			case to < i:
				own = max(own, level[to]+1)
			case to > i:
				later[count], count = to, count+1
			}
		}
		level[i] = own
		for _, to := range later[:count] {
			level[to] = max(level[to], own+1)
		}
	}
}

// countOutgoing counts the moves out of each state.
func (p Problem) countOutgoing(o *operator, upper, lower []uint32) {
	m := p.Moves
	o.each(func(lo, hi int) {
		_, end := o.blockOf(lo)
		for i := int32(lo); i < int32(hi); i++ {
			var later, others uint32
			for _, to := range m.Col[m.Start[i]:m.Start[i+1]] {
				if uint32(to-i-1) < uint32(end-i-1) {
					later++
				}
				if to != i {
					others++
				}
			}
			upper[i], lower[i] = later, others-later
		}
	})
}

// blockOf returns the block that holds state i.
func (o *operator) blockOf(i int) (first, end int32) {
	b := 0
	for int(o.blocks[b+1]) <= i {
		b++
	}
	return o.blocks[b], o.blocks[b+1]
}

// eachIncoming calls f, for each block, on its own chunks and those that may move
// into it. The calls for different blocks may run side by side.
func (o *operator) eachIncoming(f func(first, end, lo, hi int32)) {
	o.crew.Each(len(o.blocks)-1, func(b int) {
		first, end := o.blocks[b], o.blocks[b+1]
		for c, targets := range o.targets {
			if lo := c * kernel.ChunkRows; targets[0] < end && targets[1] >= first && o.job.Err() == nil {
				f(first, end, int32(lo), int32(min(lo+kernel.ChunkRows, o.n)))
			}
		}
	})
}

// countIncoming counts the moves into each state.
func (p Problem) countIncoming(o *operator, upper, lower []uint32) {
	m := p.Moves
	o.eachIncoming(func(first, end, lo, hi int32) {
		for i := lo; i < hi; i++ {
			for _, to := range m.Col[m.Start[i]:m.Start[i+1]] {
				switch {
				case uint32(to-first) >= uint32(end-first) || to == i:
				case to < i && i < end:
					upper[to]++
				default:
					lower[to]++
				}
			}
		}
	})
}

// load sets the weights relative to x, which holds flows if p is stationary. out is
// the total rate out of each state. A nil x stands for equal flows.
func (p Problem) load(o *operator, x []wide.Float, out []float64) {
	o.upper.Rewind()
	o.lower.Rewind()
	if p.stationary() {
		p.loadIncoming(o, x, out)
		return
	}
	m := p.Moves
	o.each(func(lo, hi int) {
		first, end := o.blockOf(lo)
		for i := int32(lo); i < int32(hi); i++ {
			cols, rates := m.Row(int(i))
			inverse := 1 / out[i]
			for k, to := range cols {
				w := flushed(rates[k] * inverse * x[to].Over(x[i]))
				switch {
				case to == i:
				case uint32(to-first) >= uint32(end-first):
					o.lower.Put(i, to+int32(o.n), w)
				case to > i:
					o.upper.Put(i, to, w)
				default:
					o.lower.Put(i, to, w)
				}
			}
			o.source[i] = flushed(p.Earnings[i].Over(x[i].Mul(wide.New(out[i]))))
		}
	})
}

func (p Problem) loadIncoming(o *operator, x []wide.Float, out []float64) {
	m := p.Moves
	o.eachIncoming(func(first, end, lo, hi int32) {
		for i := lo; i < hi; i++ {
			cols, rates := m.Row(int(i))
			inverse, from := 1/out[i], i
			if i < first || i >= end {
				from += int32(o.n)
			}
			for k, to := range cols {
				if uint32(to-first) >= uint32(end-first) || to == i {
					continue
				}
				w, t := rates[k]*inverse, o.lower
				if x != nil {
					w = flushed(w * x[i].Over(x[to]))
				}
				if to < i && i < end {
					t = o.upper
				}
				t.Put(to, from, w)
			}
		}
	})
}
