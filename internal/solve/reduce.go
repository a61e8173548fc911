package solve

import (
	"errors"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/iterate"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// iteration solves the equations of a strongly connected chain with exits by one
// iterative method. Where the exits are rare, those equations are nearly singular, but a
// stationary distribution is not. So it turns them into one where it must.
//
// Its methods return a new vector, and the relative error of that.
type iteration struct {
	job    *job.Job
	moves  *sparse.Matrix
	exit   []float64
	method Method
	check  func(spent, remaining float64) error
}

// within returns the iteration for a step that may use a share of the tolerance, while
// so many bytes are held for it.
func (it iteration) within(share, bytes float64) iteration {
	it.job = it.job.Holding(bytes)
	it.job.Tolerance *= share
	return it
}

// copyBytes is the memory of a copy of the chain with one more move for each state, and
// of a few vectors.
func (it iteration) copyBytes() float64 { return it.moves.Bytes() + 80*float64(len(it.exit)) }

// left returns the time that is spent in each state, when start gives the mass that
// begins in each.
func (it iteration) left(start []wide.Float) (times []wide.Float, relative float64, err error) {
	times = make([]wide.Float, len(start))
	// Rates are float64, so a start of a wider range goes in layers.
	for rest := slices.Clone(start); ; {
		top := wide.Sum(rest)
		if top.IsZero() {
			return times, relative, nil
		}
		rates := make([]float64, len(rest))
		for i, mass := range rest {
			if share := mass.Over(top); share > 0x1p-800 {
				rates[i], rest[i] = share, wide.Float{}
			}
		}
		inner := it.within(0.49, it.copyBytes())
		pi, err := inner.stationary(it.restarted(rates), nil)
		if err != nil {
			return nil, 0, err
		}
		wide.AddScaled(times, top.Div(pi.X[len(start)]), pi.X)
		relative = max(relative, 2*pi.Error/(1-pi.Error))
	}
}

func (it iteration) stationary(m *sparse.Matrix, start []wide.Float) (iterate.Result, error) {
	return it.method.run(iterate.Problem{Job: it.job, Moves: m, Start: start, Check: it.check})
}

// restarted returns the chain with one more state, to which every exit leads, and which
// moves to each other state at the given rate.
func (it iteration) restarted(rates []float64) *sparse.Matrix {
	n := len(rates)
	b := sparse.NewBuilder(n+1, len(it.moves.Col)+2*n)
	for i, exit := range it.exit {
		b.AddAll(it.moves.Row(i))
		b.Add(int32(n), exit)
		b.EndRow()
	}
	for i, rate := range rates {
		b.Add(int32(i), rate)
	}
	b.EndRow()
	return &b.Matrix
}

// from returns the time that is spent in each state by a chain that starts in s.
func (it iteration) from(s int) ([]wide.Float, float64, error) {
	start := make([]wide.Float, len(it.exit))
	start[s] = wide.One()
	return it.left(start)
}

// right returns what is earned from each state on, when each earns so much in a unit of
// time.
func (it iteration) right(earnings []wide.Float) ([]wide.Float, float64, error) {
	if !it.method.bounded() {
		return it.reversed(earnings)
	}
	result, err := it.method.run(iterate.Problem{Job: it.job, Moves: it.moves, Exit: it.exit, Earnings: earnings, Check: it.check})
	if errors.Is(err, ergodic.ErrNotConverged) {
		return it.anchored(earnings)
	}
	return result.X, result.Error, err
}

// anchored is right for a chain that takes very many steps to an exit, and so returns
// very often to its busiest state. What is earned from there follows from the times that
// are spent in each state. With that known, the state serves the others as an exit.
func (it iteration) anchored(earnings []wide.Float) ([]wide.Float, float64, error) {
	it = it.within(0.49, 2*wide.Bytes*float64(len(earnings)))
	times, relative, err := it.from(0)
	if err != nil {
		return nil, 0, err
	}
	anchor, most, first := 0, wide.Float{}, wide.Float{}
	for i, t := range times {
		_, rates := it.moves.Row(i)
		if visits := t.Mul(wide.New(sparse.Sum(rates))); i == 0 {
			most, first = visits, visits
		} else if most.Less(visits) && first.Ldexp(4).Less(visits) {
			anchor, most = i, visits
		}
	}
	if anchor != 0 {
		if times, relative, err = it.from(anchor); err != nil {
			return nil, 0, err
		}
	}
	m, lo, hi := it.moves, it.moves.Start[anchor], it.moves.Start[anchor+1]
	p := iterate.Problem{
		Job: it.job.Holding(it.copyBytes()), Exit: slices.Clone(it.exit), Earnings: slices.Clone(earnings), Check: it.check,
		Moves: &sparse.Matrix{Start: slices.Clone(m.Start), Col: slices.Concat(m.Col[:lo], m.Col[hi:]), Val: slices.Concat(m.Val[:lo], m.Val[hi:])},
	}
	for i := anchor + 1; i < len(m.Start); i++ {
		p.Moves.Start[i] -= hi - lo
	}
	p.Exit[anchor], p.Earnings[anchor] = 1, wide.LongDot(times, earnings)
	result, err := it.method.run(p)
	return result.X, relative + result.Error, err
}

// reversed is right by way of the chain in reversed time. If y is the time that a chain
// from state 0 spends in each state, then y times the answer is the time that the reversed
// chain spends there, when y times the earnings is the mass that starts.
func (it iteration) reversed(earnings []wide.Float) ([]wide.Float, float64, error) {
	y, first, err := it.within(0.16, 0).from(0)
	if err != nil {
		return nil, 0, err
	}
	back := it.within(0.49, it.copyBytes())
	back.moves, back.exit = Reversed(it.moves, y), make([]float64, len(y))
	back.exit[0] = wide.One().Div(y[0]).Float64()
	start := make([]wide.Float, len(y))
	for i := range y {
		start[i] = y[i].Mul(earnings[i])
	}
	if min(back.exit[0], slices.Min(back.moves.Val)) < 0x1p-1022 {
		return nil, 0, &ergodic.NotConvergedError{Estimate: math.Inf(1), Tolerance: it.job.Tolerance}
	}
	x, second, err := back.left(start)
	for i := range x {
		x[i] = x[i].Div(y[i])
	}
	return x, 3*first + second, err
}

// Reversed returns the chain that runs backward in time under the positive weights y. A rate that
// is too small for float64 is rounded up, so that no move is lost.
func Reversed(m *sparse.Matrix, y []wide.Float) *sparse.Matrix {
	back := m.Transpose()
	for i := range y {
		cols, rates := back.Row(i)
		for k, to := range cols {
			rates[k] = max(wide.New(rates[k]).Mul(y[to]).Div(y[i]).Float64(), math.SmallestNonzeroFloat64)
		}
	}
	return back
}
