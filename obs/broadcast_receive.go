package obs

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/pcyclic"
)

// broadcastReceiver is a receiving queue.
type broadcastReceiver struct {
	BroadcastQueue
	node, frame, capacity int
	feeds                 []broadcastFeed
}

// broadcastFeed is a transmitting queue that sends packets to a receiver.
type broadcastFeed struct {
	*broadcastSender

	// The probabilities that one of its packets is for this receiver, and for another:
	// r′_ij of McKinnon et al. (1998), equation 7, and 1 − r′_ij.
	hit, miss float64
}

// receivers returns the receiving queues that differ from each other, and the place
// among them of each node's.
func (b Broadcast) receivers(j *job.Job, senders []*broadcastSender) (receivers []*broadcastReceiver, kind []int, err error) {
	channels := len(b.Sources[0])
	listeners := make([][]int, channels)
	for node, c := range b.Channel {
		listeners[c] = append(listeners[c], node)
	}
	for node, c := range b.Channel {
		if err := j.Err(); err != nil {
			return nil, nil, err
		}
		k := slices.IndexFunc(receivers, func(r *broadcastReceiver) bool {
			return b.Channel[r.node] == c && r.capacity == b.ReceiveCapacity(node) &&
				!slices.ContainsFunc(b.Routing, func(row []float64) bool { return row[r.node] != row[node] })
		})
		if k >= 0 {
			kind = append(kind, k)
			continue
		}
		r := &broadcastReceiver{node: node, frame: b.Schedule.FrameSlots, capacity: b.ReceiveCapacity(node)}
		for i, row := range b.Routing {
			var others float64
			for _, other := range listeners[c] {
				if other != node {
					others += row[other]
				}
			}
			if s := senders[i*channels+c]; row[node] > 0 && s.Offered > 0 && b.Schedule.Length[i][c] > 0 {
				r.feeds = append(r.feeds, broadcastFeed{s, row[node] / (row[node] + others), others / (row[node] + others)})
			}
		}
		receivers, kind = append(receivers, r), append(kind, len(receivers))
	}
	return receivers, kind, nil
}

// hits returns, for each number of packets that the feed can send in an arrival
// slot, the binomial distribution of those among them that are for the receiver.
func (f broadcastFeed) hits() [][]float64 {
	table := [][]float64{{1}}
	for n := range min(slices.Max(f.service), f.capacity) {
		table = append(table, broadcastConvolve(table[n], []float64{f.miss, f.hit}))
	}
	return table
}

// broadcastConvolve returns the distribution of the sum of two independent counts.
func broadcastConvolve(p, q []float64) []float64 {
	sum := make([]float64, len(p)+len(q)-1)
	for n, weight := range q {
		floats.AddScaled(sum[n:n+len(p)], weight, p)
	}
	return sum
}

// offer sets the rate of arrivals, once the feeds are solved, and reports whether
// there are any. If not, it sets all measures.
func (r *broadcastReceiver) offer() bool {
	r.Offered = 0
	for _, f := range r.feeds {
		r.Offered += f.hit * f.Throughput
	}
	if r.Offered == 0 {
		r.setIdle(r.frame, r.capacity)
	}
	return r.Offered > 0
}

// overflow returns the mean number of packets that a buffer which holds so many
// loses, given the distribution of the arrivals.
func (r *broadcastReceiver) overflow(held int, arrivals []float64) (lost float64) {
	for n := r.capacity - held + 1; n < len(arrivals); n++ {
		lost += float64(held+n-r.capacity) * arrivals[n]
	}
	return lost
}

// setFlow sets the throughput and the delay from the lengths.
func (r *broadcastReceiver) setFlow() {
	r.Throughput = min(floats.Sum(r.QueueLengthDist[1:]), 1)
	r.Delay = broadcastRatio(r.QueueLength, r.Throughput)
}

// arrivals returns the distribution of the number of packets that arrive in each
// slot, by equation 9 of McKinnon et al. (1998).
func (r *broadcastReceiver) arrivals() [][]float64 {
	arrivals := slices.Repeat([][]float64{{1}}, r.frame)
	for _, f := range r.feeds {
		hits := f.hits()
		for x, slots := range f.service {
			if slots == 0 {
				continue
			}
			sent := make([]float64, min(slots, f.capacity)+1)
			for length, p := range f.QueueLengthBySlot[(x+r.frame-1)%r.frame] {
				n := min(length, slots)
				floats.AddScaled(sent[:n+1], p, hits[n])
			}
			arrivals[x] = broadcastConvolve(arrivals[x], sent)
		}
	}
	return arrivals
}

// decompose finds the measures from the chain of McKinnon et al. (1998), table 2, in
// which the arrivals of successive slots are independent.
func (r *broadcastReceiver) decompose(ctx context.Context, settings *ergodic.Settings) error {
	if !r.offer() {
		return nil
	}
	arrivals := r.arrivals()
	chain := pcyclic.Chain{
		Period: r.frame,
		States: func(int) int { return r.capacity + 1 },
		Moves: func(x, held int, to func(int, float64)) {
			for n, p := range arrivals[x] {
				to(min(held+n, r.capacity)-min(held, 1), p)
			}
		},
		Start: []int{0},
	}
	// Equations 13 to 16.
	pi, err := r.setLoss(ctx, chain, settings, func(x, held int) float64 { return r.overflow(held, arrivals[x]) / r.Offered })
	if err != nil {
		return fmt.Errorf("receiver %d: %w", r.node, err)
	}
	r.setLengths(r.frame, r.capacity, func(x int, length []float64) { copy(length, pi.Conditional(x)) })
	r.setFlow()
	return nil
}
