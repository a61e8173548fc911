package obs

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// Solve returns the measures of the network in the long run, if it starts empty.
//
// Each of the N·C transmitting queues is a periodic chain of M·(B+1)·phases states,
// and with [Decomposition] each receiver is one of M·(B+1). They are solved side
// by side. For the cost of [Exact], see the Method field.
//
// A source whose phases come round in a fixed cycle can keep step with the frame,
// so that the measures depend on its first phase. That gives
// [ergodic.ErrReducible].
func (b Broadcast) Solve(ctx context.Context, settings *ergodic.Settings) (BroadcastResult, error) {
	result, err := b.solve(ctx, settings)
	return result, prefixed(err)
}

func (b Broadcast) solve(ctx context.Context, settings *ergodic.Settings) (BroadcastResult, error) {
	j, err := job.New(ctx, settings)
	if err != nil {
		return BroadcastResult{}, err
	}
	if err := b.check(); err != nil {
		return BroadcastResult{}, err
	}
	held := b.resultBytes()
	if !j.Fits(held + 1) {
		return BroadcastResult{}, j.TooLarge(held+1, "a length distribution for every queue and slot")
	}
	run := broadcastRun{j, int64(float64(j.MaxMemory) - held)}
	senders := b.senders()
	receivers, kind, err := b.receivers(j, senders)
	if err != nil {
		return BroadcastResult{}, err
	}
	joints, err := b.joints(j, receivers)
	if err != nil {
		return BroadcastResult{}, err
	}
	if err := run.each("transmit", len(senders), func(k int, settings *ergodic.Settings) error {
		return senders[k].solve(ctx, settings)
	}); err != nil {
		return BroadcastResult{}, err
	}

	method := Decomposition
	if joints != nil {
		switch err := run.each("receive", len(joints), func(k int, settings *ergodic.Settings) error {
			return joints[k].solve(ctx, settings)
		}); {
		case err == nil:
			method = Exact
		case b.Method == Exact || !errors.Is(err, ergodic.ErrTooLarge) && !errors.Is(err, ergodic.ErrNotConverged):
			return BroadcastResult{}, err
		}
	}
	if method == Decomposition {
		if err := run.each("receive", len(receivers), func(k int, settings *ergodic.Settings) error {
			return receivers[k].decompose(ctx, settings)
		}); err != nil {
			return BroadcastResult{}, err
		}
	}
	result := BroadcastResult{Method: method, Exact: method == Exact}
	result.collect(senders, receivers, kind)
	return result, nil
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

// broadcastRun solves the chains of a network within the limits of a job.
type broadcastRun struct {
	job    *job.Job
	memory int64 // what the result leaves for the chains
}

// broadcastLanes is the most chains that are solved at once. Each has that share of
// the memory however many workers there are, so that they change no result.
const broadcastLanes = 8

// each calls solve for the chains 0 to n-1, side by side. A chain that is too large
// for that is solved again on its own.
func (r broadcastRun) each(stage string, n int, solve func(k int, settings *ergodic.Settings) error) error {
	var (
		alone, shared = r.job.Settings, r.job.Settings
		workers       = min(r.job.Workers, broadcastLanes, n)
		progress      = ergodic.Progress{Stage: stage, Total: n}
		large         = make([]bool, n)
		done          int
	)
	alone.MaxMemory = max(r.memory, 1)
	shared.MaxMemory, shared.Workers, shared.Progress = max(r.memory/broadcastLanes, 1), r.job.Workers/workers, nil
	if err := r.job.Report(progress); err != nil {
		return err
	}
	if err := job.Parallel(workers, n, func(_, k int) error {
		switch err := solve(k, &shared); {
		case errors.Is(err, ergodic.ErrTooLarge):
			large[k] = true
			return nil
		case err != nil:
			return err
		}
		return r.job.Advance(&done, 1, progress)
	}); err != nil {
		return err
	}
	for k := range n {
		if !large[k] {
			continue
		}
		if err := solve(k, &alone); err != nil {
			return err
		}
		if err := r.job.Advance(&done, 1, progress); err != nil {
			return err
		}
	}
	return nil
}

// broadcastCheapMoves is the most moves that all joint chains together may have for
// an empty Method to pick Exact.
const broadcastCheapMoves = 2e7

// joints returns the joint chain of each receiver, or nil if the method is to be
// Decomposition.
func (b Broadcast) joints(j *job.Job, receivers []*broadcastReceiver) ([]*broadcastJoint, error) {
	if b.Method == Decomposition {
		return nil, nil
	}
	var joints []*broadcastJoint
	var moves float64
	for _, r := range receivers {
		joint := newBroadcastJoint(r, func(t *broadcastJoint) bool {
			return j.Fits(t.bytes()) && j.Err() == nil && (b.Method == Exact || moves+t.moves <= broadcastCheapMoves)
		})
		switch {
		case j.Err() != nil:
			return nil, j.Err()
		case joint.complete:
			joints, moves = append(joints, joint), moves+joint.moves
		case b.Method == Exact:
			return nil, j.TooLarge(joint.bytes(), fmt.Sprintf("the joint chain of receiver %d and its %d queues", r.node, len(r.feeds)))
		default:
			return nil, nil
		}
	}
	return joints, nil
}

// collect fills in the measures. The receiver of node j is receivers[kind[j]].
func (r *BroadcastResult) collect(senders []*broadcastSender, receivers []*broadcastReceiver, kind []int) {
	var transmit, receive broadcastTotal
	r.Transmit, r.TransmitLoss = make([][]BroadcastQueue, len(kind)), make([][]float64, len(kind))
	for _, s := range senders {
		r.Transmit[s.node] = append(r.Transmit[s.node], s.BroadcastQueue)
		r.TransmitLoss[s.node] = append(r.TransmitLoss[s.node], s.Loss)
		transmit.add(s.BroadcastQueue)
	}
	for node, k := range kind {
		q := receivers[k].BroadcastQueue
		if node != receivers[k].node {
			q.QueueLengthDist, q.QueueLengthBySlot = slices.Clone(q.QueueLengthDist), slices.Clone(q.QueueLengthBySlot)
			for x, p := range q.QueueLengthBySlot {
				q.QueueLengthBySlot[x] = slices.Clone(p)
			}
		}
		r.Receive, r.ReceiveLoss = append(r.Receive, q), append(r.ReceiveLoss, q.Loss)
		receive.add(q)
	}
	r.Loss = min(broadcastRatio(transmit.lost+receive.lost, transmit.offered), 1)
	r.Throughput = receive.throughput
	r.MeanTransmitDelay = broadcastRatio(transmit.length, transmit.throughput)
	r.MeanReceiveDelay = broadcastRatio(receive.length, receive.throughput)
}

// broadcastTotal sums the measures of queues. It counts no packets that are stuck
// in a queue for ever.
type broadcastTotal struct{ offered, lost, throughput, length float64 }

func (t *broadcastTotal) add(q BroadcastQueue) {
	t.offered += q.Offered
	t.lost += q.Offered * q.Loss
	t.throughput += q.Throughput
	t.length += q.Throughput * q.Delay
}

// broadcastRatio returns x/y, or 0 if y is 0.
func broadcastRatio(x, y float64) float64 {
	if y == 0 {
		return 0
	}
	return x / y
}
