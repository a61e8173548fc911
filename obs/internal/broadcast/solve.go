package broadcast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/progress"
)

// lanes is the most chains that are solved at once. Each has that share of the
// memory however many workers there are, so that they change no result.
const lanes = 8

// Each calls solve for the chains 0 to n-1, side by side, within the given settings,
// which are resolved. A chain that is too large for that is solved again on its own.
func Each(ctx context.Context, stage string, n int, solve func(k int, settings *ergodic.Settings) error, settings *ergodic.Settings) error {
	shared, workers, large := *settings, min(settings.Workers, lanes, n), make([]bool, n)
	shared.MaxMemory, shared.Workers, shared.Progress = max(settings.MaxMemory/lanes, 1), settings.Workers/workers, nil
	solved := progress.Meter{Progress: ergodic.Progress{Stage: stage, Total: n}, Report: settings.Progress}
	if err := solved.Advance(ctx, 0); err != nil {
		return err
	}
	err := ergodic.Parallel(workers, n, func(_, k int) error {
		err := solve(k, &shared)
		if large[k] = errors.Is(err, ergodic.ErrTooLarge); large[k] {
			return nil
		}
		return cmp.Or(err, solved.Advance(ctx, 1))
	})
	for k := 0; k < n && err == nil; k++ {
		if large[k] {
			err = cmp.Or(solve(k, settings), solved.Advance(ctx, 1))
		}
	}
	return err
}

// Unaffordable reports whether a method failed in a way that a rougher one may not.
func Unaffordable(err error) bool {
	return errors.Is(err, ergodic.ErrTooLarge) || errors.Is(err, ergodic.ErrNotConverged)
}

// Solve returns the law of the receiver, from the chain that queue gives.
func (r *Receiver) Solve(ctx context.Context, queue func(*Receiver) Queue, settings *ergodic.Settings) (Law, error) {
	if r.Offered() == 0 {
		return Idle(r.Frame, r.Capacity), nil
	}
	law, _, err := queue(r).Solve(ctx, r.Frame, r.Capacity, settings)
	if err != nil {
		err = fmt.Errorf("receiver %d: %w", r.Node, err)
	}
	return law, err
}

// SolveJoints returns the exact law of each receiver.
func SolveJoints(ctx context.Context, joints []*Joint, settings *ergodic.Settings) ([]Law, error) {
	laws := make([]Law, len(joints))
	return laws, Each(ctx, "receive", len(joints), func(k int, settings *ergodic.Settings) (err error) {
		if laws[k], err = joints[k].Solve(ctx, func(*Receiver) Queue { return joints[k].Queue() }, settings); err != nil {
			return fmt.Errorf("the joint chain of %w", err)
		}
		return nil
	}, settings)
}

// Decompose returns the law of each receiver by the paper's decomposition, whose chain
// queue gives. The notes are empty only if it is exact for them all.
func Decompose(ctx context.Context, receivers []*Receiver, queue func(*Receiver) Queue, settings *ergodic.Settings) (laws []Law, notes string, err error) {
	if slices.ContainsFunc(receivers, func(r *Receiver) bool { return !r.Transparent() }) {
		notes = "The decomposition ignores that bursts last for many slots. A receiver's loss can be too low by orders of magnitude, " +
			`and its length by half. Method "mixture" allows for bursts.`
	}
	laws = make([]Law, len(receivers))
	return laws, notes, Each(ctx, "receive", len(receivers), func(k int, settings *ergodic.Settings) (err error) {
		laws[k], err = receivers[k].Solve(ctx, queue, settings)
		return err
	}, settings)
}
