// Package broadcast solves the queues of a broadcast network: many small periodic
// chains side by side, and the joint chain of a receiver and the queues that feed it.
package broadcast

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/pcyclic"
)

// A Queue is the periodic chain of a queue, and the way to read its measures.
type Queue struct {
	pcyclic.Chain

	// Lost is a function whose stationary mean is the share of packets that is lost.
	Lost func(slot, state int) float64

	// Lengths adds to length the distribution of the queue's length at the start of
	// arrival slot x.
	Lengths func(pi *pcyclic.Distribution, x int, length []float64)
}

// A Law is what solving a queue finds.
type Law struct {
	Loss, LogLoss float64
	BySlot        [][]float64 // the distribution of the length at the end of each slot
	Lengths       []float64   // its average over the frame
}

// NewLaw returns the law with the given loss. It has atStart fill in the distribution
// of the length at the start of each slot.
func NewLaw(loss float64, frame, capacity int, atStart func(x int, length []float64)) Law {
	law := Law{Loss: loss, LogLoss: max(math.Log(loss), -math.MaxFloat64), BySlot: make([][]float64, frame), Lengths: make([]float64, capacity+1)}
	for x := range frame {
		length := make([]float64, capacity+1)
		atStart((x+1)%frame, length)
		for n, p := range length {
			length[n] = min(p, 1)
			law.Lengths[n] += length[n]
		}
		law.BySlot[x] = length
	}
	for n := range law.Lengths {
		law.Lengths[n] /= float64(frame)
	}
	return law
}

// Idle returns the law of a queue at which nothing arrives.
func Idle(frame, capacity int) Law {
	return NewLaw(0, frame, capacity, func(_ int, length []float64) { length[0] = 1 })
}

// Clone returns a copy that shares no memory with l.
func (l Law) Clone() Law {
	l.Lengths, l.BySlot = slices.Clone(l.Lengths), slices.Clone(l.BySlot)
	for x, p := range l.BySlot {
		l.BySlot[x] = slices.Clone(p)
	}
	return l
}

// Solve solves the chain of a queue that holds up to capacity packets.
func (q Queue) Solve(ctx context.Context, frame, capacity int, settings *ergodic.Settings) (Law, *pcyclic.Distribution, error) {
	pi, err := q.Stationary(ctx, settings)
	if errors.Is(err, ergodic.ErrReducible) {
		err = fmt.Errorf("the long run depends on the phase in which a source starts: %w", err)
	}
	if err != nil {
		return Law{}, nil, err
	}
	law := NewLaw(min(pi.Mean(q.Lost), 1), frame, capacity, func(x int, length []float64) { q.Lengths(pi, x, length) })
	if law.Loss < 1e-250 {
		law.LogLoss = max(pi.LogMean(q.Lost), -math.MaxFloat64)
	}
	return law, pi, nil
}

// Sender is a transmitting queue. Its state is its length times the number of
// phases, plus the phase of its source.
type Sender struct {
	Source   dph.MMBP
	Capacity int
	Service  []int   // its service slots in each arrival slot
	Start    []int   // its states when the network starts
	Offered  float64 // packets in an arrival slot

	// Arrive calls to with each state that can follow from one slot of the source.
	Arrive func(length, phase int, to func(state int, prob float64))

	// Solve sets these.
	Law
	Throughput float64
	Chain      pcyclic.Chain
}

// NewSender returns a sender that lacks only Arrive.
func NewSender(source dph.MMBP, capacity int, service []int) *Sender {
	s := &Sender{Source: source, Capacity: capacity, Service: service}
	for phase, p := range source.Stationary() {
		if p > 0 {
			s.Start, s.Offered = append(s.Start, phase), s.Offered+p*source.Arrival[phase]
		}
	}
	return s
}

// Solve solves the sender's chain.
func (s *Sender) Solve(ctx context.Context, q Queue, settings *ergodic.Settings) error {
	if s.Offered == 0 {
		s.Law = Idle(len(s.Service), s.Capacity)
		return nil
	}
	law, pi, err := q.Solve(ctx, len(s.Service), s.Capacity, settings)
	if err == nil {
		phases := s.Source.Phases()
		s.Chain, s.Law, s.Throughput = q.Chain, law, pi.Mean(func(x, state int) float64 { return float64(min(state/phases, s.Service[x])) })
	}
	return err
}
