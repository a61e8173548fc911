package closednet

import (
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// table holds a number for each point of a lattice. It is also a polynomial with
// a variable z for each dimension, cut off at the lattice's edge, and convolution
// is then multiplication.
type table = []wide.Float

// lattice numbers the vectors from 0 to top, with the first coordinate running
// fastest. The index of top - n is that of top less that of n.
type lattice struct {
	top, stride []int
	size        int
}

// chunk is the number of operations between two looks at the context.
const chunk = 1 << 16

// latticeSize returns the number of points up to top, which may be beyond int.
func latticeSize(top []int) float64 {
	size := 1.0
	for _, n := range top {
		size *= float64(n) + 1
	}
	return size
}

func newLattice(top ...int) lattice {
	l := lattice{top: top, stride: make([]int, len(top)), size: 1}
	for r, n := range top {
		l.stride[r] = l.size
		l.size *= n + 1
	}
	return l
}

// walk calls visit for each point in order, with its coordinates and their sum.
func (l lattice) walk(j *job.Job, visit func(index int, point []int, total int)) error {
	point, total := make([]int, len(l.top)), 0
	for index := range l.size {
		if index%(chunk/8) == 0 {
			if err := j.Err(); err != nil {
				return err
			}
		}
		visit(index, point, total)
		for r, n := range point {
			if n < l.top[r] {
				point[r]++
				total++
				break
			}
			point[r], total = 0, total-n
		}
	}
	return nil
}

// one returns the polynomial 1.
func (l lattice) one() table {
	t := make(table, l.size)
	t[0] = wide.One()
	return t
}

// inChunks calls do for ranges that cover [0, n), in parallel if there is enough
// to do. An element takes about cost operations.
func inChunks(j *job.Job, n, cost int, do func(lo, hi int)) error {
	width := max(1, chunk/max(1, cost))
	return job.Parallel(j.Workers, (n-1)/width+1, func(_, k int) error {
		do(k*width, k*width+min(width, n-k*width))
		return j.Err()
	})
}

// step sets dst to c·a + (d·z)·b. It must be neither a nor b, and may be cut short.
func (l lattice) step(j *job.Job, dst table, c wide.Float, a table, d []wide.Float, b table) error {
	return inChunks(j, len(dst), len(d)+1, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			dst[i] = a[i].Mul(c)
		}
		for r, stride := range l.stride {
			block := stride * (l.top[r] + 1)
			for start := lo - lo%block; start < hi && !d[r].IsZero(); start += block {
				if from, to := max(lo, start+stride), min(hi, start+block); from < to {
					wide.AddScaled(dst[from:to], d[r], b[from-stride:])
				}
			}
		}
	})
}

// divide replaces t by t/(1 - c·(d·z)).
func (l lattice) divide(j *job.Job, t table, c wide.Float, d []wide.Float) error {
	if c.IsZero() {
		return nil
	}
	d = slices.Clone(d)
	wide.Scale(d, c)
	return l.walk(j, func(index int, point []int, _ int) {
		for r, n := range point {
			if n > 0 {
				t[index] = t[index].AddMul(d[r], t[index-l.stride[r]])
			}
		}
	})
}

// convolve returns the first n coefficients of the product of two polynomials in
// one variable.
func convolve(j *job.Job, a, b table, n int) (table, error) {
	reversed := slices.Clone(b)
	slices.Reverse(reversed)
	c := make(table, n)
	return c, inChunks(j, n, min(len(a), len(b)), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			if from, to := max(0, k-len(b)+1), min(k+1, len(a)); from < to {
				c[k] = wide.Dot(a[from:to], reversed[len(b)-1-k+from:])
			}
		}
	})
}

// product returns a·b on a lattice of one or two dimensions.
func (l lattice) product(j *job.Job, a, b table) (table, error) {
	last := len(l.top) - 1
	lines, length := l.stride[last], l.top[last]+1
	line := func(t table, first int) table { // along the last dimension
		x := make(table, length)
		for k := range x {
			x[k] = t[first+k*lines]
		}
		return x
	}
	c := make(table, l.size)
	for p := range lines {
		x := line(a, p)
		for q := range lines - p {
			part, err := convolve(j, x, line(b, q), length)
			if err != nil {
				return nil, err
			}
			for k, y := range part {
				c[p+q+k*lines] = c[p+q+k*lines].Add(y)
			}
		}
	}
	return c, nil
}

// powers returns x**k/k! for k from 0 to n. It stops short if j is cancelled, which
// the next operation on a table reports.
func powers(j *job.Job, x wide.Float, n int) table {
	t := make(table, n+1)
	t[0] = wide.One()
	for k := 1; k <= n && (k%chunk != 0 || j.Err() == nil); k++ {
		t[k] = t[k-1].Mul(x).Div(count(k))
	}
	return t
}

// leaveOneOut calls visit, for each i in [lo, hi), with t times all the factors of
// that range but the i-th. By halving the range, it applies each factor
// log(hi-lo) times and never divides. Neither function may change its table.
func leaveOneOut(t table, lo, hi int, times func(t table, i int) (table, error), visit func(i int, rest table) error) error {
	if hi-lo <= 1 {
		if hi == lo {
			return nil
		}
		return visit(lo, t)
	}
	mid := (lo + hi) / 2
	for _, half := range [2][4]int{{lo, mid, mid, hi}, {mid, hi, lo, mid}} {
		rest := t
		var err error
		for i := half[2]; i < half[3]; i++ {
			if rest, err = times(rest, i); err != nil {
				return err
			}
		}
		if err := leaveOneOut(rest, half[0], half[1], times, visit); err != nil {
			return err
		}
	}
	return nil
}
