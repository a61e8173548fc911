package mixture

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/broadcast"
	"github.com/ergodic/ergodic/obs/internal/schedule"
)

// A Network holds the distinct receivers of a network whose senders are solved.
type Network struct {
	Receivers []*broadcast.Receiver
	Schedule  schedule.Schedule

	// Decomposition gives the paper's chain of a receiver. With FallBack it stands in
	// where the mixture fails.
	Decomposition func(*broadcast.Receiver) broadcast.Queue
	FallBack      bool
}

// Solve returns the law of each receiver, whether any comes from the mixture, and the
// reasons to distrust them. Each reason is given once, for the first receiver that has it.
func (n Network) Solve(ctx context.Context, settings *ergodic.Settings) (laws []broadcast.Law, mixed bool, notes string, err error) {
	laws, doubts := make([]broadcast.Law, len(n.Receivers)), make([]string, len(n.Receivers))
	if err := broadcast.Each(ctx, "receive", len(laws), func(k int, lane *ergodic.Settings) (err error) {
		r := n.Receivers[k]
		laws[k], doubts[k], err = n.receiver(ctx, r, lane)
		// A receiver that is too large for a share of the memory gets another try with all.
		if alone := lane == settings; n.FallBack && broadcast.Unaffordable(err) && (alone || !errors.Is(err, ergodic.ErrTooLarge)) {
			doubts[k] = abandoned
			laws[k], err = r.Solve(ctx, n.Decomposition, lane)
		}
		return err
	}, settings); err != nil {
		return nil, false, "", err
	}
	var lines []string
	for k, doubt := range doubts {
		if doubt != "" && !slices.Contains(doubts[:k], doubt) {
			lines = append(lines, fmt.Sprintf("At receiver %d, and perhaps others, %s.", n.Receivers[k].Node, doubt))
		}
		mixed = mixed || doubt != abandoned && (n.Receivers[k].Offered() > 0 || !slices.Contains(doubts, abandoned))
	}
	return laws, mixed, strings.Join(lines, "\n"), nil
}

const (
	abandoned   = "the mixture is too large or has no solution. The measures are those of the decomposition, whose loss can be too low by orders of magnitude"
	withoutLoss = "the loss is too small for the mixture, or its own checks disagree on it. It is that of the decomposition, which can be too low by orders of magnitude"
)

func (n Network) receiver(ctx context.Context, r *broadcast.Receiver, settings *ergodic.Settings) (law broadcast.Law, doubt string, err error) {
	if r.Offered() == 0 || r.Transparent() { // the decomposition is exact
		law, err = r.Solve(ctx, n.Decomposition, settings)
		return law, "", err
	}
	res, err := solve(ctx, r, n.Schedule, settings)
	if err != nil {
		return law, "", fmt.Errorf("receiver %d: %w", r.Node, err)
	}
	if res.hasLoss() || res.Loss >= smallestLoss && !n.FallBack {
		return res.Law, res.doubt(r, n.Schedule), nil
	}
	switch law, err = r.Solve(ctx, n.Decomposition, settings); {
	case law.LogLoss == -math.MaxFloat64 && res.Loss == 0: // no packet is ever lost
		return res.Law, res.doubt(r, n.Schedule), err
	case max(law.Loss, res.Loss) < 1e-12: // the lengths do not depend on so small a loss
		res.Loss, res.LogLoss = law.Loss, law.LogLoss
		return res.Law, withoutLoss, err
	}
	return law, abandoned, err
}

// smallestLoss is the least that the mixture holds, since it works in float64.
const smallestLoss = 1e-250

// hasLoss reports whether the loss is worth more than that of the decomposition: it is
// within the range of float64, and two sizes of basis agree on its order of magnitude.
func (r result) hasLoss() bool { return r.Loss >= smallestLoss && r.lossSpread < 0.9 }

// doubt says why the result for a receiver may be more than 10% off, or returns "".
func (r result) doubt(of *broadcast.Receiver, plan schedule.Schedule) string {
	switch rounds, slots := plan.Cycle(); {
	case r.lossSpread > 0.1 || r.lengthSpread > 0.1:
		return "the mixture's own checks disagree by more than 10%"
	case slots < 4*rounds:
		return "the blocks come round in under 4 slots, with which the mixture can be off by half or more"
	case r.Loss > 0 && r.Loss < 1e-20:
		return "the loss is smaller than those on which the mixture was checked, and can be off by a factor of 2 or more"
	case of.Capacity > 100:
		return "the buffer is larger than those on which the mixture was checked"
	case slices.ContainsFunc(of.Feeds, func(f broadcast.Feed) bool {
		busiest := floats.MaxIdx(f.Source.Arrival)
		return f.Source.Phases() > 1 && 100*(1-f.Source.P[busiest][busiest]) < 0.999
	}):
		return "a source has bursts of over 100 slots, with which the loss can be more than 10% too low"
	}
	return ""
}
