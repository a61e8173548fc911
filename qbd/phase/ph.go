package phase

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
)

// PH is a continuous phase-type distribution: the time until a Markov chain,
// started in phase i with probability Alpha[i] and moving at the rates T, leaves
// its phases. It has no mass at 0.
//
// A PH never changes, so it is cheap to copy and safe for concurrent use. The
// zero value is not valid. Methods of an invalid PH return NaN, nothing, or
// another invalid value, and [PH.Validate] says why.
type PH struct {
	alpha []float64
	moves *rates    // T without its diagonal
	exit  []float64 // -T·1
	leave []float64 // T's diagonal, negated
	err   error
}

// NewPH returns the distribution with initial probabilities alpha, which sum to
// 1, and subgenerator t. No row of t may have a positive sum, and every phase
// must lead to one whose row has a negative sum. The arguments are copied.
//
// The exit rates are what the rows of t lack to sum to 0. Where they are so small
// that the diagonal cannot hold their digits, use [FromRates].
func NewPH(alpha []float64, t mat.Matrix) (PH, error) {
	moves, leave, err := readRates("T", t, true)
	if err != nil {
		return PH{err: err}, err
	}
	exit := make([]float64, len(leave))
	for i := range exit {
		if exit[i] = impliedExit(moves, i, leave[i]); !(exit[i] >= 0) {
			err := invalid(fmt.Sprintf("row %d of T sums to %v, more than 0", i, moves.rowSum(i)-leave[i]))
			return PH{err: err}, err
		}
	}
	p := PH{alpha: alpha, moves: moves, exit: exit, leave: leave}.checked()
	return p, p.err
}

// FromRates is [NewPH] for a distribution given by the rates of moving between
// phases and the rate of exit from each. The diagonal of moves is ignored.
func FromRates(alpha []float64, moves mat.Matrix, exit []float64) (PH, error) {
	r, _, err := readRates("moves", moves, true)
	if err == nil {
		err = checkVector("exit", exit, r.Len())
	}
	if err != nil {
		return PH{err: err}, err
	}
	p := assemble(alpha, r, slices.Clone(exit))
	return p, p.err
}

// impliedExit returns the exit rate of phase i that its diagonal implies. What
// is only rounding error counts as 0.
func impliedExit(moves *rates, i int, leave float64) float64 {
	_, row := moves.Row(i)
	exit := leave - floats.SumCompensated(row)
	if exit >= -job.Slack*leave && exit <= float64(len(row)+1)*0x1p-53*leave {
		return 0
	}
	return exit
}

// assemble returns the checked PH with the given parts. It takes over exit.
func assemble(alpha []float64, moves *rates, exit []float64) PH {
	leave := make([]float64, len(exit))
	for i := range leave {
		leave[i] = moves.rowSum(i) + exit[i]
		// Where it costs no accuracy, let Alpha and T alone describe the result.
		if implied := impliedExit(moves, i, leave[i]); math.Abs(implied-exit[i]) <= 0x1p-50*exit[i] {
			exit[i] = implied
		}
	}
	return PH{alpha: alpha, moves: moves, exit: exit, leave: leave}.checked()
}

// checked returns p with its own copy of alpha, or an invalid PH.
func (p PH) checked() PH {
	var err error
	if p.alpha, err = readProbs("Alpha", p.alpha, len(p.exit)); err != nil {
		return PH{err: err}
	}
	if i := trapped(p.moves, p.exit); i >= 0 {
		return PH{err: invalid(fmt.Sprintf("no exit can be reached from phase %d", i))}
	}
	if err := checkLeave(p.leave); err != nil {
		return PH{err: err}
	}
	return p
}

func checkLeave(leave []float64) error {
	if i := slices.IndexFunc(leave, func(x float64) bool { return !(x <= math.MaxFloat64) }); i >= 0 {
		return invalid(fmt.Sprintf("the total rate of phase %d overflows", i))
	}
	return nil
}

// Validate returns nil if p is a distribution. Otherwise its error names the
// parameter at fault, and wraps [ergodic.ErrInvalid] or [ergodic.ErrTooLarge].
func (p PH) Validate() error {
	if p.moves != nil {
		return nil
	}
	return cmp.Or(p.err, invalid("the PH is empty"))
}

// Phases returns the number of phases, which is the order of the representation.
func (p PH) Phases() int { return len(p.alpha) }

// Alpha returns a copy of the initial probabilities.
func (p PH) Alpha() []float64 { return slices.Clone(p.alpha) }

// T returns the subgenerator, as a read-only matrix that is also a [mat.NonZeroDoer].
func (p PH) T() mat.Matrix { return view{p.moves, p.leave} }

// Exit returns a copy of the rates at which the time ends from each phase, -T·1.
func (p PH) Exit() []float64 { return slices.Clone(p.exit) }

// Moves yields the other phases to which phase i moves, with their rates: the
// positive entries of row i of T.
func (p PH) Moves(i int) iter.Seq2[int, float64] { return p.moves.row(i) }
