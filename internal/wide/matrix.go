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
// 2**trusted. A smaller sum is done again in wide arithmetic. The assembly repeats
// headroom and trusted.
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

// lines records how the columns of B were scaled.
type lines struct {
	tops   []int64   // the biased exponent of the largest element, or one less
	floors []float64 // 2**trusted if an element was dropped, and otherwise 0
}

func (l *lines) reset(n int) {
	kernel.Zeros(&l.tops, n)
	kernel.Zeros(&l.floors, n)
}

// raise makes each top cover its element of x, times 2**shift.
func (l *lines) raise(x []Float, shift int64) {
	n := inLanes(len(x))
	if n > 0 {
		raiseLanes(&l.tops[0], &x[0], n, shift)
	}
	for j := n; j < len(x); j++ {
		l.tops[j] = max(l.tops[j], x[j].exp+shift)
	}
}

// narrow stores each element of x, times frac × 2**shift, at the scale of its line.
func (l *lines) narrow(to []float64, x []Float, frac float64, shift int64) {
	n := inLanes(len(x))
	if n > 0 {
		narrowLanes(&to[0], &x[0], n, frac, shift, &l.tops[0], &l.floors[0])
	}
	for j := n; j < len(x); j++ {
		if k := l.tops[j] - x[j].exp - shift; k <= 2*headroom {
			to[j] = x[j].frac * frac * math.Float64frombits(uint64(1023+headroom-k)<<52)
		} else if to[j] = 0; x[j].exp != 0 {
			l.floors[j] = 1 << trusted
		}
	}
}

type productSpace struct {
	a, b, c []float64
	cols    lines
	flat    lines // all with the top 0, for a row of A, whose shift holds its scale
	rows    [blockRows]struct {
		top   int64
		floor float64
	}

	// The block of B, and those of its columns that were needed in wide numbers.
	block    kernel.Matrix[Float]
	scale    [blockDepth]Float
	columns  []Float
	gathered []bool
}

var productSpaces kernel.Pool[productSpace]

func (p Product) serial(c, a, b kernel.Matrix[Float]) {
	s := productSpaces.Get()
	defer func() {
		s.block = kernel.Matrix[Float]{}
		productSpaces.Put(s)
	}()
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
	s.block = b
	s.cols.reset(b.Cols)
	kernel.Zeros(&s.gathered, b.Cols)
	for k := range b.Rows {
		if s.scale[k] = p.scale(k0 + k); !s.scale[k].IsZero() {
			s.cols.raise(b.Row(k), s.scale[k].Exponent())
		}
	}
	narrow := kernel.Shape(kernel.Zeros(&s.b, b.Rows*b.Cols), b.Rows, b.Cols)
	for k, scale := range s.scale[:b.Rows] {
		if !scale.IsZero() {
			s.cols.narrow(narrow.Row(k), b.Row(k), scale.frac, scale.Exponent())
		}
	}
}

// column returns column j of the loaded block, with its rows scaled.
func (s *productSpace) column(j int) []Float {
	b := s.block
	if len(s.columns) < b.Rows*b.Cols { // which only the first call for a block can find
		s.columns = make([]Float, b.Rows*b.Cols)
	}
	column := s.columns[j*b.Rows:][:b.Rows]
	if !s.gathered[j] {
		s.gathered[j] = true
		for k := range column {
			column[k] = b.Data[k*b.Stride+j].Mul(s.scale[k])
		}
	}
	return column
}

// multiply adds to c the product of a and the loaded block.
func (s *productSpace) multiply(c, a kernel.Matrix[Float]) {
	narrow := kernel.Shape(kernel.Zeros(&s.a, a.Rows*a.Cols), a.Rows, a.Cols)
	for i := range a.Rows {
		row := &s.rows[i]
		row.top, row.floor = topExp(a.Row(i)), 0
		s.flat.reset(a.Cols)
		s.flat.narrow(narrow.Row(i), a.Row(i), 1, -row.top)
		if dropped, _ := kernel.SurveyVector(s.flat.floors); dropped > 0 {
			row.floor = 1 << trusted
		}
	}
	sums := kernel.Shape(kernel.Zeros(&s.c, c.Rows*c.Cols), c.Rows, c.Cols)
	kernel.MulAdd(sums, narrow, kernel.Shape(s.b, a.Cols, c.Cols), 1)
	for i, row := range s.rows[:c.Rows] {
		if row.top != 0 {
			s.addSums(c.Row(i), sums.Row(i), a.Row(i), row.floor, row.top-bias-2*headroom)
		}
	}
}

// addSums adds to a row of C the sums that the row a gave, which count 2**shift times the
// top of their column. A sum below its row's or its column's floor is done again.
func (s *productSpace) addSums(to []Float, sums []float64, a []Float, floor float64, shift int64) {
	tops, floors := s.cols.tops, s.cols.floors
	for j := 0; j < len(to); {
		end := len(to)
		if n := inLanes(end - j); n > 0 {
			j += addSumsLanes(&to[j], &sums[j], n, floor, shift, &tops[j], &floors[j])
			end = min(j+4, end)
		}
		for ; j < end; j++ {
			sum, unit := sums[j], tops[j]+shift
			if (sum < floor || sum < floors[j]) && to[j].exp < unit+trusted {
				to[j] = to[j].Add(Dot(a, s.column(j)))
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
