package dph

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

// PH is a discrete phase-type distribution: the number of steps until a Markov
// chain, started in phase i with probability Alpha[i] and moving by T, leaves its
// phases. With the probability that Alpha lacks to sum to 1, the number is 0.
//
// A PH never changes, so it is cheap to copy and safe for concurrent use. The
// zero value is not valid. Methods of an invalid PH return NaN, -1, nothing, or
// another invalid value, and [PH.Validate] says why.
type PH struct {
	zero  float64
	alpha []float64
	moves *matrix   // T
	exit  []float64 // 1 - T·1
	err   error
}

// NewPH returns the distribution with the initial probabilities alpha and the
// transition matrix t, which it copies. Neither alpha nor a row of t may sum to
// more than 1, and every phase must lead to one whose row sums to less.
//
// The mass at 0 and the exit probabilities are what those sums lack. Where they
// are so small that a sum cannot hold their digits, use [FromProbs].
func NewPH(alpha []float64, t mat.Matrix) (PH, error) {
	moves, err := readMatrix("T", t)
	if err != nil {
		return PH{err: err}, err
	}
	p := PH{zero: max(0, lack(alpha)), alpha: slices.Clone(alpha), moves: moves, exit: impliedExit(moves)}.checked()
	return p, p.err
}

// FromProbs is [NewPH] with the mass at 0 and the probability of exit from each
// phase given too.
func FromProbs(zero float64, alpha []float64, t mat.Matrix, exit []float64) (PH, error) {
	moves, err := readMatrix("T", t)
	if err != nil {
		return PH{err: err}, err
	}
	p := PH{zero: zero, alpha: slices.Clone(alpha), moves: moves, exit: slices.Clone(exit)}.checked()
	return p, p.err
}

func impliedExit(moves *matrix) []float64 {
	exit := make([]float64, moves.Len())
	for i := range exit {
		exit[i] = max(0, lack(moves.values(i)))
	}
	return exit
}

// checked returns p, whose slices it takes over, or an invalid PH.
func (p PH) checked() PH {
	n := p.moves.Len()
	if err := cmp.Or(checkProbs("Alpha", p.alpha, n), checkProbs("Exit", p.exit, n), checkProb("the mass at 0", p.zero)); err != nil {
		return PH{err: err}
	}
	if sum := rescale(p.alpha, &p.zero); math.Abs(sum-1) > job.Slack {
		return PH{err: invalid(fmt.Sprintf("Alpha and the mass at 0 sum to %v, not 1", sum))}
	}
	for i := range p.exit {
		if sum := rescale(p.moves.values(i), &p.exit[i]); math.Abs(sum-1) > job.Slack {
			return PH{err: invalid(fmt.Sprintf("row %d of T and its exit probability sum to %v, not 1", i, sum))}
		}
	}
	if i := p.moves.trapped(p.exit); i >= 0 {
		return PH{err: invalid(fmt.Sprintf("no exit can be reached from phase %d", i))}
	}
	return p
}

// rescale makes probs and rest sum to 1 if they nearly do, and returns their
// former sum. It leaves rounding errors alone, so a second call changes nothing.
func rescale(probs []float64, rest *float64) float64 {
	sum := floats.SumCompensated(probs) + *rest
	if off := math.Abs(sum - 1); off > 1e-15 && off <= job.Slack {
		for i := range probs {
			probs[i] /= sum
		}
		*rest /= sum
	}
	return sum
}

// Validate returns nil if p is a distribution. Otherwise its error names the
// parameter at fault, and wraps [ergodic.ErrInvalid] or [ergodic.ErrTooLarge].
func (p PH) Validate() error {
	if p.moves == nil {
		return cmp.Or(p.err, invalid("the PH is empty"))
	}
	return nil
}

// Phases returns the number of phases, which is the order of the representation.
func (p PH) Phases() int { return len(p.alpha) }

// Alpha returns a copy of the initial probabilities. They sum to 1 - Prob(0).
func (p PH) Alpha() []float64 { return slices.Clone(p.alpha) }

// T returns a copy of the transition matrix of the phases.
func (p PH) T() mat.Matrix { return p.moves.dense() }

// Exit returns a copy of the probabilities that a step from each phase is the
// last, 1 - T·1.
func (p PH) Exit() []float64 { return slices.Clone(p.exit) }

// Moves yields the phases to which phase i moves, itself included, with their
// probabilities: the positive entries of row i of T.
func (p PH) Moves(i int) iter.Seq2[int, float64] { return p.moves.row(i) }
