package dph

import (
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/phasetype"
)

// PH is a discrete phase-type distribution: the number of steps until a Markov
// chain, started in phase i with probability Alpha[i] and moving by T, leaves its
// phases. With the probability that Alpha lacks to sum to 1, the number is 0.
//
// A PH never changes, so it is cheap to copy and safe for concurrent use. The
// zero value is not valid. Methods of an invalid PH return NaN, -1, nothing, or
// another invalid value, and [PH.Validate] says why.
type PH struct{ d phasetype.Dist }

// algebra builds and checks the values of this package.
var algebra = phasetype.Algebra{Discrete: true}

func failedPH(err error) PH { return PH{phasetype.Dist{Err: err}} }

// NewPH returns the distribution with the initial probabilities alpha and the
// transition matrix t, which it copies. Neither alpha nor a row of t may sum to
// more than 1, and every phase must lead to one whose row sums to less.
//
// The mass at 0 and the exit probabilities are what those sums lack. Where they
// are so small that a sum cannot hold their digits, use [FromProbs].
func NewPH(alpha []float64, t mat.Matrix) (PH, error) {
	d := algebra.New(alpha, t)
	return PH{d}, d.Err
}

// FromProbs is [NewPH] with the mass at 0 and the probability of exit from each
// phase given too.
func FromProbs(zero float64, alpha []float64, t mat.Matrix, exit []float64) (PH, error) {
	moves, _, err := algebra.Read("T", t, false)
	if err != nil {
		return failedPH(err), err
	}
	d := algebra.Assemble(zero, slices.Clone(alpha), moves, slices.Clone(exit))
	return PH{d}, d.Err
}

// FromMoves is [FromProbs], but ignores the diagonal of moves: the probability of
// staying in a phase is what its other moves and its exit leave. So it accepts figures
// that were printed with few digits. If they sum to more than 1 even without the
// diagonal, by up to 0.001, they are scaled down to 1.
func FromMoves(zero float64, alpha []float64, moves mat.Matrix, exit []float64) (PH, error) {
	d := algebra.FromMoves(zero, alpha, moves, exit)
	return PH{d}, d.Err
}

// Validate returns nil if p is a distribution. Otherwise its error names the
// parameter at fault, and wraps [ergodic.ErrInvalid] or [ergodic.ErrTooLarge].
func (p PH) Validate() error { return algebra.Validate(p.d) }

// Phases returns the number of phases, which is the order of the representation.
func (p PH) Phases() int { return p.d.Phases() }

// Alpha returns a copy of the initial probabilities. They sum to 1 - Prob(0).
func (p PH) Alpha() []float64 { return slices.Clone(p.d.Alpha) }

// T returns a copy of the transition matrix of the phases.
func (p PH) T() mat.Matrix { return dense(p.d.Moves) }

// Exit returns a copy of the probabilities that a step from each phase is the
// last, 1 - T·1.
func (p PH) Exit() []float64 { return slices.Clone(p.d.Exit) }

// Moves yields the phases to which phase i moves, itself included, with their
// probabilities: the positive entries of row i of T.
func (p PH) Moves(i int) iter.Seq2[int, float64] { return p.d.Moves.Entries(i) }

// Rand returns a random value, drawn with src, or with the generator of
// math/rand/v2 if src is nil. It saturates at math.MaxInt. Its cost grows with
// the changes of phase, not with the steps spent in each.
func (p PH) Rand(src rand.Source) int { return saturated(p.d.Rand(src)) }

// MarshalJSON writes p as {"Alpha": [...], "T": [[...], ...]}, and the zero value
// as null. It adds "Zero", the mass at 0, and "Exit" only where Alpha and T do not
// imply their every digit, so that reading the result back is always exact.
func (p PH) MarshalJSON() ([]byte, error) { return algebra.Marshal(p.d) }

// UnmarshalJSON reads what [PH.MarshalJSON] writes. As with a plain struct, only
// malformed JSON is an error here: [PH.Validate] judges the numbers.
func (p *PH) UnmarshalJSON(data []byte) error { return algebra.Unmarshal(data, &p.d) }

func saturated(steps float64) int {
	switch {
	case math.IsNaN(steps):
		return -1
	case steps >= math.MaxInt:
		return math.MaxInt
	}
	return int(steps)
}

// dense returns a copy of m, which is empty if m is nil.
func dense(m *phasetype.Matrix) *mat.Dense {
	if m == nil {
		return &mat.Dense{}
	}
	full := mat.NewDense(m.Len(), m.Len(), nil)
	m.View(nil).DoNonZero(full.Set)
	return full
}
