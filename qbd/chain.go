package qbd

import (
	"context"
	"fmt"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// Unbounded is the value of [Chain].Levels for levels that go on for ever.
const Unbounded = -1

// Chain is a quasi-birth-death chain, given as a rule. Its states are pairs of a
// level and a phase, both counted from 0, and no move changes the level by more
// than 1.
//
// A solve calls Phases and Rates from its caller's goroutine alone. They must
// give the same answer each time.
type Chain struct {
	// Levels is the number of levels, or Unbounded.
	Levels int

	// Phases returns the number of phases of a level, which is at least 1.
	Phases func(level int) int

	// Rates calls to for each move out of a state. Repeated moves add up. A move
	// of rate 0 is ignored, even if it leads out of the chain, and a move from a
	// state to itself changes nothing.
	Rates func(level, phase int, to func(level, phase int, rate float64))

	// Discrete makes time discrete and the rates probabilities. Those of a state
	// sum to at most 1, and the chain stays where it is with what is left.
	Discrete bool

	// Method names the method of solution. If it is empty, the one with the least
	// estimated cost is used.
	Method Method
}

// Method is a way of solving a [Chain]. All are direct, free of subtraction and
// equally accurate. They differ in cost, which is given here for L levels of m
// phases.
type Method string

const (
	// BlockLU eliminates one level after another as a dense block, in O(L·m³) time
	// and O(L·m²) memory. It suits small or dense blocks.
	BlockLU Method = "block-lu"

	// Banded is block LU for levels in which only r phases move up, or only r move
	// down, and no other move within the level changes the phase by more than b.
	// It takes O(L·m·(b+r)²) time and O(L·m·r) memory, and suits retrial queues.
	Banded Method = "banded"

	// Sparse eliminates the states in an order that keeps the fill small, without
	// regard to their levels, as package dtmc does. It suits large sparse blocks:
	// if L ≥ m and moves are between neighbours on the L × m grid, it takes
	// O(L·m²) time and O(L·m·log m) memory.
	Sparse Method = "sparse"
)

// Stationary returns the distribution of the chain's state in the long run.
//
// Every probability has a small relative error, and so its logarithm is accurate
// however small it is, with or without Settings.FullRange. An [Unbounded] chain is
// first truncated to Settings.Tolerance, as the package comment describes.
//
// Transient states get probability 0. So do unused phases, which have no move in
// and none out. Several closed classes give an [*ergodic.ReducibleError], in which
// the states are numbered level by level.
func (c Chain) Stationary(ctx context.Context, settings *ergodic.Settings) (*Distribution, error) {
	j, err := c.start(ctx, settings)
	if err != nil {
		return nil, prefixed(err)
	}
	solve := c.finite
	if c.Levels == Unbounded {
		solve = c.unbounded
	}
	d, err := solve(j)
	return d, prefixed(err)
}

// start checks the fields of c and the settings.
func (c Chain) start(ctx context.Context, settings *ergodic.Settings) (*job.Job, error) {
	switch {
	case c.Levels < 1 && c.Levels != Unbounded:
		return nil, job.Invalid(fmt.Sprintf("Levels is %d, neither positive nor Unbounded", c.Levels))
	case c.Phases == nil:
		return nil, job.Invalid("Phases is nil")
	case c.Rates == nil:
		return nil, job.Invalid("Rates is nil")
	case c.Method != "" && c.Method != BlockLU && c.Method != Banded && c.Method != Sparse:
		return nil, job.Invalid(fmt.Sprintf("Method is %q, not %q, %q or %q", c.Method, BlockLU, Banded, Sparse))
	}
	return job.New(ctx, settings)
}
