package obs

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/broadcast"
	"github.com/ergodic/ergodic/obs/internal/mixture"
	"github.com/ergodic/ergodic/obs/internal/schedule"
)

// Solve returns the measures of the network in the long run, if it starts empty.
//
// Each of the N·C transmitting queues is a periodic chain of M·(B+1)·phases states,
// and with [Decomposition] each receiver is one of M·(B+1). They are solved side
// by side. For the cost of the other methods, see the Method field.
//
// A source whose phases come round in a fixed cycle can keep step with the frame,
// so that the measures depend on its first phase. That gives
// [ergodic.ErrReducible].
func (b Broadcast) Solve(ctx context.Context, settings *ergodic.Settings) (res BroadcastResult, err error) {
	defer prefix(&err)
	settings, err = settings.Resolve(ctx)
	if err = cmp.Or(err, b.check()); err != nil {
		return res, err
	}
	held := b.resultBytes()
	if err := settings.CheckMemory(held+1, "a length distribution for every queue and slot"); err != nil {
		return res, err
	}
	senders := make([][]*broadcast.Sender, len(b.Sources))
	for i, sources := range b.Sources {
		for c := range sources {
			senders[i] = append(senders[i], b.sender(i, c))
		}
	}
	receivers, kind, err := broadcast.Receivers(ctx, senders, b.Channel, b.Routing, b.ReceiveCapacity)
	if err != nil {
		return res, err
	}
	joints, err := b.joints(ctx, receivers, settings)
	if err != nil {
		return res, err
	}

	settings.MaxMemory = max(settings.MaxMemory-int64(held), 1)
	transmit, err := solveSenders(ctx, senders, settings)
	if err != nil {
		return res, err
	}
	res.Transmit = transmit
	laws, err := b.solveReceivers(ctx, &res, receivers, joints, settings)
	if err != nil {
		return BroadcastResult{}, err
	}
	for node, k := range kind {
		law := laws[k]
		if node != receivers[k].Node {
			law = law.Clone()
		}
		res.Receive = append(res.Receive, measureQueue(law, receivers[k].Offered(), min(floats.Sum(law.Lengths[1:]), 1)))
	}
	res.measure()
	return res, nil
}

// resultBytes returns the memory that a solve holds beside its chains.
func (b Broadcast) resultBytes() (bytes float64) {
	queue := func(capacity int) float64 { return float64(b.Schedule.FrameSlots+1) * (8*float64(capacity) + 48) }
	for i, sources := range b.Sources {
		bytes += 2 * queue(b.ReceiveCapacity(i))
		for c := range sources {
			bytes += queue(b.TransmitCapacity(i, c))
		}
	}
	return bytes
}

// solveSenders solves the transmitting queues, which do not depend on each other.
func solveSenders(ctx context.Context, senders [][]*broadcast.Sender, settings *ergodic.Settings) ([][]BroadcastQueue, error) {
	channels := len(senders[0])
	queues := make([]BroadcastQueue, len(senders)*channels)
	err := broadcast.Each(ctx, "transmit", len(queues), func(k int, settings *ergodic.Settings) error {
		s := senders[k/channels][k%channels]
		if err := s.Solve(ctx, transmitting(s), settings); err != nil {
			return fmt.Errorf("the queue of node %d for channel %d: %w", k/channels, k%channels, err)
		}
		queues[k] = measureQueue(s.Law, s.Offered, s.Throughput)
		return nil
	}, settings)
	return slices.Collect(slices.Chunk(queues, channels)), err
}

// solveReceivers returns the law of each receiver, and sets the method and the notes.
// An empty Method goes on from a method that fails to the next.
func (b Broadcast) solveReceivers(ctx context.Context, res *BroadcastResult, receivers []*broadcast.Receiver, joints []*broadcast.Joint, settings *ergodic.Settings) (laws []broadcast.Law, err error) {
	if joints != nil {
		res.Method, res.Exact = Exact, true
		if laws, err = broadcast.SolveJoints(ctx, joints, settings); b.Method == Exact || !broadcast.Unaffordable(err) {
			return laws, err
		}
	}
	res.Method, res.Exact = Decomposition, false
	if b.Method == Decomposition {
		laws, res.Notes, err = broadcast.Decompose(ctx, receivers, receiving, settings)
		return laws, err
	}
	network := mixture.Network{Receivers: receivers, Schedule: schedule.Schedule(b.Schedule), Decomposition: receiving, FallBack: b.Method == ""}
	laws, mixed, notes, err := network.Solve(ctx, settings)
	if res.Notes = notes; mixed {
		res.Method = Mixture
	}
	return laws, err
}

// cheapMoves is the most moves that all joint chains together may have for an empty
// Method to pick Exact.
const cheapMoves = 2e7

// joints returns the joint chain of each receiver, or nil if the method is not to be
// Exact.
func (b Broadcast) joints(ctx context.Context, receivers []*broadcast.Receiver, settings *ergodic.Settings) (joints []*broadcast.Joint, err error) {
	switch b.Method {
	case Exact:
		return broadcast.Joints(ctx, receivers, math.Inf(1), settings)
	case "":
		joints, _ = broadcast.Joints(ctx, receivers, cheapMoves, settings)
	}
	return joints, ctx.Err()
}
