package iterate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

const (
	defaultSweeps = 100_000
	quickSweeps   = 300

	// Sweeps can cycle for ever, even on an aperiodic chain. After undamped of them,
	// each state keeps the share damping of its old value.
	undamped = 100
	damping  = 0.125
)

// SweepCost returns the time of one sweep over m, in the unit of elim's costs.
func SweepCost(m *sparse.Matrix) float64 { return 75 * float64(len(m.Col)+m.Len()) }

// Affordable returns the cost below which m is eliminated without a thought of
// iterating, since elimination is exact and certain.
func Affordable(m *sparse.Matrix) float64 { return max(1e9, 1500*SweepCost(m)) }

// Recoverable reports whether another method may succeed where one gave err.
func Recoverable(err error) bool {
	return errors.Is(err, ergodic.ErrNotConverged) || errors.Is(err, ergodic.ErrTooLarge)
}

// GaussSeidel balances each state in turn against the flow into it.
func GaussSeidel(j *job.Job, m *sparse.Matrix) ([]wide.Float, error) {
	if m.Len() == 1 { // there is no flow to balance
		return []wide.Float{wide.One()}, nil
	}
	pi, err := sweepFloats(j, m, j.Iterations(defaultSweeps), false)
	if !errors.Is(err, errRange) {
		return pi, err
	}
	if err := fits(j, m, 20, 100); err != nil {
		return nil, err
	}
	top, err := newLevel(j, m)
	if err != nil {
		return nil, err
	}
	return relax(j, top, func(x []wide.Float) error { return top.sweep(j, x, 0, false) })
}

// Quick is GaussSeidel for chains that mix fast. It gives up with ErrNotConverged as
// soon as it seems to need more than quickSweeps, or more range than float64 has.
func Quick(j *job.Job, m *sparse.Matrix) ([]wide.Float, error) {
	pi, err := sweepFloats(j, m, min(quickSweeps, j.Iterations(quickSweeps)), true)
	if errors.Is(err, errRange) {
		err = newJudge(j).failure()
	}
	return pi, err
}

// fits returns ErrTooLarge unless there is room for so many bytes for each move and
// each state of m.
func fits(j *job.Job, m *sparse.Matrix, perMove, perState float64) error {
	return fitsBytes(j, m.Len(), perMove*float64(len(m.Col))+perState*float64(m.Len()))
}

func fitsBytes(j *job.Job, states int, bytes float64) error {
	if !j.Fits(bytes) {
		return j.TooLarge(bytes, fmt.Sprintf("iteration on %d states", states))
	}
	return j.Err()
}

var errRange = errors.New("outside the range of float64")

// pair holds a state's values in both runs, which so share one pass over the moves.
type pair struct{ a, b float64 }

// sweeper holds the equations x[i] = Σ weight[k]·x[from[k]], for k from start[i] up
// to start[i+1]. Here x[i] is the flow through state i, and the weights are the
// shares in which flows divide, so the unit of time plays no part. All flows start
// near 1, so that none swamps what tells the runs apart.
type sweeper struct {
	start, from []int32
	weight      []float64
	out         []float64 // the total rate out of each state
	x, old      []pair
}

// countIncoming prepares to list the moves into each state from other states. Those
// into state i are to begin at start[i+1], so that once the caller has advanced that
// past each of them, they begin at start[i].
func countIncoming(m *sparse.Matrix) (start []int32) {
	n := m.Len()
	start = make([]int32, n+2)
	for i := range int32(n) {
		for _, to := range m.Col[m.Start[i]:m.Start[i+1]] {
			if to != i {
				start[to+2]++
			}
		}
	}
	for i := range n {
		start[i+2] += start[i+1]
	}
	return start
}

// longSum is the length from which a plain sum could lose digits that matter.
const longSum = 256

// rateOut returns the total rate from state i to other states.
func rateOut(m *sparse.Matrix, i int) (out float64) {
	cols, rates := m.Row(i)
	if len(cols) > longSum {
		if k := slices.Index(cols, int32(i)); k >= 0 {
			return sparse.Sum(rates[:k]) + sparse.Sum(rates[k+1:])
		}
		return sparse.Sum(rates)
	}
	for k, to := range cols {
		if int(to) != i {
			out += rates[k]
		}
	}
	return out
}

