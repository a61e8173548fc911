package pcyclic

import (
	"context"
	"fmt"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// Chain is a periodic chain in discrete time, given as a rule. Each step leads
// from a state of one slot to a state of the next, and from the last slot back to
// the first. Slots, and the states of each slot, are counted from 0.
//
// A solve calls States and Moves from its caller's goroutine alone.
type Chain struct {
	// Period is the number of slots, which is at least 1.
	Period int

	// States returns the number of states of a slot, which is at least 1.
	States func(slot int) int

	// Moves calls to for each state of the next slot that can follow a state of
	// this one. The probabilities sum to 1, to within 1e-9. Repeated moves add up,
	// and a move of probability 0 is ignored, even if it leads to no state.
	Moves func(slot, state int, to func(next int, prob float64))

	// Start, if not empty, lists the states of slot 0 in which the chain may begin.
	// It matters only if there are several closed classes: those that cannot be
	// reached from Start are then ignored.
	Start []int

	// Method names the method of solution. If it is empty, the one with the least
	// estimated cost is used.
	Method Method
}

// Method is a way of solving a [Chain]. Costs are given for p slots of n states,
// with e moves in all.
type Method string

const (
	// Product multiplies the blocks round the period from the smallest slot,
	// solves the product by elimination, and carries the result round the period.
	// It is direct and free of subtraction. It takes at most O(e·n + n³) time and
	// O(e + n²) memory, and less while the product stays sparse. It suits chains
	// in which some slot has no more than a few thousand states, and banded blocks.
	Product Method = "product"

	// Sparse eliminates the states of all slots in an order that keeps the fill
	// small, as package dtmc does. It is direct and free of subtraction. It suits
	// large sparse blocks whose product would fill in.
	Sparse Method = "sparse"

	// GaussSeidel carries an estimate round the period until it settles. A sweep
	// takes O(e) time and memory. It suits chains that forget their state within
	// some periods. It stops as in package dtmc, or gives [ergodic.ErrNotConverged].
	//
	// If Method is empty, the sweeps are accelerated, as by that package's Krylov
	// and Accelerated.
	GaussSeidel Method = "gauss-seidel"
)

// Stationary returns the share of time that the chain spends in each state of
// each slot in the long run.
//
// Every probability has a small relative error, which after iteration is
// Settings.Tolerance. So its logarithm is accurate however small it is, with or
// without Settings.FullRange.
//
// Transient states get probability 0. Several closed classes give an
// [*ergodic.ReducibleError], in which the states are numbered slot by slot.
func (c Chain) Stationary(ctx context.Context, settings *ergodic.Settings) (*Distribution, error) {
	d, err := c.stationary(ctx, settings)
	return d, prefixed(err)
}

func prefixed(err error) error {
	if err != nil {
		return fmt.Errorf("pcyclic: %w", err)
	}
	return nil
}

func (c Chain) stationary(ctx context.Context, settings *ergodic.Settings) (*Distribution, error) {
	switch {
	case c.Period < 1:
		return nil, job.Invalid(fmt.Sprintf("Period is %d, less than 1", c.Period))
	case c.States == nil:
		return nil, job.Invalid("States is nil")
	case c.Moves == nil:
		return nil, job.Invalid("Moves is nil")
	case c.Method != "" && c.Method != Product && c.Method != Sparse && c.Method != GaussSeidel:
		return nil, job.Invalid(fmt.Sprintf("Method is %q, not %q, %q or %q", c.Method, Product, Sparse, GaussSeidel))
	}
	j, err := job.New(ctx, settings)
	if err != nil {
		return nil, err
	}
	all, err := c.build(j)
	if err != nil {
		return nil, err
	}
	d := &Distribution{first: all.first}
	recurrent, err := all.recurrent(j, c.Start)
	if err != nil {
		return nil, err
	}
	if recurrent != nil {
		all.keep(recurrent)
	}
	if d.prob, d.method, err = all.solve(j, c.Method); err != nil {
		return nil, err
	}
	if recurrent != nil {
		d.prob = d.first.Spread(recurrent, d.prob)
	}
	return d, nil
}
