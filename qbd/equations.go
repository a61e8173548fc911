package qbd

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/layered"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// SolveG returns the least non-negative solution of G = Σ A[k]·G^k, for the blocks A
// of a chain of M/G/1 type. A[0] leads one level down, A[1] stays, and A[k] leads k-1
// levels up. Element (i, j) of G is the probability that from phase i the level below
// is first entered in phase j.
//
// The blocks are square, and a nil block is 0. The rows of their sum add up to at most
// 1. If A[1] has a negative entry on its diagonal, time is continuous: the rows add up
// to at most 0, and the equation is 0 = Σ A[k]·G^k.
//
// The chain need not be stable. Only if it drifts up and some of its phases cannot
// reach the others, or if it can stay within a few levels for ever, is the error an
// [*ergodic.UnstableError]. Each element has a small relative error. The method and
// its cost are those of [Jumping.Stationary].
func SolveG(ctx context.Context, blocks []mat.Matrix, settings *ergodic.Settings) (*mat.Dense, error) {
	g, err := solveEquation(ctx, blocks, 1, settings)
	return g, prefixed(err)
}

// SolveR returns the least non-negative solution of R = Σ R^k·A[k], for the blocks A
// of a chain of GI/M/1 type. A[0] leads one level up, A[1] stays, and A[k] leads k-1
// levels down. If the chain is stable, the probabilities of each level far enough up
// are those of the level before times R. All else is as for [SolveG].
func SolveR(ctx context.Context, blocks []mat.Matrix, settings *ergodic.Settings) (*mat.Dense, error) {
	r, err := solveEquation(ctx, blocks, -1, settings)
	return r, prefixed(err)
}

// solveEquation returns G if the long jumps have the direction 1, and R if it is -1.
func solveEquation(ctx context.Context, blocks []mat.Matrix, direction int, settings *ergodic.Settings) (*mat.Dense, error) {
	j, err := job.New(ctx, settings)
	if err != nil {
		return nil, err
	}
	w, m, err := walkOf(j, blocks, direction)
	if err != nil {
		return nil, err
	}
	classes, err := w.classes(j)
	if err != nil {
		return nil, err
	}
	// A walk that drifts up drifts down in reverse, where G and R change places.
	unstable := &ergodic.UnstableError{Drift: greatestDrift(classes)}
	reversed := unstable.Drift > 0
	if reversed && len(classes[0].states) < w.phases {
		return nil, unstable
	} else if reversed {
		if w, err = w.reversed(j, classes[0].prob); err != nil {
			return nil, err
		}
		direction = -direction
	}
	l, err := w.ladder(j, reversed || !slices.ContainsFunc(classes, class.rises))
	if errors.Is(err, elim.ErrSingular) || err == nil && slices.ContainsFunc(classes, func(c class) bool { return wide.Sum(l.g.Row(int(c.states[0]))).IsZero() }) {
		return nil, unstable
	} else if err != nil {
		return nil, err
	}
	x, solution := l.g, mat.NewDense(m, m, nil)
	if direction < 0 {
		x = l.r
	}
	for a := range m {
		for b := range m {
			value := x.Row(a)[b]
			if reversed {
				value = x.Row(b)[a].Mul(classes[0].prob[b]).Div(classes[0].prob[a])
			}
			solution.Set(a, b, value.Float64())
		}
	}
	return solution, nil
}

// walkOf returns the walk of the blocks, and their size. What their rows lack leads to
// a further phase, which moves straight down.
func walkOf(j *job.Job, blocks []mat.Matrix, direction int) (w walk, m int, err error) {
	given := slices.IndexFunc(blocks, func(a mat.Matrix) bool { return !sparse.IsNil(a) })
	if given < 0 {
		return w, 0, job.Invalid("there are no blocks")
	}
	m, _ = blocks[given].Dims()
	discrete := true
	if len(blocks) > 1 && !sparse.IsNil(blocks[1]) {
		local, err := sparse.Read(j, "blocks[1]", blocks[1])
		if err != nil {
			return w, 0, err
		}
		discrete = !slices.ContainsFunc(local.Val, func(x float64) bool { return x < 0 })
	}
	level, lacks, err := blockReader{j, discrete, layered.Copies{}}.readJumps("blocks", blocks, 1, func(int) int { return m })
	if err != nil {
		return w, 0, err
	}
	for i := range m {
		left := lacks[i] > 0
		if level.rates(0, i, func(int, int, float64) { left = true }); !left {
			lacks[i] = 1 // a phase that is never left leads nowhere
		}
	}
	phases, down, up := m, 1, len(blocks)-2
	if slices.Max(lacks) > 0 {
		phases++
	}
	if direction < 0 {
		down, up = up, down
	}
	if w, err = newWalk(j, phases, down, up); err != nil {
		return w, 0, err
	}
	for i := range m {
		level.rates(0, i, func(step, to int, rate float64) { *w.rate(i, direction*step, to) = wide.New(rate) })
		if phases > m {
			*w.rate(i, 0, m) = wide.New(lacks[i])
			w.drop(m)
		}
	}
	return w, m, nil
}

// reversed returns w with time running backwards, given the weights of its phases.
func (w walk) reversed(j *job.Job, weights []wide.Float) (walk, error) {
	back, err := newWalk(j, w.phases, w.up, w.down)
	for step := -w.down; step <= w.up && err == nil; step++ {
		for from := range w.phases {
			for to := range w.phases {
				*back.rate(to, -step, from) = w.rate(from, step, to).Mul(weights[from]).Div(weights[to])
			}
		}
	}
	return back, err
}
