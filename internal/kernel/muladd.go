package kernel

import (
	"math/bits"

	"github.com/ergodic/ergodic/internal/job"
)

// The product follows Goto and van de Geijn, "Anatomy of high-performance matrix
// multiplication" (2008), turned for row-major storage. A block of B is packed
// into panels one tile wide and stays in the second-level cache. A strip of A,
// one tile high, stays in the first while it meets each panel.
const (
	blockDepth = 256 // rows of a block of B
	blockCols  = 240 // its columns, a multiple of every tile's width

	// parallelWork is the number of multiplications that pays for a goroutine.
	parallelWork = 1 << 20
)

// A tile is the part of C that an inner loop holds in registers.
type tile struct {
	name       string
	rows, cols int

	// strip adds to c the product of a, which has at most rows rows, and the
	// packed panels. Each panel has a.Cols rows of cols elements.
	strip func(c, a Matrix[float64], panels []float64)
}

// active is the fastest tile that this processor can run.
var active = tiles()[0]

// Name names the instructions in use: "AVX-512", "AVX2", "NEON" or "Go".
func Name() string { return active.name }

// MulAdd adds A·B to C, on up to workers goroutines if the product is large.
// The result does not depend on workers. C must not overlap A or B.
func MulAdd(c, a, b Matrix[float64], workers int) {
	Product{Workers: workers}.Add(c, a, b)
}

// Product holds the options of a product.
type Product struct {
	Scale   []float64       // if not nil, row k of B counts Scale[k] times
	Workers int             // the most goroutines to use
	Done    <-chan struct{} // once it is closed, the product is abandoned
}

// Add is [MulAdd] with the options of p.
func (p Product) Add(c, a, b Matrix[float64]) {
	if c.Rows != a.Rows || c.Cols != b.Cols || a.Cols != b.Rows {
		panic("kernel: mismatched shapes")
	}
	if c.Empty() || a.Empty() {
		return
	}
	work := float64(c.Rows) * float64(c.Cols) * float64(a.Cols)
	if p.Workers = int(min(float64(p.Workers), work/parallelWork)); p.Workers > 1 {
		p.share(c, a, b)
		return
	}
	p.serial(active, c, a, b)
}

// share cuts C into pieces for the workers. A cut between columns costs
// nothing, but each cut between rows has B packed once more.
func (p Product) share(c, a, b Matrix[float64]) {
	t := active
	if c.Cols >= 4*p.Workers*blockCols || c.Cols >= 2*c.Rows {
		width := min(blockCols, roundUp((c.Cols+p.Workers-1)/p.Workers, t.cols))
		job.Each(p.Workers, (c.Cols+width-1)/width, func(_, i int) {
			lo, hi := i*width, min((i+1)*width, c.Cols)
			p.serial(t, c.Slice(0, c.Rows, lo, hi), a, b.Slice(0, b.Rows, lo, hi))
		})
		return
	}
	height := roundUp((c.Rows+p.Workers-1)/p.Workers, t.rows)
	job.Each(p.Workers, (c.Rows+height-1)/height, func(_, i int) {
		lo, hi := i*height, min((i+1)*height, c.Rows)
		p.serial(t, c.Slice(lo, hi, 0, c.Cols), a.Slice(lo, hi, 0, a.Cols), b)
	})
}

var packings Pool[[]float64]

func (p Product) serial(t *tile, c, a, b Matrix[float64]) {
	packed := packings.Get()
	defer packings.Put(packed)
	reserve(packed, min(b.Rows, blockDepth)*roundUp(min(b.Cols, blockCols), t.cols))
	for k0 := 0; k0 < b.Rows; k0 += blockDepth {
		k1 := min(k0+blockDepth, b.Rows)
		scale := ones[:k1-k0]
		if p.Scale != nil {
			scale = p.Scale[k0:k1]
		}
		for j0 := 0; j0 < b.Cols; j0 += blockCols {
			select {
			case <-p.Done:
				return
			default:
			}
			j1 := min(j0+blockCols, b.Cols)
			pack(*packed, b.Slice(k0, k1, j0, j1), scale, t.cols)
			t.block(c.Slice(0, c.Rows, j0, j1), a.Slice(0, a.Rows, k0, k1), *packed)
		}
	}
}

// block is strip for any number of rows.
func (t *tile) block(c, a Matrix[float64], panels []float64) {
	for left := c.Rows; ; {
		c.Rows = min(left, t.rows)
		a.Rows = c.Rows
		t.strip(c, a, panels)
		if left -= t.rows; left <= 0 {
			return
		}
		c.Data, a.Data = c.Data[t.rows*c.Stride:], a.Data[t.rows*a.Stride:]
	}
}

// reserve makes *packed at least so long.
func reserve(packed *[]float64, size int) {
	if len(*packed) < size {
		// A power of two comes aligned to a cache line.
		*packed = make([]float64, 1<<bits.Len(uint(size-1)))
	}
}

var ones = func() (x [blockDepth]float64) {
	for i := range x {
		x[i] = 1
	}
	return x
}()

// pack copies b, with its rows scaled, into panels of the given width. The spare
// columns of the last panel keep whatever they held: no tile stores them.
func pack(panels []float64, b Matrix[float64], scale []float64, width int) {
	const run = 16 // rows at a time, few enough for the prefetcher to follow
	for k0 := 0; k0 < b.Rows; k0 += run {
		k1 := min(k0+run, b.Rows)
		packRows(panels[k0*width:], b.Rows*width, b.Slice(k0, k1, 0, b.Cols), scale[k0:k1], width)
	}
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
