package obs

import (
	"cmp"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/obs/internal/broadcast"
	"github.com/ergodic/ergodic/obs/internal/check"
	"github.com/ergodic/ergodic/obs/internal/schedule"
	"github.com/ergodic/ergodic/pcyclic"
)

// Broadcast is a broadcast-and-select WDM network of N nodes and C ≤ N channels,
// after McKinnon, Rouskas and Perros, "Queueing-based analysis of broadcast optical
// networks", 1998.
//
// A node has a tunable laser with one transmitting queue for each channel, and a
// receiver that is fixed on one channel, with one receiving queue. The lasers take
// turns on the channels by a [Schedule].
//
// Time is counted in arrival slots. In each, a transmitting queue sends what the
// schedule allows, and then takes at most one packet from its source. A receiver
// passes on one packet, if it had one when the slot began, and that packet keeps
// its place in the buffer until the slot ends.
//
// Nodes and channels are counted from 0. [AssignReceivers], [SplitSources] and
// [NewSchedule] help to fill in the fields.
type Broadcast struct {
	// Channel[j] is the channel to which node j listens, λ(j). Its length is N.
	Channel []int

	// Routing[i][j] is the probability that a packet of node i is for node j, r_ij.
	// A row sums to 1, or is all 0 if the node has no traffic.
	//
	// It only shares out the packets on a channel among that channel's receivers:
	// the rates come from Sources. If a row is 0 for all of them, the node's packets
	// on that channel reach none.
	Routing [][]float64

	// Sources[i][c] feeds the transmitting queue of node i for channel c. The length
	// of a row is C. The sources are independent of each other.
	Sources [][]dph.MMBP

	// TransmitBuffer and ReceiveBuffer are the capacities of every transmitting and
	// every receiving queue, in packets: B(in) and B(out). They are at least 1.
	TransmitBuffer, ReceiveBuffer int

	// TransmitBuffers[i][c] and ReceiveBuffers[j], unless they are empty, set the
	// capacities queue by queue. An element of 0 stands for the common capacity.
	TransmitBuffers [][]int `json:",omitempty"`
	ReceiveBuffers  []int   `json:",omitempty"`

	// Schedule says when each transmitting queue may send.
	Schedule Schedule

	// Method is [Exact], [Mixture] or [Decomposition], which differ only at the
	// receivers.
	//
	// Exact solves the joint chain of each receiver and the queues that feed it,
	// which grows exponentially with N. Mixture suits any N, is usually within 10%, and
	// takes up to half a second for each distinct receiver. Decomposition is the paper's
	// analysis. It takes the arrivals at a receiver in successive slots to be
	// independent, and with bursty sources its loss can be too low by many orders of
	// magnitude.
	//
	// An empty Method picks Exact where that takes no more than a few seconds, and
	// otherwise Mixture. Where that fails, it falls back on Decomposition and says so in
	// the result's Notes.
	Method Method `json:",omitempty"`
}

// BroadcastResult holds the measures of a [Broadcast] network.
type BroadcastResult struct {
	// Method is the method that ran.
	Method Method

	// Exact is false if the measures of the receiving queues, and with them Loss,
	// Throughput and MeanReceiveDelay, are approximate. Those of the transmitting
	// queues are always exact.
	Exact bool

	// Notes gives the reasons, if any, why those may be far off, one on each line.
	Notes string `json:",omitempty"`

	// TransmitLoss[i][c] is the share of its packets that the queue of node i for
	// channel c loses, Ω_ic. ReceiveLoss[j] is the same for the receiver of node j,
	// Ω_j. They repeat the Loss of each queue in Transmit and Receive.
	TransmitLoss [][]float64
	ReceiveLoss  []float64

	// Loss is the share of all packets that is lost, in a queue of either kind.
	Loss float64

	// Throughput is the number of packets that all receivers together pass on in an
	// arrival slot.
	Throughput float64

	// MeanTransmitDelay and MeanReceiveDelay are the mean delays of all packets that
	// pass through a queue of each kind, in arrival slots.
	MeanTransmitDelay, MeanReceiveDelay float64

	// Transmit[i][c] and Receive[j] hold every measure of each queue.
	Transmit [][]BroadcastQueue
	Receive  []BroadcastQueue
}

