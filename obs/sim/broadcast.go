package sim

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
)

// BroadcastResult holds estimates of the measures of an [obs.BroadcastResult],
// under the same names. Those of the receivers are the true ones, which
// [obs.Decomposition] only approximates.
type BroadcastResult struct {
	TransmitLoss [][]Estimate
	ReceiveLoss  []Estimate

	Loss, Throughput                    Estimate
	MeanTransmitDelay, MeanReceiveDelay Estimate

	Transmit [][]BroadcastQueue
	Receive  []BroadcastQueue

	Run Run
}

// BroadcastQueue holds estimates of the measures of an [obs.BroadcastQueue], under
// the same names.
type BroadcastQueue struct {
	Offered, Throughput, Loss, QueueLength, Delay Estimate
}

// Broadcast simulates a whole broadcast network, service slot by service slot. Each
// packet waits in its transmitting queue, takes its channel when the schedule
// allows, and joins the queue of the receiver that it is for. The model's Method is
// ignored.
//
// An event is one arrival slot of one queue. Plan.Precision applies to Loss and,
// unless no receiver can overflow because N = C and each has two places or more, to
// the loss of all receivers together.
func Broadcast(ctx context.Context, model obs.Broadcast, plan Plan, settings *ergodic.Settings) (BroadcastResult, error) {
	if err := model.Validate(); err != nil {
		return BroadcastResult{}, err
	}
	nodes, channels := len(model.Channel), len(model.Sources[0])
	est, run, err := broadcastExperiment(model).run(ctx, plan, settings)
	if err != nil {
		return BroadcastResult{}, err
	}
	r := BroadcastResult{
		Loss: est[broadcastAllLost], Throughput: est[broadcastAllPassed],
		MeanTransmitDelay: est[broadcastTransmitDelay], MeanReceiveDelay: est[broadcastReceiveDelay],
		Transmit: make([][]BroadcastQueue, nodes), TransmitLoss: make([][]Estimate, nodes), Run: run,
	}
	for k := range nodes*channels + nodes {
		e := est[broadcastTotals+k*broadcastMeasures:]
		q := BroadcastQueue{e[broadcastOffered], e[broadcastPassed], e[broadcastLost], e[broadcastLength], e[broadcastDelay]}
		if i := k / channels; i < nodes {
			r.Transmit[i], r.TransmitLoss[i] = append(r.Transmit[i], q), append(r.TransmitLoss[i], q.Loss)
		} else {
			r.Receive, r.ReceiveLoss = append(r.Receive, q), append(r.ReceiveLoss, q.Loss)
		}
	}
	return r, nil
}

// The tallies of the network come first.
const (
	broadcastAllLost = iota
	broadcastAllPassed
	broadcastReceiversLost
	broadcastTransmitDelay
	broadcastReceiveDelay
	broadcastTotals
)

// Then come these for each transmitting queue, node by node, and for each receiver.
const (
	broadcastOffered = iota
	broadcastPassed
	broadcastLost
	broadcastLength
	broadcastDelay
	broadcastMeasures
)

func broadcastExperiment(model obs.Broadcast) experiment {
	nodes, channels := len(model.Channel), len(model.Sources[0])
	queues, frame := nodes*channels+nodes, float64(model.Schedule.FrameSlots)
	var places, slowest float64 // slowest is the longest that anything remembers, in slots
	overflows := nodes > channels
	for i, sources := range model.Sources {
		size := float64(model.ReceiveCapacity(i))
		places, slowest, overflows = places+size, max(slowest, size), overflows || size == 1
		for c, source := range sources {
			size := float64(model.TransmitCapacity(i, c))
			places, slowest = places+size, max(slowest, size*frame)
			for phase, row := range source.P {
				if row[phase] < 1 {
					slowest = max(slowest, 1/(1-row[phase]))
				}
			}
		}
	}
	rules := sync.OnceValue(func() *broadcastRules { return newBroadcastRules(model) })
	e := experiment{
		measures: broadcastTotals + queues*broadcastMeasures,
		watched:  []int{broadcastAllLost},
		warmUp:   20 * slowest * float64(queues),
		bytes:    8*places + 128*float64(queues) + 4*frame*float64(nodes)/float64(max(model.Schedule.Repeats, 1)),
		start:    func(r *rand.Rand) replication { return rules().start(r) },
	}
	if overflows {
		e.watched = append(e.watched, broadcastReceiversLost)
	}
	return e
}

// broadcastRules is what all replications of a network share.
type broadcastRules struct {
	model           obs.Broadcast
	nodes, channels int
	owner           []int32 // by service slot and channel: one more than the node that may send
	listeners       [][]int // by channel
	sources         []broadcastSource
}

// broadcastSource makes the packets of a transmitting queue.
type broadcastSource struct {
	arrival     []float64
	first       choice   // of the phase
	next        []choice // of the phase, by phase
	destination choice   // among the listeners, or nil if the packets reach none
}

func newBroadcastRules(model obs.Broadcast) *broadcastRules {
	b := &broadcastRules{model: model, nodes: len(model.Channel), channels: len(model.Sources[0])}
	b.listeners = make([][]int, b.channels)
	for j, c := range model.Channel {
		b.listeners[c] = append(b.listeners[c], j)
	}
	schedule := model.Schedule
	round := schedule.ServiceSlots() / max(schedule.Repeats, 1)
	b.owner = make([]int32, round*b.channels)
	for i, sources := range model.Sources {
		for c, m := range sources {
			for k := range schedule.Length[i][c] {
				b.owner[(schedule.Start[i][c]%round+k)%round*b.channels+c] = int32(i + 1)
			}
			source := broadcastSource{arrival: m.Arrival, first: newChoice(m.Stationary())}
			for _, row := range m.P {
				source.next = append(source.next, newChoice(row))
			}
			weights := make([]float64, len(b.listeners[c]))
			for k, j := range b.listeners[c] {
				weights[k] = model.Routing[i][j]
			}
			if slices.ContainsFunc(weights, func(w float64) bool { return w > 0 }) {
				source.destination = newChoice(weights)
			}
			b.sources = append(b.sources, source)
		}
	}
	return b
}

