package phase

import (
	"cmp"
	"fmt"
	"iter"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// MAP is a Markovian arrival process: a Markov chain that moves at the rates D0
// without an arrival, and at the rates D1 with one.
//
// A MAP never changes, so it is cheap to copy and safe for concurrent use. The
// zero value is not valid. Methods of an invalid MAP return NaN, nothing, or
// another invalid value, and [MAP.Validate] says why.
type MAP struct {
	moves    *rates    // D0 without its diagonal
	arrivals *rates    // D1
	leave    []float64 // D0's diagonal, negated
	err      error
}

// NewMAP returns the process with the matrices d0 and d1, which it copies. Their
// sum must be a generator with one closed class, in which there are arrivals.
func NewMAP(d0, d1 mat.Matrix) (MAP, error) {
	m := readMAP(d0, d1)
	return m, m.err
}

func readMAP(d0, d1 mat.Matrix) MAP {
	moves, leave, err0 := readRates("D0", d0, true)
	arrivals, _, err1 := readRates("D1", d1, false)
	if err := cmp.Or(err0, err1); err != nil {
		return MAP{err: err}
	}
	if moves.Len() != arrivals.Len() {
		return MAP{err: invalid(fmt.Sprintf("D0 has %d rows, and D1 has %d", moves.Len(), arrivals.Len()))}
	}
	for i, want := range leave {
		if sum := moves.rowSum(i) + arrivals.rowSum(i) - want; !(math.Abs(sum) <= job.Slack*want) {
			return MAP{err: invalid(fmt.Sprintf("row %d of D0 + D1 sums to %v, not 0", i, sum))}
		}
	}
	return MAP{moves: moves, arrivals: arrivals, leave: leave}.checked()
}

// assembleMAP returns the checked MAP with the given parts.
func assembleMAP(moves, arrivals *rates) MAP {
	leave := make([]float64, moves.Len())
	for i := range leave {
		leave[i] = moves.rowSum(i) + arrivals.rowSum(i)
	}
	return MAP{moves: moves, arrivals: arrivals, leave: leave}.checked()
}

// checked returns m, or an invalid MAP.
func (m MAP) checked() MAP {
	if err := checkLeave(m.leave); err != nil {
		return MAP{err: err}
	}
	if i := trapped(m.moves, m.PhaseRates()); i >= 0 {
		return MAP{err: invalid(fmt.Sprintf("no arrival can follow phase %d", i))}
	}
	if _, _, err := m.recurrent(); err != nil {
		return MAP{err: fmt.Errorf("%w: %w", invalid("D0 + D1"), err)}
	}
	return m
}

// recurrent returns the rates of D0 + D1, and the phases of their closed class.
func (m MAP) recurrent() (*rates, []int32, error) {
	all := buildRates(m.Phases(), func(i int, to func(int, float64)) {
		for j, rate := range m.Moves(i) {
			to(j, rate)
		}
		for j, rate := range m.Arrivals(i) {
			to(j, rate)
		}
	})
	classes, err := sparse.Classify(job.Background(), &all.Matrix)
	if err != nil {
		return nil, nil, err
	}
	closed, err := classes.Recurrent()
	return all, closed, err
}

// Validate returns nil if m is a process. Otherwise its error names the
// parameter at fault, and wraps [ergodic.ErrInvalid] or [ergodic.ErrTooLarge].
func (m MAP) Validate() error {
	if m.moves != nil {
		return nil
	}
	return cmp.Or(m.err, invalid("the MAP is empty"))
}

// Phases returns the number of phases.
func (m MAP) Phases() int { return len(m.leave) }

// D0 returns the rates of moves without an arrival, with the generator's
// diagonal, as a read-only matrix that is also a [mat.NonZeroDoer].
func (m MAP) D0() mat.Matrix { return view{m.moves, m.leave} }

// D1 returns the rates of moves with an arrival, as a read-only matrix that is
// also a [mat.NonZeroDoer].
func (m MAP) D1() mat.Matrix { return view{rates: m.arrivals} }

// Moves yields the other phases to which phase i moves without an arrival, with
// their rates: the positive entries of row i of D0.
func (m MAP) Moves(i int) iter.Seq2[int, float64] { return m.moves.row(i) }

// Arrivals yields the phases to which phase i moves with an arrival, with their
// rates: the positive entries of row i of D1.
func (m MAP) Arrivals(i int) iter.Seq2[int, float64] { return m.arrivals.row(i) }

// PhaseRates returns the rate of arrivals in each phase, D1·1.
func (m MAP) PhaseRates() []float64 {
	r := make([]float64, m.Phases())
	for i := range r {
		r[i] = m.arrivals.rowSum(i)
	}
	return r
}