func newSweeper(j *job.Job, m *sparse.Matrix) (*sweeper, error) {
	n, start := m.Len(), countIncoming(m)
	s := &sweeper{
		start: start[:n+1], from: kernel.Make[int32](int(start[n+1])), weight: kernel.Make[float64](int(start[n+1])),
		out: make([]float64, n), x: kernel.Make[pair](n), old: kernel.Make[pair](n),
	}
	for i := range n {
		if err := poll(j, i); err != nil {
			return nil, err
		}
		cols, rates := m.Row(i)
		out := rateOut(m, i)
		for k, to := range cols {
			if int(to) != i {
				at := start[to+1]
				s.from[at], s.weight[at], start[to+1] = int32(i), rates[k]/out, at+1
			}
		}
		s.out[i], s.x[i] = out, pair{1, scatter(i)}
	}
	return s, nil
}

// sweep updates the states lo to hi, which keep the given share of their values.
func (s *sweeper) sweep(lo, hi int, keep float64) {
	x, from, weight := s.x, s.from, s.weight[:len(s.from)]
	k := int(s.start[lo])
	for i, end := range s.start[lo+1 : hi+1] {
		var a, b float64
		if int(end)-k > longSum {
			a, b = s.inflow(k, int(end))
			k = int(end)
		}
		for ; k < int(end); k++ {
			p, w := &x[from[k]], weight[k]
			a += w * p.a
			b += w * p.b
		}
		if keep != 0 {
			a, b = a+keep*(x[lo+i].a-a), b+keep*(x[lo+i].b-b)
		}
		x[lo+i] = pair{a, b}
	}
}

// inflow sums the terms lo to hi of the equations, pairwise.
func (s *sweeper) inflow(lo, hi int) (a, b float64) {
	if hi-lo > longSum {
		a, b = s.inflow(lo, lo+(hi-lo)/2)
		c, d := s.inflow(lo+(hi-lo)/2, hi)
		return a + c, b + d
	}
	for k, i := range s.from[lo:hi] {
		a += s.weight[lo+k] * s.x[i].a
		b += s.weight[lo+k] * s.x[i].b
	}
	return a, b
}

// span is the range of some positive numbers, held as their bits, which are in the
// same order and put a NaN above all.
type span struct{ lo, hi uint64 }

func emptySpan() span { return span{lo: math.MaxUint64} }

func (s span) with(x float64) span {
	return span{min(s.lo, math.Float64bits(x)), max(s.hi, math.Float64bits(x))}
}

func (s span) width() float64 {
	return math.Log(math.Float64frombits(s.hi) / math.Float64frombits(s.lo))
}

// measure returns the gap between the runs and their step from old. It fails
// unless the values are so far within range that underflow cost them nothing.
func (s *sweeper) measure() (gap, step float64, err error) {
	size, apart, stepA, stepB := emptySpan(), emptySpan(), emptySpan(), emptySpan()
	for i, p := range s.x {
		size, apart = size.with(p.a), apart.with(p.a/p.b)
		stepA, stepB = stepA.with(p.a/s.old[i].a), stepB.with(p.b/s.old[i].b)
	}
	gap, step = apart.width(), max(stepA.width(), stepB.width())
	if size.lo < math.Float64bits(0x1p-800) || size.hi > math.Float64bits(0x1p200) || !(gap+step < 100) {
		return 0, 0, errRange
	}
	return gap, step, nil
}

func sweepFloats(j *job.Job, m *sparse.Matrix, limit int, impatient bool) ([]wide.Float, error) {
	if err := fits(j, m, 12, 60); err != nil {
		return nil, err
	}
	s, err := newSweeper(j, m)
	if err != nil {
		return nil, err
	}
	d, n := newJudge(j), m.Len()
	for next := min(8, limit); !d.converged(); {
		if d.iterations >= limit || d.stuck() {
			return nil, d.failure()
		}
		d.iterations++
		if d.iterations == next {
			copy(s.old, s.x)
		}
		keep := 0.0
		if d.iterations > undamped {
			keep = damping
		}
		for lo := 0; lo < n; lo += stretch {
			s.sweep(lo, min(lo+stretch, n), keep)
			if err := j.Err(); err != nil {
				return nil, err
			}
		}
		if d.iterations < next {
			continue
		}
		gap, step, err := s.measure()
		if err != nil {
			return nil, err
		}
		if err := d.observe(gap, step); err != nil {
			return nil, err
		}
		if impatient && d.iterations >= max(16, limit/8) && d.remaining() > 2*float64(limit-d.iterations) {
			return nil, d.failure()
		}
		// Measuring costs as much as a sweep, so it waits until it may succeed.
		next += min(1+int(min(d.remaining(), float64(max(7, d.iterations/3)))), limit-next)
	}
	pi := make([]wide.Float, n)
	for i, p := range s.x {
		pi[i] = wide.New(p.a).Div(wide.New(s.out[i]))
	}
	wide.Normalize(pi)
	return pi, nil
}