// BroadcastQueue holds the measures of one queue of a [Broadcast] network. Lengths
// are in packets, and are taken at the ends of arrival slots.
type BroadcastQueue struct {
	// Offered and Throughput are the mean numbers of packets that arrive, and that
	// leave, in an arrival slot.
	Offered, Throughput float64

	// Loss is the share of arriving packets that is lost, or 0 if none arrive.
	Loss float64

	// LogLoss is the natural logarithm of the loss, also where Loss is too small for
	// float64. If no packet is ever lost it is -math.MaxFloat64, since JSON has no
	// infinity.
	LogLoss float64

	// QueueLength is the mean of QueueLengthDist.
	QueueLength float64

	// Delay is the mean number of arrival slots from the one in which a packet
	// arrives to the one in which it leaves, or 0 if none ever leaves.
	Delay float64

	// QueueLengthDist[n] is the probability that the queue holds n packets.
	QueueLengthDist []float64

	// QueueLengthBySlot[x][n] is that probability at the end of slot x of the frame.
	QueueLengthBySlot [][]float64
}

// TransmitCapacity returns the capacity of a node's queue for a channel: its
// element of TransmitBuffers if that is set, and otherwise TransmitBuffer.
func (b Broadcast) TransmitCapacity(node, channel int) int {
	if node < 0 || node >= len(b.TransmitBuffers) || channel < 0 || channel >= len(b.TransmitBuffers[node]) {
		return b.TransmitBuffer
	}
	return cmp.Or(b.TransmitBuffers[node][channel], b.TransmitBuffer)
}

// ReceiveCapacity returns the capacity of a node's receiving queue: its element of
// ReceiveBuffers if that is set, and otherwise ReceiveBuffer.
func (b Broadcast) ReceiveCapacity(node int) int {
	if node < 0 || node >= len(b.ReceiveBuffers) {
		return b.ReceiveBuffer
	}
	return cmp.Or(b.ReceiveBuffers[node], b.ReceiveBuffer)
}

// Chain returns the chain of a node's transmitting queue for a channel. Slot x of
// the chain is the start of arrival slot x of the frame. If the source has m phases,
// state n·m+k means that the queue holds n packets and the source is in phase k.
func (b Broadcast) Chain(node, channel int) (chain pcyclic.Chain, err error) {
	defer prefix(&err)
	if err := b.check(); err != nil {
		return chain, err
	}
	if err := cmp.Or(
		check.AtLeast("node", node, 0), check.AtMost("node", node, "the last node", len(b.Sources)-1),
		check.AtLeast("channel", channel, 0), check.AtMost("channel", channel, "the last channel", len(b.Sources[0])-1),
		new(ergodic.Settings).CheckStates(float64(b.Schedule.FrameSlots)),
	); err != nil {
		return chain, err
	}
	return transmitting(b.sender(node, channel)).Chain, nil
}

// sender returns a transmitting queue, with the moves that one slot of its source
// makes: a packet that finds the queue full is lost.
func (b Broadcast) sender(node, channel int) *broadcast.Sender {
	source, capacity := b.Sources[node][channel], b.TransmitCapacity(node, channel)
	s := broadcast.NewSender(source, capacity, schedule.Schedule(b.Schedule).Service(node, channel))
	s.Arrive = func(length, phase int, to func(state int, prob float64)) {
		phases, arrival := source.Phases(), source.Arrival[phase]
		for next, p := range source.P[phase] {
			to(length*phases+next, p*(1-arrival))
			to(min(length+1, capacity)*phases+next, p*arrival)
		}
	}
	return s
}

