package iterate

import (
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// operator holds a problem relative to a vector x that is near its solution. The
// solution is x[i]·u[i], where
//
//	u = W·u + source.
//
// Each row of W sums, with its source, to about 1, and u is about 1 everywhere. So
// float64 holds them whatever the range of x, and a norm of u counts the smallest
// probability as much as the largest.
//
// The states are cut into blocks, which are swept side by side. The number of blocks
// depends on the size alone, so results do not depend on the workers.
type operator struct {
	job    *job.Job
	crew   job.Crew
	n      int
	blocks []int32 // block b is the states from blocks[b] up to blocks[b+1]

	// The entries of W that refer to later states of the same block are in upper, and
	// the rest in lower. There, n is added to the columns of other blocks.
	upper, lower *kernel.Sliced
	source       []float64 // nil for a stationary distribution

	// swept holds the result of the last forward sweep, then that of the last backward
	// sweep, and then a 0. So a forward sweep reads other blocks as the backward one left them.
	swept []float64

	longest int        // the most entries in a row
	targets [][2]int32 // by chunk: the first and last state that its states move to
}

// cutBlocks returns the blocks for a chain with the given rows, of about equal work.
func cutBlocks(start []int32, parallel bool) []int32 {
	n := len(start) - 1
	work, count := int64(start[n])+3*int64(n), int64(1)
	for _, least := range [...]int64{1 << 18, 1 << 24, 1 << 26} {
		if parallel && work >= least {
			count *= 2
		}
	}
	blocks := []int32{0}
	for i := kernel.ChunkRows; i < n && int64(len(blocks)) < count; i += kernel.ChunkRows {
		if (int64(start[i])+3*int64(i))*count >= work*int64(len(blocks)) {
			blocks = append(blocks, int32(i))
		}
	}
	return append(blocks, int32(n))
}

// maxBlocks is the most blocks that cutBlocks returns.
const maxBlocks = 8

// tally is what a pass over the states adds up.
type tally struct {
	sums    [3]float64
	largest float64
	spans   [2]span
}

// direction is the order in which a pass takes the states of a block.
type direction bool

const forward, backward direction = true, false

// pass calls f on every chunk of the states, and adds up what it returns. If the job is
// cancelled it stops early, so the caller must look at the job before it trusts the result.
func (o *operator) pass(d direction, f func(lo, hi int) tally) (total tally) {
	var tallies [maxBlocks]tally
	o.crew.Each(len(o.blocks)-1, func(b int) {
		var own tally
		first, end := int(o.blocks[b]), int(o.blocks[b+1])
		chunks := (end - first + kernel.ChunkRows - 1) / kernel.ChunkRows
		for c := 0; c < chunks && o.job.Err() == nil; c++ {
			lo := first + c*kernel.ChunkRows
			if d == backward {
				lo = first + (chunks-1-c)*kernel.ChunkRows
			}
			own.add(f(lo, min(lo+kernel.ChunkRows, end)))
		}
		tallies[b] = own
	})
	for _, t := range tallies {
		total.add(t)
	}
	return total
}

// each is pass for work that has no order and no result.
func (o *operator) each(f func(lo, hi int)) {
	o.pass(forward, func(lo, hi int) tally {
		f(lo, hi)
		return tally{}
	})
}

func (t *tally) add(u tally) {
	for k, sum := range u.sums {
		t.sums[k] += sum
	}
	t.largest = max(t.largest, u.largest)
	for k, s := range u.spans {
		t.spans[k] = span{max(t.spans[k].lo, s.lo), max(t.spans[k].hi, s.hi)}
	}
}

func (o *operator) vector() []float64 { return kernel.Make[float64](o.n) }

func (o *operator) copy(dst, src []float64) {
	o.each(func(lo, hi int) { copy(dst[lo:hi], src[lo:hi]) })
}

// result returns what the last backward sweep gave.
func (o *operator) result() []float64 { return o.swept[o.n : 2*o.n] }

// sweepBack sets part = upper·result and result = in + part, on the chunk that begins at lo.
func (o *operator) sweepBack(lo int, part, in []float64, floor float64) {
	o.upper.Sweep(lo/kernel.ChunkRows, o.result(), part, in, o.swept[o.n:], floor)
}

// sweepOn sets part = lower·swept and swept = in + part, on the chunk that begins at lo.
func (o *operator) sweepOn(lo int, part, in []float64, floor float64) {
	o.lower.Sweep(lo/kernel.ChunkRows, o.swept, part, in, o.swept, floor)
}

// mirror copies u to both halves of swept, where every column of W finds it.
func (o *operator) mirror(u []float64) {
	o.each(func(lo, hi int) {
		copy(o.swept[lo:hi], u[lo:hi])
		copy(o.result()[lo:hi], u[lo:hi])
	})
}

// addImbalance adds W·u - u to r.
func (o *operator) addImbalance(r, u []float64) {
	o.mirror(u)
	o.each(func(lo, hi int) {
		for _, half := range [...]*kernel.Sliced{o.lower, o.upper} {
			half.Sweep(lo/kernel.ChunkRows, r, r, r, o.swept[len(o.swept)-half.Cols():], 0)
		}
		kernel.AddScaled(r[lo:hi], -1, u[lo:hi])
	})
}

// rescale makes the operator relative to x·u in place of x. It sets r to W·1 + source - 1,
// which is the residual of the new x.
func (o *operator) rescale(u, r []float64) {
	o.mirror(u)
	o.each(func(lo, hi int) {
		clear(r[lo:hi])
		o.lower.Rescale(lo/kernel.ChunkRows, o.swept, r, tiny)
		o.upper.Rescale(lo/kernel.ChunkRows, o.swept[o.n:], r, tiny)
		for i := lo; i < hi; i++ {
			if o.source != nil {
				o.source[i] /= u[i]
				r[i] += o.source[i]
			}
			r[i]--
		}
	})
}

// largest returns the largest absolute value in x, or NaN if x holds one.
func (o *operator) largest(x []float64) float64 {
	return o.pass(forward, func(lo, hi int) tally {
		var bits uint64
		for _, v := range x[lo:hi] {
			bits = max(bits, math.Float64bits(v)<<1)
		}
		return tally{largest: math.Float64frombits(bits >> 1)}
	}).largest
}

// tiny is the least weight that is kept, since subnormal numbers are slow.
const tiny = 0x1p-900

func flushed(w float64) float64 {
	if w < tiny {
		return 0
	}
	return w
}
