package queue

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/qbd/phase"
)

// move is a rate, or a probability, of going to a state.
type move struct {
	to   int
	rate float64
}

// crew lists the states of a given number of busy servers.
type crew []crewState

type crewState struct {
	within  []move // rates to the same crew, while no service ends
	finish  []move // rates to the crew with one server fewer
	start   []move // probabilities to the crew with one server more
	restart []move // when all are busy, rates of ending a service and starting the next
}

// started returns the distribution of the state after one more server has started.
func (c crew) started(states []move) []move {
	if len(states) == 1 && states[0].rate == 1 {
		return c[states[0].to].start
	}
	var next []move
	for _, from := range states {
		for _, s := range c[from.to].start {
			next = append(next, move{s.to, from.rate * s.rate})
		}
	}
	slices.SortStableFunc(next, func(a, b move) int { return a.to - b.to })
	merged := next[:0]
	for _, s := range next {
		if last := len(merged) - 1; last >= 0 && merged[last].to == s.to {
			merged[last].rate += s.rate
		} else {
			merged = append(merged, s)
		}
	}
	return merged
}

// atSpeeds returns a copy of the crews, each of which works at its own speed.
func atSpeeds(crews []crew, speed func(busy int) float64) []crew {
	scaled := make([]crew, len(crews))
	for busy, states := range crews {
		times := func(moves []move) []move {
			moves = slices.Clone(moves)
			for i := range moves {
				moves[i].rate *= speed(busy)
			}
			return moves
		}
		for _, s := range states {
			scaled[busy] = append(scaled[busy], crewState{times(s.within), times(s.finish), s.start, times(s.restart)})
		}
	}
	return scaled
}

func total(moves []move) (sum float64) {
	for _, s := range moves {
		sum += s.rate
	}
	return sum
}

// startsOf returns the phases in which a service may start, with their probabilities.
func startsOf(service phase.PH) (starts []move) {
	for i, prob := range service.Alpha() {
		if prob > 0 {
			starts = append(starts, move{i, prob})
		}
	}
	return starts
}

// single returns the idle and the busy crew of one server that follows a MAP.
func single(service phase.MAP) []crew {
	idle, busy := make(crew, service.Phases()), make(crew, service.Phases())
	for i := range busy {
		idle[i].start = []move{{i, 1}}
		for to, rate := range service.Moves(i) {
			busy[i].within = append(busy[i].within, move{to, rate})
		}
		for to, rate := range service.Arrivals(i) {
			busy[i].finish = append(busy[i].finish, move{to, rate})
		}
		busy[i].restart = busy[i].finish
	}
	return []crew{idle, busy}
}

// census says how many servers are in each phase that has any, by ascending phase.
// The servers are alike, so it does not matter which they are.
type census []group

type group struct{ phase, servers int }

// with returns c with a change in the servers of one phase.
func (c census) with(phase, change int) census {
	k, found := slices.BinarySearchFunc(c, phase, func(g group, phase int) int { return g.phase - phase })
	if c = slices.Clone(c); !found {
		return slices.Insert(c, k, group{phase, change})
	}
	if c[k].servers += change; c[k].servers == 0 {
		return slices.Delete(c, k, k+1)
	}
	return c
}

// roster numbers the censuses of a crew as they are met.
type roster struct {
	all   []census
	index map[string]int
}

func (r *roster) number(c census) int {
	key := make([]byte, 0, 32)
	for _, g := range c {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(g.phase)), uint64(g.servers))
	}
	k, ok := r.index[string(key)]
	if !ok {
		k, r.all = len(r.all), append(r.all, c)
		r.index[string(key)] = k
	}
	return k
}

// poolFits refuses a pool whose states would take too much memory.
func poolFits(j *job.Job, service phase.PH, servers, arrivalPhases int) error {
	c, k, moves := float64(servers), float64(service.Phases()), distOf(service).Moves.Size()
	busy := 1.0 // the states of the whole pool
	if k > 1 {
		busy = math.Exp(combin.LogGeneralizedBinomial(c+k-1, k-1))
	}
	phases := busy * float64(arrivalPhases)
	bytes := busy * (c + k) / k * (128 + 64*float64(arrivalPhases) + 32*min(c, k)*(2+moves/k))
	if !j.Fits(bytes) {
		return j.TooLarge(bytes, fmt.Sprintf("a queue with %d servers and %.4g phases", servers, phases))
	}
	return nil
}

// pool returns the crews of 0 up to so many servers with independent service times.
func pool(j *job.Job, service phase.PH, servers, arrivalPhases int) ([]crew, error) {
	if err := poolFits(j, service, servers, arrivalPhases); err != nil {
		return nil, err
	}
	starts, exit, crews := startsOf(service), service.Exit(), make([]crew, servers+1)
	var fewer *roster
	these := &roster{all: []census{nil}, index: map[string]int{"": 0}}
	for busy := range crews {
		more := &roster{index: map[string]int{}}
		for k := 0; k < len(these.all); k++ { //nolint:intrange // the roster grows as it is read
			var state crewState
			c := these.all[k]
			for _, g := range c {
				others, n := c.with(g.phase, -1), float64(g.servers)
				for to, rate := range service.Moves(g.phase) {
					state.within = append(state.within, move{these.number(others.with(to, 1)), n * rate})
				}
				if exit[g.phase] == 0 {
					continue
				}
				state.finish = append(state.finish, move{fewer.number(others), n * exit[g.phase]})
				for _, s := range starts {
					if busy == servers {
						state.restart = append(state.restart, move{these.number(others.with(s.to, 1)), n * exit[g.phase] * s.rate})
					}
				}
			}
			for _, s := range starts {
				if busy < servers {
					state.start = append(state.start, move{more.number(c.with(s.to, 1)), s.rate})
				}
			}
			crews[busy] = append(crews[busy], state)
			if err := j.Err(); err != nil {
				return nil, err
			}
		}
		fewer, these = these, more
	}
	return crews, nil
}