// transmitting returns the chain of McKinnon et al. (1998), table 1: in each slot
// the queue sends what the schedule allows, and then its source moves.
func transmitting(s *broadcast.Sender) broadcast.Queue {
	phases := s.Source.Phases()
	return broadcast.Queue{
		Chain: pcyclic.Chain{
			Period: len(s.Service),
			States: func(int) int { return int(min((float64(s.Capacity)+1)*float64(phases), math.MaxInt32)) },
			Moves: func(x, state int, to func(int, float64)) {
				s.Arrive(max(state/phases-s.Service[x], 0), state%phases, to)
			},
			Start: s.Start,
		},
		// Equation 12, with the queue full at the end of the slot before x.
		Lost: func(x, state int) float64 {
			if state < s.Capacity*phases || s.Service[x] > 0 {
				return 0
			}
			return s.Source.Arrival[state%phases] / s.Offered
		},
		Lengths: func(pi *pcyclic.Distribution, x int, length []float64) {
			for state, p := range pi.Conditional(x) {
				length[state/phases] += p
			}
		},
	}
}

// receiving returns the chain of table 2, whose state is the length of a receiver.
// It takes the arrivals of successive slots to be independent.
func receiving(r *broadcast.Receiver) broadcast.Queue {
	arrivals, offered := r.Arrivals(), r.Offered()
	return broadcast.Queue{
		Chain: pcyclic.Chain{
			Period: r.Frame,
			States: func(int) int { return r.Capacity + 1 },
			Moves: func(x, held int, to func(int, float64)) {
				for n, p := range arrivals[x] {
					to(min(held+n, r.Capacity)-min(held, 1), p)
				}
			},
			Start: []int{0},
		},
		// Equations 13 to 16.
		Lost:    func(x, held int) float64 { return r.Overflow(held, arrivals[x]) / offered },
		Lengths: func(pi *pcyclic.Distribution, x int, length []float64) { copy(length, pi.Conditional(x)) },
	}
}

// measureQueue returns the measures of a queue, given its law and the packets that
// come and leave in a slot.
func measureQueue(law broadcast.Law, offered, throughput float64) BroadcastQueue {
	q := BroadcastQueue{
		Offered: offered, Throughput: throughput, Loss: law.Loss, LogLoss: law.LogLoss,
		QueueLengthDist: law.Lengths, QueueLengthBySlot: law.BySlot,
	}
	for n, p := range q.QueueLengthDist {
		q.QueueLength += float64(n) * p
	}
	q.Delay = ratio(q.QueueLength, q.Throughput)
	return q
}

// measure fills in the measures of the network from those of its queues.
func (r *BroadcastResult) measure() {
	var transmit, receive queueTotal
	r.TransmitLoss = make([][]float64, len(r.Transmit))
	for node, queues := range r.Transmit {
		for _, q := range queues {
			r.TransmitLoss[node] = append(r.TransmitLoss[node], q.Loss)
			transmit.add(q)
		}
		r.ReceiveLoss = append(r.ReceiveLoss, r.Receive[node].Loss)
		receive.add(r.Receive[node])
	}
	r.Loss = min(ratio(transmit.lost+receive.lost, transmit.offered), 1)
	r.Throughput = receive.throughput
	r.MeanTransmitDelay = ratio(transmit.length, transmit.throughput)
	r.MeanReceiveDelay = ratio(receive.length, receive.throughput)
}

// queueTotal sums the measures of queues. It counts no packets that are stuck
// in a queue for ever.
type queueTotal struct{ offered, lost, throughput, length float64 }

func (t *queueTotal) add(q BroadcastQueue) {
	t.offered += q.Offered
	t.lost += q.Offered * q.Loss
	t.throughput += q.Throughput
	t.length += q.Throughput * q.Delay
}

// ratio returns x/y, or 0 if y is 0.
func ratio(x, y float64) float64 {
	if y == 0 {
		return 0
	}
	return x / y
}
