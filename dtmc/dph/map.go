package dph

import (
	"fmt"
	"iter"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
)

// MAP is a discrete Markovian arrival process: a Markov chain that in each slot
// moves by D0 without an arrival, or by D1 with one.
//
// A MAP never changes, so it is cheap to copy and safe for concurrent use. The
// zero value is not valid. Methods of an invalid MAP return NaN, nothing, or
// another invalid value, and [MAP.Validate] says why.
type MAP struct{ p phasetype.Process }

func failedMAP(err error) MAP { return MAP{phasetype.Process{Err: err}} }

// NewMAP returns the process with the matrices d0 and d1, which it copies. Their
// sum must be a transition matrix with one closed class, in which there are
// arrivals. It costs up to O(phases³).
func NewMAP(d0, d1 mat.Matrix) (MAP, error) {
	p := algebra.NewProcess(d0, d1)
	return MAP{p}, p.Err
}

// MAPFromMoves is [NewMAP] for a process given by the probabilities of moving between
// phases without an arrival, and with one. The diagonal of moves is ignored, as in
// [FromMoves], so it accepts a D0 and a D1 that were printed with too few digits for
// their rows to sum to 1.
func MAPFromMoves(moves, arrivals mat.Matrix) (MAP, error) {
	p := algebra.ProcessFromMoves(moves, arrivals)
	return MAP{p}, p.Err
}

// Renewal returns the process whose intervals are independent and distributed as
// p. It is invalid if p has mass at 0, since a slot holds one arrival at most.
func (p PH) Renewal() MAP {
	if p.d.Zero > 0 {
		return failedMAP(algebra.Invalid(fmt.Sprintf("an interval is 0 with probability %v, but a slot holds one arrival at most", p.d.Zero)))
	}
	return MAP{algebra.Renewal(p.d, 0)}
}

// Validate returns nil if m is a process. Otherwise its error names the parameter
// at fault, and wraps [ergodic.ErrInvalid] or [ergodic.ErrTooLarge].
func (m MAP) Validate() error { return algebra.ValidateProcess(m.p) }

// Phases returns the number of phases.
func (m MAP) Phases() int { return m.p.Phases() }

// D0 returns a copy of the probabilities of moves without an arrival.
func (m MAP) D0() mat.Matrix { return dense(m.p.Moves) }

// D1 returns a copy of the probabilities of moves with an arrival.
func (m MAP) D1() mat.Matrix { return dense(m.p.Arrivals) }

// Moves yields the phases to which phase i moves without an arrival, itself
// included, with their probabilities: the positive entries of row i of D0.
func (m MAP) Moves(i int) iter.Seq2[int, float64] { return m.p.Moves.Entries(i) }

// Arrivals yields the phases to which phase i moves with an arrival, with their
// probabilities: the positive entries of row i of D1.
func (m MAP) Arrivals(i int) iter.Seq2[int, float64] { return m.p.Arrivals.Entries(i) }

// PhaseRates returns the probability of an arrival in a slot of each phase, D1·1.
func (m MAP) PhaseRates() []float64 {
	if m.p.Moves == nil {
		return nil
	}
	return m.p.PhaseRates()
}

// Stationary returns the distribution of the phase in a random slot.
func (m MAP) Stationary() []float64 {
	pi, _ := m.p.Stationary(job.Background()) // nil with an error
	return wide.Floats(pi)
}

// Rate returns the mean number of arrivals in a slot.
func (m MAP) Rate() float64 {
	rate, _ := m.p.Rate(job.Background()) // NaN with an error
	return min(1, rate)
}

// Interval returns the distribution of the number of slots from one arrival to
// the next, in the long run. Its Alpha is the distribution of the phase just after
// an arrival.
func (m MAP) Interval() PH { return PH{algebra.Interval(m.p)} }

// SCV returns the squared coefficient of variation of the number of slots from
// one arrival to the next.
func (m MAP) SCV() float64 { return m.Interval().SCV() }

// Correlation returns the correlation coefficient of two intervals that are lag
// apart, which is 1 at lag 0. Its error is absolute, near 1e-15/SCV. It is NaN if
// the intervals do not vary, or if the lag and the phases are both so many that
// the call would take minutes.
func (m MAP) Correlation(lag int) float64 { return algebra.Correlation(m.p, lag) }

// RandIntervals yields the numbers of slots between successive arrivals, without
// end. It draws them as [PH.Rand] does. The sequence is stationary: each number
// has the distribution [MAP.Interval].
func (m MAP) RandIntervals(src rand.Source) iter.Seq[int] {
	return func(yield func(int) bool) {
		algebra.RandIntervals(m.p, src)(func(steps float64) bool { return yield(saturated(steps)) })
	}
}

// MarshalJSON writes m as {"D0": [[...], ...], "D1": [[...], ...]}, and the zero
// value as null.
func (m MAP) MarshalJSON() ([]byte, error) { return algebra.MarshalProcess(m.p) }

// UnmarshalJSON reads what [MAP.MarshalJSON] writes. As with a plain struct, only
// malformed JSON is an error here: [MAP.Validate] judges the numbers.
func (m *MAP) UnmarshalJSON(data []byte) error { return algebra.UnmarshalProcess(data, &m.p) }
