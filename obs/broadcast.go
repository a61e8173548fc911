package obs

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/internal/job"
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

	// Method is [Exact] or [Decomposition], which differ only at the receivers.
	//
	// Exact solves the joint chain of each receiver and the queues that feed it,
	// which grows exponentially with N. Decomposition is the paper's analysis, and
	// suits any N. It is approximate: it takes the arrivals at a receiver in
	// successive slots to be independent, and with bursty sources its loss can be
	// thousands of times too low.
	//
	// An empty Method picks Exact where that takes no more than a few seconds.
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

// Validate returns nil if b is a network. Otherwise its error names the field at
// fault, and wraps [ergodic.ErrInvalid].
func (b Broadcast) Validate() error { return prefixed(b.check()) }

func (b Broadcast) check() error {
	nodes := len(b.Channel)
	if nodes == 0 {
		return job.Invalid("Channel is empty")
	}
	if err := broadcastCheckLength("Sources", len(b.Sources), nodes, "node"); err != nil {
		return err
	}
	channels := len(b.Sources[0])
	if err := cmp.Or(
		checkMethod(b.Method, Exact, Decomposition),
		broadcastCheckShape("Sources", b.Sources, nodes, channels),
		broadcastCheckChannels(b.Channel, channels),
		broadcastCheckRouting(b.Routing, nodes),
		b.checkBuffers(nodes, channels),
		broadcastCheckShape("Schedule.Start", b.Schedule.Start, nodes, channels),
	); err != nil {
		return err
	}
	for i, sources := range b.Sources {
		for c, source := range sources {
			if err := source.Validate(); err != nil {
				return fmt.Errorf("Sources[%d][%d]: %w", i, c, err)
			}
			if slices.Max(b.Routing[i]) == 0 && source.Rate() > 0 {
				return job.Invalid(fmt.Sprintf("Routing[%d] is all 0, but Sources[%d][%d] has traffic", i, i, c))
			}
		}
	}
	return b.Schedule.check()
}

func (b Broadcast) checkBuffers(nodes, channels int) error {
	if len(b.TransmitBuffers) == 0 || b.TransmitBuffer < 0 {
		if err := checkAtLeast("TransmitBuffer", b.TransmitBuffer, 1); err != nil {
			return err
		}
	} else if err := broadcastCheckShape("TransmitBuffers", b.TransmitBuffers, nodes, channels); err != nil {
		return err
	}
	for i, row := range b.TransmitBuffers {
		for c, size := range row {
			if b.TransmitCapacity(i, c) < 1 {
				return checkAtLeast(fmt.Sprintf("TransmitBuffers[%d][%d]", i, c), size, 1)
			}
		}
	}
	if len(b.ReceiveBuffers) == 0 || b.ReceiveBuffer < 0 {
		return checkAtLeast("ReceiveBuffer", b.ReceiveBuffer, 1)
	}
	for j, size := range b.ReceiveBuffers {
		if b.ReceiveCapacity(j) < 1 {
			return checkAtLeast(fmt.Sprintf("ReceiveBuffers[%d]", j), size, 1)
		}
	}
	return broadcastCheckLength("ReceiveBuffers", len(b.ReceiveBuffers), nodes, "node")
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

// broadcastCheckLength checks that a field has one element for each of want things.
func broadcastCheckLength(field string, length, want int, thing string) error {
	if length == want {
		return nil
	}
	return job.Invalid(fmt.Sprintf("%s has %d elements, and needs one for each %s (%d)", field, length, thing, want))
}

// broadcastCheckShape checks that a table has a row for each node and a column for
// each channel, and that those numbers make a network.
func broadcastCheckShape[T any](field string, table [][]T, nodes, channels int) error {
	if err := broadcastCheckLength(field, len(table), nodes, "node"); err != nil {
		return err
	}
	if channels < 1 || channels > nodes {
		return job.Invalid(fmt.Sprintf("%s has %d channels, and needs from 1 to the number of nodes (%d)", field, channels, nodes))
	}
	for i, row := range table {
		if len(row) != channels {
			return broadcastCheckLength(fmt.Sprintf("%s[%d]", field, i), len(row), channels, "channel")
		}
	}
	return nil
}

func broadcastCheckChannels(channel []int, channels int) error {
	for j, c := range channel {
		if c < 0 || c >= channels {
			return job.Invalid(fmt.Sprintf("Channel[%d] is %d, and the channels are 0 to %d", j, c, channels-1))
		}
	}
	return nil
}

func broadcastCheckRouting(routing [][]float64, nodes int) error {
	if err := broadcastCheckLength("Routing", len(routing), nodes, "node"); err != nil {
		return err
	}
	for i, row := range routing {
		if len(row) != nodes {
			return broadcastCheckLength(fmt.Sprintf("Routing[%d]", i), len(row), nodes, "node")
		}
		for j, p := range row {
			if !(p >= 0 && p <= 1) {
				return checkProbability(fmt.Sprintf("Routing[%d][%d]", i, j), p)
			}
		}
		if sum := floats.Sum(row); sum != 0 && math.Abs(sum-1) > job.Slack {
			return job.Invalid(fmt.Sprintf("Routing[%d] sums to %v, not 1", i, sum))
		}
	}
	return nil
}
