package phasetype

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
)

// Dist is a phase-type distribution. It is valid if Moves is not nil, and then never
// changes. Its methods accept an invalid one.
type Dist struct {
	Discrete bool
	Zero     float64 // the mass at 0, in discrete time
	Alpha    []float64
	Moves    *Matrix // T, which in continuous time lacks its diagonal
	Exit     []float64
	Leave    []float64 // in continuous time, T's diagonal negated
	Err      error
}

// Phases returns the number of phases.
func (d Dist) Phases() int { return len(d.Alpha) }

// Validate returns nil if d is a distribution, and otherwise the reason.
func (a Algebra) Validate(d Dist) error {
	if d.Moves != nil {
		return nil
	}
	return cmp.Or(d.Err, a.Invalid("the PH is empty"))
}

// New returns the distribution that alpha and t imply.
func (a Algebra) New(alpha []float64, t mat.Matrix) Dist {
	moves, leave, err := a.Read("T", t, !a.Discrete)
	if err != nil {
		return Dist{Err: err}
	}
	d := Dist{Zero: a.impliedZero(alpha), Alpha: slices.Clone(alpha), Moves: moves, Leave: leave}
	d.Exit = a.impliedExit(d)
	return a.Check(d)
}

// FromMoves returns the distribution with the given exits. It finds the diagonal of T
// from the other entries.
func (a Algebra) FromMoves(zero float64, alpha []float64, moves mat.Matrix, exit []float64) Dist {
	m, _, err := a.Read("moves", moves, true)
	if exit = slices.Clone(exit); err == nil {
		err = a.CheckVector("exit", exit, m.Len(), a.most())
	}
	if err == nil && a.Discrete {
		m, err = a.withStays(m, func(i int) []float64 { return exit[i : i+1] })
	}
	if err != nil {
		return Dist{Err: err}
	}
	return a.Assemble(zero, slices.Clone(alpha), m, exit)
}

// advice points to the constructor that ignores the diagonal, whose name has the given prefix.
func (a Algebra) advice(prefix string) string {
	if a.Discrete {
		return "; if the figures are rounded, use " + prefix + "FromMoves, which ignores the diagonal"
	}
	return "; if the figures are rounded, use " + prefix + "FromRates, which ignores the diagonal"
}

func (a Algebra) impliedZero(alpha []float64) float64 {
	if !a.Discrete {
		return 0
	}
	return max(0, a.lack(alpha, 1))
}

// impliedExit returns what the rows of T lack, or 0 where they have too much.
func (a Algebra) impliedExit(d Dist) []float64 {
	exit := make([]float64, d.Moves.Len())
	for i := range exit {
		exit[i] = max(0, a.lack(d.Moves.values(i), total(d.Leave, i)))
	}
	return exit
}

// total returns what the moves and the exit of phase i must sum to.
func total(leave []float64, i int) float64 {
	if leave == nil {
		return 1
	}
	return leave[i]
}

// Assemble returns the checked distribution with the given parts, which it takes over.
func (a Algebra) Assemble(zero float64, alpha []float64, moves *Matrix, exit []float64) Dist {
	d := Dist{Zero: zero, Alpha: alpha, Moves: moves, Exit: exit}
	if !a.Discrete {
		d.Leave = make([]float64, len(exit))
		for i := 0; i < len(exit) && !a.cancelled(i); i++ {
			d.Leave[i] = moves.rowSum(i) + exit[i]
			// Where it costs no accuracy, let Alpha and T alone describe the result.
			if implied := a.lack(moves.values(i), d.Leave[i]); math.Abs(implied-exit[i]) <= 0x1p-50*exit[i] {
				exit[i] = implied
			}
		}
	}
	return a.Check(d)
}

// Check returns d, whose slices it takes over, or an invalid value.
func (a Algebra) Check(d Dist) Dist {
	var err error
	if !a.cancelled(0) {
		err = a.check(&d)
	}
	if a.cancelled(0) { // the parts may be unfinished
		err = a.Job.Err()
	}
	if d.Discrete = a.Discrete; err != nil {
		return Dist{Err: err}
	}
	return d
}

func (a Algebra) check(d *Dist) error {
	n := d.Moves.Len()
	err := cmp.Or(a.CheckVector("Alpha", d.Alpha, n, a.most()), a.checkLeave(d.Leave),
		a.CheckVector("Exit", d.Exit, n, a.most()), a.CheckNumber("the mass at 0", d.Zero, 1))
	if err != nil {
		return err
	}
	if sum := rescale(d.Alpha, &d.Zero); math.Abs(sum-1) > job.Slack && a.Discrete {
		return a.Invalid(fmt.Sprintf("Alpha and the mass at 0 sum to %v, not 1", sum))
	} else if !(math.Abs(sum-1) <= job.Slack) {
		return a.Invalid(fmt.Sprintf("Alpha sums to %v, not 1", sum))
	}
	for i := 0; i < n && !a.cancelled(i); i++ {
		if err := a.checkRow(d, i); err != nil {
			return err
		}
	}
	if i := a.trapped(d.Moves, d.Exit); i >= 0 {
		return a.Invalid(fmt.Sprintf("no exit can be reached from phase %d", i))
	}
	return nil
}

// checkRow refuses a row of T that does not agree with its exit.
func (a Algebra) checkRow(d *Dist, i int) error {
	if a.Discrete {
		if sum := rescale(d.Moves.values(i), &d.Exit[i]); math.Abs(sum-1) > job.Slack {
			return a.Invalid(fmt.Sprintf("row %d of T and its exit probability sum to %v, not 1%s", i, sum, a.advice("")))
		}
		return nil
	}
	switch sum := d.Moves.rowSum(i) - d.Leave[i]; {
	case math.Abs(sum+d.Exit[i]) <= job.Slack*d.Leave[i]:
		return nil
	case d.Exit[i] == 0 && sum > 0:
		return a.Invalid(fmt.Sprintf("row %d of T sums to %v, more than 0%s", i, sum, a.advice("")))
	default:
		return a.Invalid(fmt.Sprintf("Exit[%d] is %v, but row %d of T sums to %v", i, d.Exit[i], i, sum))
	}
}

func (a Algebra) checkLeave(leave []float64) error {
	if i := slices.Index(leave, math.Inf(1)); i >= 0 {
		return a.Invalid(fmt.Sprintf("the total rate of phase %d overflows", i))
	}
	return nil
}
