package phase

import (
	"encoding/json"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/phasetype"
)

// PH is a continuous phase-type distribution: the time until a Markov chain,
// started in phase i with probability Alpha[i] and moving at the rates T, leaves
// its phases. It has no mass at 0.
//
// A PH never changes, so it is cheap to copy and safe for concurrent use. The
// zero value is not valid. Methods of an invalid PH return NaN, nothing, or
// another invalid value, and [PH.Validate] says why.
type PH struct {
	_ [0]func() // == would compare addresses, so it is not allowed
	boxed
}

type boxed = box.Box

// algebra builds and checks the values of this package.
var algebra phasetype.Algebra

func wrap(d phasetype.Dist) PH     { return *box.New[PH](&d) }
func (p PH) dist() *phasetype.Dist { return box.Contents[phasetype.Dist](p) }
func failedPH(err error) PH        { return wrap(phasetype.Dist{Err: err}) }

// assemble returns the checked PH with the given parts, which it takes over.
func assemble(alpha []float64, moves *phasetype.Matrix, exit []float64) PH {
	return wrap(algebra.Assemble(0, alpha, moves, exit))
}

// NewPH returns the distribution with initial probabilities alpha, which sum to
// 1, and subgenerator t. No row of t may have a positive sum, and every phase
// must lead to one whose row has a negative sum. The arguments are copied.
//
// The exit rates are what the rows of t lack to sum to 0. Where they are so small
// that the diagonal cannot hold their digits, or where t was printed with few
// digits, use [FromRates].
func NewPH(alpha []float64, t mat.Matrix) (PH, error) {
	d := algebra.New(alpha, t)
	return wrap(d), d.Err
}

// FromRates is [NewPH] for a distribution given by the rates of moving between
// phases and the rate of exit from each. The diagonal of moves is ignored.
func FromRates(alpha []float64, moves mat.Matrix, exit []float64) (PH, error) {
	d := algebra.FromMoves(0, alpha, moves, exit)
	return wrap(d), d.Err
}

// Validate returns nil if p is a distribution. Otherwise its error names the
// parameter at fault, and wraps [ergodic.ErrInvalid] or [ergodic.ErrTooLarge].
func (p PH) Validate() error { return algebra.Validate(*p.dist()) }

// Phases returns the number of phases, which is the order of the representation.
func (p PH) Phases() int { return p.dist().Phases() }

// Alpha returns a copy of the initial probabilities.
func (p PH) Alpha() []float64 { return slices.Clone(p.dist().Alpha) }

// T returns the subgenerator, as a read-only matrix that is also a [mat.NonZeroDoer].
func (p PH) T() mat.Matrix { return p.dist().Moves.View(p.dist().Leave) }

// Exit returns a copy of the rates at which the time ends from each phase, -T·1.
func (p PH) Exit() []float64 { return slices.Clone(p.dist().Exit) }

// Moves yields the other phases to which phase i moves, with their rates: the
// positive entries of row i of T.
func (p PH) Moves(i int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) { p.dist().Moves.Entries(i)(yield) }
}

// Mean returns the mean.
func (p PH) Mean() float64 { return p.Moment(1) }

// Moment returns the raw moment E[X**k] = k!·Alpha·(-T)**-k·1, for k from 0 to
// 65536, and otherwise NaN.
func (p PH) Moment(k int) float64 { return p.dist().Moment(k, 1<<16) }

// Variance returns the variance.
func (p PH) Variance() float64 {
	variance, _, _ := p.dist().Spread()
	return variance
}

// StdDev returns the standard deviation.
func (p PH) StdDev() float64 {
	_, deviation, _ := p.dist().Spread()
	return deviation
}

// SCV returns the squared coefficient of variation: the variance over the
// square of the mean.
func (p PH) SCV() float64 {
	_, _, scv := p.dist().Spread()
	return scv
}

// Rand returns a random value, drawn with src, or with the generator of
// math/rand/v2 if src is nil. It follows the chain from phase to phase.
func (p PH) Rand(src rand.Source) float64 { return p.dist().Rand(src) }

// MarshalJSON writes p as {"Alpha": [...], "T": [[...], ...]}, and the zero
// value as null. It adds "Exit" only if T's diagonal cannot hold the digits of
// the exit rates, so that reading the result back is always exact.
func (p PH) MarshalJSON() ([]byte, error) { return algebra.Marshal(*p.dist()) }

// UnmarshalJSON reads what [PH.MarshalJSON] writes. As with a plain struct, only
// malformed JSON is an error here: [PH.Validate] judges the numbers.
//
// A plain number is an exponential time with that mean, not that rate.
func (p *PH) UnmarshalJSON(data []byte) error {
	var mean *float64
	if json.Unmarshal(data, &mean) == nil && mean != nil {
		if *p = Exponential(1 / *mean); *mean <= 0 {
			*p = failedPH(algebra.Invalid(fmt.Sprintf("the mean is %v, and must be positive", *mean)))
		}
		return nil
	}
	var d phasetype.Dist
	err := algebra.Unmarshal(data, &d)
	if d.Moves != nil || d.Err != nil { // null changes nothing
		*p = wrap(d)
	}
	return err
}
