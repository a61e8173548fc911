package phase

import (
	"encoding/json"
	"iter"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
)

// MAP is a Markovian arrival process: a Markov chain that moves at the rates D0
// without an arrival, and at the rates D1 with one.
//
// A MAP never changes, so it is cheap to copy and safe for concurrent use. The
// zero value is not valid. Methods of an invalid MAP return NaN, nothing, or
// another invalid value, and [MAP.Validate] says why.
type MAP struct {
	_ [0]func() // as in PH
	boxedProcess
}

// The name differs from that in PH, so that neither type converts to the other.
type boxedProcess = box.Box

func wrapMAP(p phasetype.Process) MAP     { return *box.New[MAP](&p) }
func (m MAP) process() *phasetype.Process { return box.Contents[phasetype.Process](m) }
func failedMAP(err error) MAP             { return wrapMAP(phasetype.Process{Err: err}) }

// NewMAP returns the process with the matrices d0 and d1, which it copies. Their
// sum must be a generator with one closed class, in which there are arrivals.
func NewMAP(d0, d1 mat.Matrix) (MAP, error) {
	p := algebra.NewProcess(d0, d1)
	return wrapMAP(p), p.Err
}

// MAPFromRates is [NewMAP] for a process given by the rates of moving between phases
// without an arrival, and with one. The diagonal of moves is ignored, so it accepts
// a D0 and a D1 that were printed with too few digits for their rows to sum to 0.
func MAPFromRates(moves, arrivals mat.Matrix) (MAP, error) {
	p := algebra.ProcessFromMoves(moves, arrivals)
	return wrapMAP(p), p.Err
}

// Validate returns nil if m is a process. Otherwise its error names the
// parameter at fault, and wraps [ergodic.ErrInvalid] or [ergodic.ErrTooLarge].
func (m MAP) Validate() error { return algebra.ValidateProcess(*m.process()) }

// Phases returns the number of phases.
func (m MAP) Phases() int { return m.process().Phases() }

// D0 returns the rates of moves without an arrival, with the generator's
// diagonal, as a read-only matrix that is also a [mat.NonZeroDoer].
func (m MAP) D0() mat.Matrix { return m.process().Moves.View(m.process().Leave) }

// D1 returns the rates of moves with an arrival, as a read-only matrix that is
// also a [mat.NonZeroDoer].
func (m MAP) D1() mat.Matrix { return m.process().Arrivals.View(nil) }

// Moves yields the other phases to which phase i moves without an arrival, with
// their rates: the positive entries of row i of D0.
func (m MAP) Moves(i int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) { m.process().Moves.Entries(i)(yield) }
}

// Arrivals yields the phases to which phase i moves with an arrival, with their
// rates: the positive entries of row i of D1.
func (m MAP) Arrivals(i int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) { m.process().Arrivals.Entries(i)(yield) }
}

// PhaseRates returns the rate of arrivals in each phase, D1·1.
func (m MAP) PhaseRates() []float64 { return m.process().PhaseRates() }

// Stationary returns the distribution of the phase at a random time.
func (m MAP) Stationary() []float64 {
	pi, _ := m.process().Stationary(job.Background()) // nil with an error
	return wide.Floats(pi)
}

// Rate returns the mean number of arrivals in a unit of time.
func (m MAP) Rate() float64 {
	rate, _ := m.process().Rate(job.Background()) // NaN with an error
	return rate
}

// Interval returns the distribution of the time between two arrivals, in the
// long run. Its Alpha is the distribution of the phase just after an arrival.
func (m MAP) Interval() PH { return wrap(algebra.Interval(*m.process())) }

// SCV returns the squared coefficient of variation of the time between arrivals.
func (m MAP) SCV() float64 { return m.Interval().SCV() }

// Correlation returns the correlation coefficient of two times between arrivals
// that are lag apart, which is 1 at lag 0. Its error is absolute, near 1e-15/SCV.
func (m MAP) Correlation(lag int) float64 { return algebra.Correlation(*m.process(), lag) }

// RandIntervals yields the times between successive arrivals, without end. It
// draws them with src, or with the generator of math/rand/v2 if src is nil. The
// sequence is stationary: each time has the distribution [MAP.Interval]. Its cost
// is in proportion to the changes of phase.
func (m MAP) RandIntervals(src rand.Source) iter.Seq[float64] {
	return algebra.RandIntervals(*m.process(), src)
}

// MarshalJSON writes m as {"D0": [[...], ...], "D1": [[...], ...]}, and the
// zero value as null.
func (m MAP) MarshalJSON() ([]byte, error) { return algebra.MarshalProcess(*m.process()) }

// UnmarshalJSON reads what [MAP.MarshalJSON] writes. As with a plain struct, only
// malformed JSON is an error here: [MAP.Validate] judges the numbers.
//
// A plain number is a Poisson process with that rate.
func (m *MAP) UnmarshalJSON(data []byte) error {
	var rate *float64
	if json.Unmarshal(data, &rate) == nil && rate != nil {
		*m = Poisson(*rate)
		return nil
	}
	var p phasetype.Process
	err := algebra.UnmarshalProcess(data, &p)
	if p.Moves != nil || p.Err != nil { // null changes nothing
		*m = wrapMAP(p)
	}
	return err
}
