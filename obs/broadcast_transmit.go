package obs

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/pcyclic"
)

// broadcastSender is a transmitting queue. Its state is its length times the
// number of phases, plus the phase of its source.
type broadcastSender struct {
	BroadcastQueue
	node, channel int
	source        dph.MMBP
	capacity      int
	service       []int // its service slots in each arrival slot
	start         []int // its states when the network starts
}

// senders returns the transmitting queues, node by node.
func (b Broadcast) senders() (senders []*broadcastSender) {
	for i, sources := range b.Sources {
		for c, source := range sources {
			s := &broadcastSender{node: i, channel: c, source: source, capacity: b.TransmitCapacity(i, c), service: b.Schedule.service(i, c)}
			for phase, p := range source.Stationary() {
				if p > 0 {
					s.start, s.Offered = append(s.start, phase), s.Offered+p*source.Arrival[phase]
				}
			}
			senders = append(senders, s)
		}
	}
	return senders
}

// arrive calls to with each state that can follow from one slot of the source.
func (s *broadcastSender) arrive(length, phase int, to func(state int, prob float64)) {
	phases, arrival := s.source.Phases(), s.source.Arrival[phase]
	for next, p := range s.source.P[phase] {
		to(length*phases+next, p*(1-arrival))
		to(min(length+1, s.capacity)*phases+next, p*arrival)
	}
}

// solve finds the measures from the chain of McKinnon et al. (1998), table 1. Slot x
// of the chain is the start of arrival slot x.
func (s *broadcastSender) solve(ctx context.Context, settings *ergodic.Settings) error {
	if s.Offered == 0 {
		s.setIdle(len(s.service), s.capacity)
		return nil
	}
	phases := s.source.Phases()
	chain := pcyclic.Chain{
		Period: len(s.service),
		States: func(int) int { return int(min(float64(s.capacity+1)*float64(phases), math.MaxInt32)) },
		Moves: func(x, state int, to func(int, float64)) {
			s.arrive(max(state/phases-s.service[x], 0), state%phases, to)
		},
		Start: s.start,
	}
	// Equation 12, with the queue full at the end of the slot before x.
	pi, err := s.setLoss(ctx, chain, settings, func(x, state int) float64 {
		if state < s.capacity*phases || s.service[x] > 0 {
			return 0
		}
		return s.source.Arrival[state%phases] / s.Offered
	})
	if err != nil {
		return fmt.Errorf("the queue of node %d for channel %d: %w", s.node, s.channel, err)
	}
	s.Throughput = pi.Mean(func(x, state int) float64 { return float64(min(state/phases, s.service[x])) })
	s.setLengths(len(s.service), s.capacity, func(x int, length []float64) {
		for state, p := range pi.Conditional(x) {
			length[state/phases] += p
		}
	})
	s.Delay = broadcastRatio(s.QueueLength, s.Throughput)
	return nil
}

// setLoss solves the chain of a queue, whose loss is the mean of lost.
func (q *BroadcastQueue) setLoss(ctx context.Context, chain pcyclic.Chain, settings *ergodic.Settings, lost func(slot, state int) float64) (*pcyclic.Distribution, error) {
	pi, err := chain.Stationary(ctx, settings)
	if errors.Is(err, ergodic.ErrReducible) {
		return nil, fmt.Errorf("the long run depends on the phase in which a source starts: %w", err)
	}
	if err != nil {
		return nil, err
	}
	q.Loss = min(pi.Mean(lost), 1)
	if q.LogLoss = math.Log(q.Loss); q.Loss < 1e-250 {
		q.LogLoss = max(pi.LogMean(lost), -math.MaxFloat64)
	}
	return pi, nil
}

// setLengths sets the distributions of the length and their mean. It has atStart
// fill in the distribution at the start of each slot.
func (q *BroadcastQueue) setLengths(frame, capacity int, atStart func(x int, length []float64)) {
	q.QueueLengthDist, q.QueueLengthBySlot, q.QueueLength = make([]float64, capacity+1), make([][]float64, frame), 0
	for x := range frame {
		q.QueueLengthBySlot[x] = make([]float64, capacity+1)
		atStart((x+1)%frame, q.QueueLengthBySlot[x])
		for n, p := range q.QueueLengthBySlot[x] {
			q.QueueLengthBySlot[x][n] = min(p, 1)
			q.QueueLengthDist[n] += min(p, 1)
		}
	}
	for n := range q.QueueLengthDist {
		q.QueueLengthDist[n] /= float64(frame)
		q.QueueLength += float64(n) * q.QueueLengthDist[n]
	}
}

// setIdle sets the measures of a queue at which nothing arrives.
func (q *BroadcastQueue) setIdle(frame, capacity int) {
	*q = BroadcastQueue{LogLoss: -math.MaxFloat64}
	q.setLengths(frame, capacity, func(_ int, length []float64) { length[0] = 1 })
}
