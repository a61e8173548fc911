package wide

import (
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// The product of wide matrices runs on the float64 kernel. Each row of A and
// each column of B is scaled so that its largest element is near 2**headroom,
// and elements below 2**-headroom are dropped, so that no product underflows.
// What is dropped adds less than 2**10 to a sum, which is nothing to a sum above
// 2**trusted. A smaller sum is done again in wide arithmetic.
const (
	headroom   = 500
	trusted    = 70
	blockDepth = 128
	blockRows  = 48
	blockCols  = 480
)

// MulAdd adds A·B to C, on up to workers goroutines if the product is large.
// The result does not depend on workers. C must not overlap A or B.
func MulAdd(c, a, b kernel.Matrix[Float], workers int) {
	Product{Workers: workers}.Add(c, a, b)
}

// Product holds the options of a product, as [kernel.Product] does.
type Product struct {
	Scale   []Float
	Workers int
	Done    <-chan struct{}
}

// Add is [MulAdd] with the options of p.
func (p Product) Add(c, a, b kernel.Matrix[Float]) {
	if c.Empty() || a.Empty() {
		return
	}
	if a.Cols < 4 || c.Rows < 4 {
		for i := range c.Rows {
			for k, alpha := range a.Row(i) {
				AddScaled(c.Row(i), alpha.Mul(p.scale(k)), b.Row(k))
			}
		}
		return
	}
	if p.Workers < 2 || float64(c.Rows)*float64(c.Cols) < 1<<13 {
		p.serial(c, a, b)
		return
	}
	// Each element of C is computed from its own row and column alone, so the
	// cuts do not change it.
	job.Each(p.Workers, p.Workers, func(_, i int) {
		if c.Rows > c.Cols {
			lo, hi := i*c.Rows/p.Workers, (i+1)*c.Rows/p.Workers
			p.serial(c.Slice(lo, hi, 0, c.Cols), a.Slice(lo, hi, 0, a.Cols), b)
		} else {
			lo, hi := i*c.Cols/p.Workers, (i+1)*c.Cols/p.Workers
			p.serial(c.Slice(0, c.Rows, lo, hi), a, b.Slice(0, b.Rows, lo, hi))
		}
	})
}

func (p Product) scale(k int) Float {
	if p.Scale == nil {
		return One()
	}
	return p.Scale[k]
}

// line records how a row of A or a column of B was scaled.
type line struct {
	top   int64 // biased exponent of its largest element
	lossy bool  // whether an element was dropped
}

// narrow returns x at the line's scale.
func (l *line) narrow(x Float) float64 {
	k := x.exp - l.top + headroom
	if k < -headroom {
		l.lossy = l.lossy || x.exp != 0
		return 0
	}
	return x.frac * math.Float64frombits(uint64(k+1023)<<52)
}

type productSpace struct {
	a, b, c []float64
	columns []Float // the scaled block of B, transposed
	cols    []line
	rows    [blockRows]line
}

var productSpaces kernel.Pool[productSpace]

func (p Product) serial(c, a, b kernel.Matrix[Float]) {
	s := productSpaces.Get()
	defer productSpaces.Put(s)
	for k0 := 0; k0 < b.Rows; k0 += blockDepth {
		k1 := min(k0+blockDepth, b.Rows)
		for j0 := 0; j0 < b.Cols; j0 += blockCols {
			j1 := min(j0+blockCols, b.Cols)
			s.load(b.Slice(k0, k1, j0, j1), p, k0)
			for i0 := 0; i0 < c.Rows; i0 += blockRows {
				select {
				case <-p.Done:
					return
				default:
				}
				i1 := min(i0+blockRows, c.Rows)
				s.multiply(c.Slice(i0, i1, j0, j1), a.Slice(i0, i1, k0, k1))
			}
		}
	}
}

// load scales the block of B whose first row is k0.
func (s *productSpace) load(b kernel.Matrix[Float], p Product, k0 int) {
	cols := kernel.Zeros(&s.cols, b.Cols)
	columns := kernel.Zeros(&s.columns, b.Rows*b.Cols)
	narrow := kernel.Zeros(&s.b, b.Rows*b.Cols)
	for k := range b.Rows {
		scale := p.scale(k0 + k)
		for j, v := range b.Row(k) {
			v = v.Mul(scale)
			columns[j*b.Rows+k] = v
			cols[j].top = max(cols[j].top, v.exp)
		}
	}
	for j := range cols {
		for k, v := range columns[j*b.Rows : (j+1)*b.Rows] {
			narrow[k*b.Cols+j] = cols[j].narrow(v)
		}
	}
}

// multiply adds to c the product of a and the loaded block.
func (s *productSpace) multiply(c, a kernel.Matrix[Float]) {
	narrow := kernel.Shape(kernel.Zeros(&s.a, a.Rows*a.Cols), a.Rows, a.Cols)
	for i := range a.Rows {
		row, to := line{top: topExp(a.Row(i))}, narrow.Row(i)
		for k, v := range a.Row(i) {
			to[k] = row.narrow(v)
		}
		s.rows[i] = row
	}
	sums := kernel.Shape(kernel.Zeros(&s.c, c.Rows*c.Cols), c.Rows, c.Cols)
	kernel.MulAdd(sums, narrow, kernel.Shape(s.b, a.Cols, c.Cols), 1)
	for i, row := range s.rows[:c.Rows] {
		to := c.Row(i)
		for j, sum := range sums.Row(i) {
			col := s.cols[j]
			unit := row.top + col.top - bias - 2*headroom
			if sum < 1<<trusted && (row.lossy || col.lossy) && to[j].exp < unit+trusted {
				to[j] = to[j].Add(Dot(a.Row(i), s.columns[j*a.Cols:]))
			} else if sum != 0 {
				to[j] = to[j].addParts(sum, unit)
			}
		}
	}
}

// addParts returns x + frac × 2**(exp-bias), where frac is a normal number.
func (x Float) addParts(frac float64, exp int64) Float {
	bits := math.Float64bits(frac)
	exp += int64(bits>>52) - 1023
	top := max(x.exp, exp)
	return normalize(x.frac*shrink(top-x.exp)+math.Float64frombits(bits&fracMask|oneBits)*shrink(top-exp), top)
}
