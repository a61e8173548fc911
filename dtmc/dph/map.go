package dph

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

// MAP is a discrete Markovian arrival process: a Markov chain that in each slot
// moves by D0 without an arrival, or by D1 with one.
//
// A MAP never changes, so it is cheap to copy and safe for concurrent use. The
// zero value is not valid. Methods of an invalid MAP return NaN, nothing, or
// another invalid value, and [MAP.Validate] says why.
type MAP struct {
	quiet    *matrix      // D0
	arrivals *matrix      // D1
	pi       []wide.Float // stationary distribution of D0 + D1
	err      error
}

// NewMAP returns the process with the matrices d0 and d1, which it copies. Their
// sum must be a transition matrix with one closed class, in which there are
// arrivals. It costs O(phases³).
func NewMAP(d0, d1 mat.Matrix) (MAP, error) {
	quiet, err0 := readMatrix("D0", d0)
	arrivals, err1 := readMatrix("D1", d1)
	m := MAP{quiet: quiet, arrivals: arrivals, err: cmp.Or(err0, err1)}.checked()
	return m, m.err
}

// checked returns m with its stationary distribution, or an invalid MAP.
func (m MAP) checked() MAP {
	if m.err != nil {
		return MAP{err: m.err}
	}
	n := m.quiet.Len()
	if m.arrivals.Len() != n {
		return MAP{err: invalid(fmt.Sprintf("D0 has %d rows, and D1 has %d", n, m.arrivals.Len()))}
	}
	all := kernel.NewMatrix[float64](n, n)
	for i := range n {
		for _, d := range []*matrix{m.quiet, m.arrivals} {
			for j, prob := range d.row(i) {
				all.Row(i)[j] += prob
			}
		}
		if sum := floats.SumCompensated(all.Row(i)); math.Abs(sum-1) > job.Slack {
			return MAP{err: invalid(fmt.Sprintf("row %d of D0 + D1 sums to %v, not 1", i, sum))}
		}
	}
	if i := m.quiet.trapped(m.arrivals.rowSums()); i >= 0 {
		return MAP{err: invalid(fmt.Sprintf("no arrival can follow phase %d", i))}
	}
	var err error
	if m.pi, err = elim.StationaryDense(job.Background(), all); err != nil {
		return MAP{err: fmt.Errorf("%w: %w", invalid("D0 + D1"), err)}
	}
	return m
}

// Renewal returns the process whose intervals are independent and distributed as
// p. It is invalid if p has mass at 0, since a slot holds one arrival at most.
func (p PH) Renewal() MAP {
	if err := p.Validate(); err != nil {
		return MAP{err: err}
	}
	if p.zero > 0 {
		return MAP{err: invalid(fmt.Sprintf("an interval is 0 with probability %v, but a slot holds one arrival at most", p.zero))}
	}
	arrivals := newMatrix()
	for _, exit := range p.exit {
		arrivals.addScaled(0, exit, p.alpha)
		arrivals.endRow()
	}
	return MAP{quiet: p.moves, arrivals: arrivals}.checked()
}

// Validate returns nil if m is a process. Otherwise its error names the parameter
// at fault, and wraps [ergodic.ErrInvalid] or [ergodic.ErrTooLarge].
func (m MAP) Validate() error {
	if m.pi == nil {
		return cmp.Or(m.err, invalid("the MAP is empty"))
	}
	return nil
}

// Phases returns the number of phases.
func (m MAP) Phases() int { return len(m.pi) }

// D0 returns a copy of the probabilities of moves without an arrival.
func (m MAP) D0() mat.Matrix { return m.quiet.dense() }

// D1 returns a copy of the probabilities of moves with an arrival.
func (m MAP) D1() mat.Matrix { return m.arrivals.dense() }

// Moves yields the phases to which phase i moves without an arrival, itself
// included, with their probabilities: the positive entries of row i of D0.
func (m MAP) Moves(i int) iter.Seq2[int, float64] { return m.quiet.row(i) }

// Arrivals yields the phases to which phase i moves with an arrival, with their
// probabilities: the positive entries of row i of D1.
func (m MAP) Arrivals(i int) iter.Seq2[int, float64] { return m.arrivals.row(i) }

// PhaseRates returns the probability of an arrival in a slot of each phase, D1·1.
func (m MAP) PhaseRates() []float64 {
	if m.pi == nil {
		return nil
	}
	return m.arrivals.rowSums()
}

// Stationary returns the distribution of the phase in a random slot.
func (m MAP) Stationary() []float64 { return wide.Floats(m.pi) }

// Rate returns the mean number of arrivals in a slot.
func (m MAP) Rate() float64 {
	if m.pi == nil {
		return math.NaN()
	}
	return min(1, wide.Dot(m.pi, wide.FromFloats(m.PhaseRates())).Float64())
}

// Interval returns the distribution of the number of slots from one arrival to
// the next, in the long run. Its Alpha is the distribution of the phase just after
// an arrival.
func (m MAP) Interval() PH {
	if err := m.Validate(); err != nil {
		return PH{err: err}
	}
	alpha := make([]wide.Float, m.Phases())
	m.arrivals.mulLeft(alpha, m.pi)
	wide.Normalize(alpha)
	p := PH{alpha: wide.Floats(alpha), moves: newMatrix(), exit: m.PhaseRates()}
	for i := range p.exit {
		p.moves.addShifted(0, m.quiet, i)
		p.moves.endRow()
		p.exit[i] = min(1, p.exit[i])
	}
	return p.checked()
}

// SCV returns the squared coefficient of variation of the number of slots from
// one arrival to the next.
func (m MAP) SCV() float64 { return m.Interval().SCV() }

// Correlation returns the correlation coefficient of two intervals that are lag
// apart, which is 1 at lag 0. Its error is absolute, near 1e-15/SCV. It is NaN if
// the intervals do not vary, and where [PH.Prob] would find the work too much.
func (m MAP) Correlation(lag int) float64 {
	interval := m.Interval()
	mean, variance, ok := interval.spread()
	if !ok || variance.IsZero() {
		return math.NaN()
	}
	if lag == 0 {
		return 1
	}
	// The product of two intervals has the mean E[X]·v·P**lag·left, where v is
	// the phase in a random slot and P takes a phase to that after the next arrival.
	n, f := m.Phases(), interval.factors()
	visits := make([]wide.Float, n)
	w := walk{cost: float64(n) * float64(n+2), step: func(dst, v []wide.Float) {
		copy(visits, v)
		f.SolveLeft(visits)
		m.arrivals.mulLeft(dst, visits)
	}}
	steps := uint(lag)
	if lag < 0 {
		steps = -steps
	}
	v := w.advance(slices.Clone(m.pi), steps)
	if v == nil {
		return math.NaN()
	}
	wide.Normalize(v)
	excess := wide.Dot(v, stepsLeft(f, n)).Div(mean).Float64() - 1
	return excess * mean.Mul(mean).Div(variance).Float64()
}