// broadcastNetwork is one replication.
type broadcastNetwork struct {
	*broadcastRules
	rand              *rand.Rand
	transmit, receive []broadcastBuffer

	now     int64 // the arrival slot
	ahead   int   // how far it ends after the last service slot, in Nths of an arrival slot
	service int   // the place in owner of the next service slot
}

// broadcastBuffer is a queue of packets, first in and first out.
type broadcastBuffer struct {
	ring         []int64 // the slot in which each packet arrived
	head, length int
	phase        int  // of a transmitting queue's source
	busy         bool // whether a receiver is passing on a packet
	broadcastCounts
}

// broadcastCounts is what has happened at a queue since its last report.
type broadcastCounts struct{ offered, lost, passed, held, waited int64 }

func (q *broadcastBuffer) put(now int64) {
	q.offered++
	if q.length == len(q.ring) {
		q.lost++
		return
	}
	q.ring[(q.head+q.length)%len(q.ring)] = now
	q.length++
}

func (q *broadcastBuffer) take(now int64) {
	q.passed, q.waited = q.passed+1, q.waited+now-q.ring[q.head]
	q.head, q.length = (q.head+1)%len(q.ring), q.length-1
}

func (b *broadcastRules) start(r *rand.Rand) *broadcastNetwork {
	n := &broadcastNetwork{broadcastRules: b, rand: r}
	for k, source := range b.sources {
		ring := make([]int64, b.model.TransmitCapacity(k/b.channels, k%b.channels))
		n.transmit = append(n.transmit, broadcastBuffer{ring: ring, phase: source.first.draw(r)})
	}
	for j := range b.nodes {
		n.receive = append(n.receive, broadcastBuffer{ring: make([]int64, b.model.ReceiveCapacity(j))})
	}
	return n
}

func (n *broadcastNetwork) advance(events int, tallies []tally) int {
	queues := len(n.transmit) + len(n.receive)
	slots := (events + queues - 1) / queues
	for range slots {
		n.arrivalSlot()
	}
	transmit := broadcastReport(n.transmit, slots, tallies[broadcastTotals:])
	receive := broadcastReport(n.receive, slots, tallies[broadcastTotals+len(n.transmit)*broadcastMeasures:])
	tallies[broadcastAllLost].addTrials(transmit.lost+receive.lost, transmit.offered)
	tallies[broadcastAllPassed].addTrials(receive.passed, int64(slots))
	tallies[broadcastReceiversLost].addTrials(receive.lost, receive.offered)
	tallies[broadcastTransmitDelay].add(float64(transmit.waited), float64(transmit.passed), transmit.passed)
	tallies[broadcastReceiveDelay].add(float64(receive.waited), float64(receive.passed), receive.passed)
	return slots * queues
}

// broadcastReport moves the counts of queues to their tallies, and returns their sum.
func broadcastReport(queues []broadcastBuffer, slots int, tallies []tally) (sum broadcastCounts) {
	for k := range queues {
		q, t := queues[k].broadcastCounts, tallies[k*broadcastMeasures:]
		queues[k].broadcastCounts = broadcastCounts{}
		t[broadcastOffered].addTrials(q.offered, int64(slots))
		t[broadcastPassed].addTrials(q.passed, int64(slots))
		t[broadcastLost].addTrials(q.lost, q.offered)
		t[broadcastLength].add(float64(q.held), float64(slots), q.offered-q.lost)
		t[broadcastDelay].add(float64(q.waited), float64(q.passed), q.passed)
		sum.offered, sum.lost = sum.offered+q.offered, sum.lost+q.lost
		sum.passed, sum.waited = sum.passed+q.passed, sum.waited+q.waited
	}
	return sum
}

// arrivalSlot runs the service slots that end within the next arrival slot, and then
// what happens at its end.
func (n *broadcastNetwork) arrivalSlot() {
	for n.ahead += n.nodes; n.ahead >= n.channels; n.ahead -= n.channels {
		n.serviceSlot()
	}
	for j := range n.receive {
		q := &n.receive[j]
		if q.busy {
			q.take(n.now)
		}
		q.busy, q.held = q.length > 0, q.held+int64(q.length)
	}
	for k := range n.transmit {
		q, source := &n.transmit[k], &n.sources[k]
		if n.rand.Float64() < source.arrival[q.phase] {
			q.put(n.now)
		}
		q.phase, q.held = source.next[q.phase].draw(n.rand), q.held+int64(q.length)
	}
	n.now++
}

func (n *broadcastNetwork) serviceSlot() {
	for c, owner := range n.owner[n.service : n.service+n.channels] {
		k := int(owner-1)*n.channels + c
		if owner == 0 || n.transmit[k].length == 0 {
			continue
		}
		n.transmit[k].take(n.now)
		if destination := n.sources[k].destination; destination != nil {
			n.receive[n.listeners[c][destination.draw(n.rand)]].put(n.now)
		}
	}
	if n.service += n.channels; n.service == len(n.owner) {
		n.service = 0
	}
}
