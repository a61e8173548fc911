package sim

import (
	"fmt"
	"math/rand/v2"

	"github.com/ergodic/ergodic/qbd/phase"
)

// Lengths is the shape of the distribution of packet lengths. Their mean is
// always the model's, 1/ServiceRate. The zero value is exponential.
type Lengths struct {
	kind  lengthKind
	shape phase.PH
}

type lengthKind int

const (
	exponential lengthKind = iota
	deterministic
	phaseType
)

// Deterministic returns lengths that are all the same.
func Deterministic() Lengths { return Lengths{kind: deterministic} }

// PhaseType returns lengths that are distributed as shape, scaled to the
// model's mean. Each phase that a packet passes through is an event.
func PhaseType(shape phase.PH) Lengths { return Lengths{kind: phaseType, shape: shape} }

// A sampler draws lengths of mean 1, a phase at a time, so that no draw takes
// long.
type sampler struct {
	kind   lengthKind
	first  choice
	phases []jumps
	slow   float64 // time in which a packet's age is forgotten, roughly
	events float64 // phases in a packet, roughly
}

// jumps are the ways out of one phase.
type jumps struct {
	mean  float64 // time in the phase
	which choice
	to    []int
}

// newJumps returns the jumps to the given targets at the given rates. The unit
// of time is 1/unitRate.
func newJumps(to []int, rates []float64, unitRate float64) jumps {
	which := newChoice(rates)
	return jumps{mean: unitRate / which.total(), which: which, to: to}
}

// ended stands for the phase after a packet's last.
const ended = -1

func (l Lengths) sampler() (*sampler, error) {
	s := &sampler{kind: l.kind, slow: 1, events: 1}
	if l.kind != phaseType {
		return s, nil
	}
	if err := l.shape.Validate(); err != nil {
		return nil, fmt.Errorf("sim: Plan.Lengths: %w", err)
	}
	s.first = newChoice(l.shape.Alpha())
	s.slow, s.events = max(1, l.shape.SCV()), float64(l.shape.Phases())
	mean := l.shape.Mean()
	for i, exit := range l.shape.Exit() {
		to, rates := []int{ended}, []float64{exit}
		for next, rate := range l.shape.Moves(i) {
			to, rates = append(to, next), append(rates, rate)
		}
		s.phases = append(s.phases, newJumps(to, rates, 1/mean))
		if err := checkTime("Plan.Lengths", s.phases[i].mean); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// begin returns the first phase of a new packet and the time that it lasts.
func (s *sampler) begin(r *rand.Rand) (phase int, time float64) {
	switch s.kind {
	case exponential:
		return 0, r.ExpFloat64()
	case deterministic:
		return 0, 1
	}
	phase = s.first.draw(r)
	return phase, r.ExpFloat64() * s.phases[phase].mean
}

// after returns the phase that follows the given one and the time that it
// lasts, or ended.
func (s *sampler) after(r *rand.Rand, phase int) (next int, time float64) {
	if s.kind != phaseType {
		return ended, 0
	}
	from := &s.phases[phase]
	if next = from.to[from.which.draw(r)]; next == ended {
		return ended, 0
	}
	return next, r.ExpFloat64() * s.phases[next].mean
}
