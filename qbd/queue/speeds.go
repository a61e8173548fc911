package queue

import (
	"fmt"
	"math"
	"sort"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd/phase"
)

// A response time with varying speeds takes in unlikely lines while it has at most
// smallResponse phases, and is left out if it needs more than largeResponse.
const (
	smallResponse = 1 << 15
	largeResponse = 1 << 22
)

// journey is the chain that one customer follows when the speed of service depends on
// the number in service, and so on those who come later.
//
// While the customer waits, a phase is the length of the line, the customer's place in
// it, and the phase of the queue. In service, it is the customer's own phase of service
// and the state of all the others, who form a queue with one server fewer.
type journey struct {
	queue, others model
	station       Station
	hope          prospects
	starts        []move // of a service
	exits         []float64
	first         []int // the first state of each level of the others
	waits         int   // the number of phases of waiting, which come first
}

// responseAtSpeeds returns the response time of s, whose crews at speed 1 are plain.
func (m *model) responseAtSpeeds(j *job.Job, pi chain, s Station, plain []crew) (phase.PH, error) {
	c, t := m.servers(), journey{queue: *m, others: *m, station: s, starts: startsOf(s.Service), exits: s.Service.Exit()}
	var phases float64
	for _, depth := range []float64{1e-280, 1e-100, 1e-40, 1e-20, j.Tolerance} {
		least := math.Log(min(depth, j.Tolerance))
		places := sort.Search(1<<12, func(k int) bool { return pi.LogSurvival(c+k) <= least })
		if t.queue.top = c + places + m.batch.largest(); m.top > 0 {
			t.queue.top = min(t.queue.top, m.top)
		}
		line := float64(t.queue.top - c)
		if phases = line * (line + 1) / 2 * float64(m.phases(c)); phases <= smallResponse {
			break
		}
	}
	for level := 0; level < t.queue.top && phases <= largeResponse; level++ {
		phases += float64(m.phases(min(level, c-1)) * len(t.exits))
	}
	if phases > largeResponse || !j.Fits(phases*float64(320+24*m.batch.largest())) {
		return missing(fmt.Errorf("queue: ResponseTimeDist was left out, because with ServerSpeeds it has %.3g phases or more; "+
			"a Capacity or a greater Tolerance makes it smaller: %w", phases, ergodic.ErrTooLarge)), nil
	}

	t.others.top, t.others.crews = t.queue.top-1, atSpeeds(plain[:c], func(busy int) float64 { return s.speed(busy + 1) })
	for k := range t.others.crews[c-1] {
		state := &t.others.crews[c-1][k]
		state.restart = plain[c-2].started(state.finish)
	}
	t.waits, t.first = t.waiting(t.queue.top-c+1, 0, 0), []int{0}
	for level := range t.queue.top {
		t.first = append(t.first, t.first[level]+t.others.phases(level))
	}
	var err error
	if t.hope, err = m.prospects(j, t.queue.top-c); err != nil {
		return phase.PH{}, err
	}
	alpha, exit := t.entries(j, pi), make([]float64, t.serving(t.queue.top, 0, 0))
	for level := range t.queue.top {
		for i := t.serving(level, 0, 0); i < t.serving(level+1, 0, 0); i++ {
			exit[i] = t.exits[(i-t.waits)%len(t.exits)] * s.speed(min(level+1, c))
		}
	}
	return newTime(j, alpha, exit, func(i int, to func(int, float64)) {
		moves := t.serve
		if i < t.waits {
			moves = t.wait
		}
		moves(i, func(next int, rate float64) {
			if next != i {
				to(next, rate)
			}
		})
	})
}

// waiting numbers the phase of a customer at a place, from 0, in a line of some length.
func (t *journey) waiting(length, place, phase int) int {
	return (length*(length-1)/2+place)*t.queue.phases(t.queue.top) + phase
}

// serving numbers the phase of a customer in service.
func (t *journey) serving(others, phase, own int) int {
	return t.waits + (t.first[others]+phase)*len(t.exits) + own
}

// entries returns the distribution of the first phase.
func (t *journey) entries(j *job.Job, pi chain) []float64 {
	m, alpha := &t.queue, make([]wide.Float, t.serving(t.queue.top, 0, 0))
	c, n := m.servers(), m.arrivals.Phases()
	for level := 0; level < m.top && j.Err() == nil; level++ {
		flow := m.entering(pi, level, 0)
		var others []wide.Float // the flow, with all who start but the last
		for k := range min(m.batch.largest(), m.top-level) {
			after, prob := level+k+1, wide.New(m.batch.exactly[k])
			if after == m.top {
				prob = wide.New(m.batch.atLeast[k])
			}
			if after <= c {
				others, flow = flow, m.start(flow, after-1)
			}
			starters := prob.Mul(wide.New(float64(max(min(after, c)-level, 0))))
			for phase, rate := range others {
				for _, own := range t.starts {
					i := t.serving(after-1, phase, own.to)
					alpha[i] = alpha[i].AddMul(rate, starters.Mul(wide.New(own.rate)))
				}
			}
			for place := max(level-c, 0); place < after-c && !prob.IsZero(); place++ {
				wide.AddScaled(alpha[t.waiting(after-c, place, 0):][:len(flow)], prob, flow)
			}
		}
	}
	for i := 0; i < t.waits && t.hope.served != nil; i++ {
		_, place, phase := t.locate(i)
		alpha[i] = alpha[i].Mul(t.hope.served[place*len(m.crew(c))+phase/n])
	}
	wide.Normalize(alpha)
	return wide.Floats(alpha)
}

// locate is the inverse of waiting.
func (t *journey) locate(i int) (length, place, phase int) {
	size := t.queue.phases(t.queue.top)
	length = int((1 + math.Sqrt(float64(1+8*(i/size)))) / 2)
	return length, i/size - length*(length-1)/2, i % size
}

// wait passes on the moves out of a phase of waiting.
func (t *journey) wait(i int, to func(int, float64)) {
	length, place, phase := t.locate(i)
	m := &t.queue
	c, n := m.servers(), m.arrivals.Phases()
	busy, k, a := m.crew(c), phase/n, phase%n
	for next, rate := range m.arrivals.Moves(a) {
		to(i-a+next, rate)
	}
	m.admit(c+length, k, func(level, _ int, prob float64) {
		for next, rate := range m.arrivals.Arrivals(a) {
			to(t.waiting(level-c, place, k*n+next), rate*prob)
		}
	})
	if behind := length - 1 - place; behind > 0 {
		to(t.waiting(length-1, place, phase), float64(behind)*m.patience)
	}
	here := place*len(busy) + k
	m.advance(here, func(next int, rate float64) {
		ahead := next / len(busy)
		to(t.waiting(length-place+ahead, ahead, next%len(busy)*n+a), t.hope.given(rate, here, next))
	})
	for _, s := range busy[k].finish {
		for _, own := range t.starts {
			if place == 0 {
				to(t.serving(c+length-2, s.to*n+a, own.to), t.hope.given(s.rate*own.rate, here, inService))
			}
		}
	}
}

// serve passes on the moves out of a phase of service, except for its end.
func (t *journey) serve(i int, to func(int, float64)) {
	state, own := (i-t.waits)/len(t.exits), (i-t.waits)%len(t.exits)
	level := sort.SearchInts(t.first, state+1) - 1
	t.others.rates(level, state-t.first[level], func(level, phase int, rate float64) {
		if rate != 0 {
			to(t.serving(level, phase, own), rate)
		}
	})
	for next, rate := range t.station.Service.Moves(own) {
		to(i-own+next, rate*t.station.speed(min(level+1, t.queue.servers())))
	}
}
