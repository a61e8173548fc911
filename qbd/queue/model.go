package queue

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/phase"
)

// model is a queue as a chain. The level is the number of customers. With a phases
// of arrival, the phase is a·(state of the crew) + (phase of arrival).
type model struct {
	arrivals phase.MAP
	crews    []crew // by the number of busy servers
	capacity int    // or 0

	rate     float64 // of arrivals
	busyRate float64 // of departures, while all servers are busy
}

func (m model) servers() int { return len(m.crews) - 1 }

func (m model) crew(level int) crew { return m.crews[min(level, m.servers())] }

func (m model) phases(level int) int { return len(m.crew(level)) * m.arrivals.Phases() }

// checkLoad refuses a queue that is plainly overloaded, before any work is done.
func (m model) checkLoad() error {
	switch {
	case !(m.rate > 0 && m.busyRate > 0 && m.busyRate <= math.MaxFloat64):
		return job.Invalid(fmt.Sprintf("the rates of arrival (%v) and of service (%v) must be within the range of float64", m.rate, m.busyRate))
	case m.capacity == 0 && m.rate > m.busyRate*(1+1e-12):
		return &ergodic.UnstableError{Drift: m.rate - m.busyRate}
	}
	return nil
}

func (m model) rates(level, phase int, to func(level, phase int, rate float64)) {
	n := m.arrivals.Phases()
	k, a := phase/n, phase%n
	state := &m.crew(level)[k]
	for next, rate := range m.arrivals.Moves(a) {
		to(level, k*n+next, rate)
	}
	for next, rate := range m.arrivals.Arrivals(a) {
		switch {
		case level < m.servers():
			for _, s := range state.start {
				to(level+1, s.to*n+next, rate*s.rate)
			}
		case level == m.capacity:
			to(level, k*n+next, rate)
		default:
			to(level+1, k*n+next, rate)
		}
	}
	for _, s := range state.within {
		to(level, s.to*n+a, s.rate)
	}
	leaving := state.finish
	if level > m.servers() {
		leaving = state.restart
	}
	for _, s := range leaving {
		to(level-1, s.to*n+a, s.rate)
	}
}

// solve returns the distribution of the chain, and all the measures but the
// distributions of times.
func (m model) solve(j *job.Job) (Result, levels, error) {
	var (
		res            Result
		served, queued wide.Float // rates of arrivals that find a free server, and that wait
		c              = m.servers()
	)
	if m.capacity == 0 {
		pi, err := qbd.Homogeneous{Boundary: c + 1, Phases: m.phases, Rates: m.rates}.Stationary(j.Context(), &j.Settings)
		if err != nil {
			return res, nil, err
		}
		res.QueueLengthDist, res.Waiting, res.LogLoss = Distribution{pi}, pi.Excess(c), -math.MaxFloat64
		queued = m.arriving(j, pi, c, c+1).Add(arrivalRate(m.arrivals.PhaseRates(), pi.Tail(c+1)))
	} else {
		pi, err := qbd.Chain{Levels: min(m.capacity, math.MaxInt-1) + 1, Phases: m.phases, Rates: m.rates}.Stationary(j.Context(), &j.Settings)
		if err != nil {
			return res, nil, err
		}
		res.QueueLengthDist = Distribution{pi}
		res.Waiting = pi.Excess(c)
		loss := m.arriving(j, pi, m.capacity, m.capacity+1).Div(wide.New(m.rate))
		res.Loss, res.LogLoss = min(loss.Float64(), 1), min(max(loss.Log(), -math.MaxFloat64), 0)
		queued = m.arriving(j, pi, c, m.capacity)
	}
	served = m.arriving(j, res.QueueLengthDist.levels, 0, c)
	if err := j.Err(); err != nil {
		return res, nil, err
	}
	accepted := served.Add(queued)
	if res.Throughput = m.rate; m.capacity > 0 {
		res.Throughput = min(accepted.Float64(), m.rate)
	}
	res.Utilization = min(res.Throughput/m.busyRate, 1)
	res.WaitProb = queued.Div(accepted).Float64()
	res.WaitDist = WaitDistribution{prob: queued.Div(accepted), never: served.Div(accepted)}
	res.QueueLength = res.QueueLengthDist.Mean()
	res.Wait, res.ResponseTime = res.Waiting/res.Throughput, res.QueueLength/res.Throughput
	res.WaitDist.mean = res.Wait
	return res, res.QueueLengthDist.levels, j.Err()
}

// arrivalRate returns the rate of arrivals from phases with the given probabilities.
func arrivalRate(rates, probs []float64) (sum wide.Float) {
	for phase, prob := range probs {
		sum = sum.AddMul(wide.New(prob), wide.New(rates[phase%len(rates)]))
	}
	return sum
}

// arriving returns the rate of the arrivals that find at least from customers, and
// fewer than end. It stops short if j is cancelled.
func (m model) arriving(j *job.Job, pi levels, from, end int) (sum wide.Float) {
	rates := m.arrivals.PhaseRates()
	for level := from; level < end && j.Err() == nil; level++ {
		sum = sum.AddMul(levelProb(pi, level), arrivalRate(rates, pi.Conditional(level)))
	}
	return sum
}

// levelProb returns the probability of a level, however small.
func levelProb(pi levels, level int) wide.Float {
	if prob := pi.LevelProb(level); prob > 0x1p-1000 {
		return wide.New(prob)
	}
	return wide.Exp(pi.LogLevelProb(level))
}
