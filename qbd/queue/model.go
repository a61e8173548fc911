package queue

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd/phase"
)

// model is a queue as a chain. The level is the number of customers. With a phases
// of arrival, the phase is a·(state of the crew) + (phase of arrival).
type model struct {
	arrivals phase.MAP // of batches
	batch    batches
	crews    []crew  // by the number of busy servers
	patience float64 // the rate at which a waiting customer gives up
	capacity int     // or 0
	top      int     // the last level: the capacity, or where the chain is cut, or 0

	rate     float64 // of arriving customers
	busyRate float64 // of departures, while all servers are busy
}

func (m *model) servers() int { return len(m.crews) - 1 }

func (m *model) crew(level int) crew { return m.crews[min(level, m.servers())] }

func (m *model) phases(level int) int { return len(m.crew(level)) * m.arrivals.Phases() }

// checkLoad refuses a queue that is plainly overloaded, before any work is done.
func (m *model) checkLoad() error {
	switch {
	case !(m.rate > 0 && m.rate <= math.MaxFloat64 && m.busyRate > 0 && m.busyRate <= math.MaxFloat64):
		return job.Invalid(fmt.Sprintf("the rates of arrival (%v) and of service (%v) must be within the range of float64", m.rate, m.busyRate))
	case m.capacity == 0 && m.patience == 0 && m.rate > m.busyRate*(1+1e-12):
		return &ergodic.UnstableError{Drift: m.rate - m.busyRate}
	}
	return nil
}

func (m *model) rates(level, phase int, to func(level, phase int, rate float64)) {
	n := m.arrivals.Phases()
	k, a := phase/n, phase%n
	state := &m.crew(level)[k]
	for next, rate := range m.arrivals.Moves(a) {
		to(level, k*n+next, rate)
	}
	m.admit(level, k, func(level, k int, prob float64) {
		for next, rate := range m.arrivals.Arrivals(a) {
			to(level, k*n+next, rate*prob)
		}
	})
	for _, s := range state.within {
		to(level, s.to*n+a, s.rate)
	}
	leaving := state.finish
	if waiting := level - m.servers(); waiting > 0 {
		leaving = state.restart
		to(level-1, phase, float64(waiting)*m.patience)
	}
	for _, s := range leaving {
		to(level-1, s.to*n+a, s.rate)
	}
}

// measures returns all but ResponseTimeDist, for servers that keep one speed.
func (m *model) measures(j *job.Job, pi chain) (res Result, err error) {
	var (
		c       = m.servers()
		waiting = excess(j, pi, c)
		prompt  = m.arriving(j, pi, c-1, 0, c) // the rate of customers who find a free server
		queued  wide.Float                     // and of those who wait
	)
	res.QueueLengthDist, res.Waiting, res.LogLoss = Distribution{pi}, waiting.Float64(), -math.MaxFloat64
	if tail, ok := pi.(endless); ok {
		queued = m.arriving(j, pi, c, c, math.MaxInt).AddMul(arrivalRate(m.arrivals.PhaseRates(), tail.Tail(c+1)), wide.New(m.batch.mean))
	} else {
		queued = m.arriving(j, pi, m.top, c, m.top)
	}
	if m.capacity > 0 && m.top == m.capacity {
		loss := m.arriving(j, pi, m.top, m.top, math.MaxInt).Div(wide.New(m.rate))
		res.Loss, res.LogLoss = min(loss.Float64(), 1), min(max(loss.Log(), -math.MaxFloat64), 0)
	}
	var line line
	if !queued.IsZero() && j.Err() == nil {
		if line, err = m.timeInLine(j, pi, c); err != nil {
			return res, err
		}
		if m.top == 0 && queued.Div(wide.New(m.rate)).Exponent() < rare {
			queued = line.flow // the levels above the servers were summed in float64, and may have underflowed
		}
	}
	if err := j.Err(); err != nil {
		return res, err
	}
	res.WaitProb = queued.Div(prompt.Add(queued)).Float64()
	if m.patience > 0 {
		queued, res.Abandon = line.flow, min(waiting.Mul(wide.New(m.patience)).Div(wide.New(m.rate)).Float64(), 1)
	}
	served := prompt.Add(queued)
	if res.Throughput = m.rate; m.capacity > 0 || m.patience > 0 {
		res.Throughput = min(served.Float64(), m.rate)
	}
	res.Utilization = min(res.Throughput/m.busyRate, 1)
	res.QueueLength = res.QueueLengthDist.Mean()
	res.Wait, res.ResponseTime = waiting.Div(wide.New(res.Throughput)).Float64(), res.QueueLength/res.Throughput
	if m.patience > 0 {
		// Little's law would count those who give up too.
		res.Wait = line.waited.Div(served).Float64()
		res.ResponseTime = res.Wait + float64(c)/m.busyRate
	}
	if notAmount(res.ResponseTime + res.Abandon) {
		return res, errRange
	}
	res.WaitDist = WaitDistribution{prob: queued.Div(served), never: prompt.Div(served), served: res.Throughput / m.rate, mean: res.Wait, delay: line.time}
	return res, nil
}

var errRange = job.Invalid("a measure of the queue is beyond the range of float64")

// excess returns the mean number of customers beyond the first n. At a very light load it is
// below the range of float64, although the wait that follows from it by Little's law is not.
func excess(j *job.Job, pi chain, n int) (sum wide.Float) {
	if mean := wide.New(pi.Excess(n)); mean.Exponent() >= rare {
		return mean
	}
	for ; j.Err() == nil; n++ {
		term := wide.Exp(pi.LogSurvival(n))
		if sum = sum.Add(term); !sum.Ldexp(-60).Less(term) {
			break
		}
	}
	return sum
}

// meanBusy returns the mean number of busy servers.
func (m *model) meanBusy(pi levels) float64 {
	busy := float64(m.servers()) * pi.Survival(m.servers()-1)
	for n := range m.servers() {
		busy += float64(n) * pi.LevelProb(n)
	}
	return busy
}

// arrivalRate returns the rate of arrivals from phases with the given probabilities.
func arrivalRate(rates, probs []float64) (sum wide.Float) {
	for phase, prob := range probs {
		sum = sum.AddMul(wide.New(prob), wide.New(rates[phase%len(rates)]))
	}
	return sum
}

// arriving returns the rate of the customers who arrive at the levels up to last and
// have at least from others ahead of them, and fewer than end. It stops short if j is
// cancelled.
func (m *model) arriving(j *job.Job, pi chain, last, from, end int) (sum wide.Float) {
	rates := m.arrivals.PhaseRates()
	for level := max(from-m.batch.largest()+1, 0); level <= last && level < end && j.Err() == nil; level++ {
		var customers float64
		for k := max(from-level, 0); k < min(end-level, m.batch.largest()); k++ {
			customers += m.batch.atLeast[k]
		}
		sum = sum.AddMul(levelProb(pi, level), arrivalRate(rates, pi.Conditional(level)).Mul(wide.New(customers)))
	}
	return sum
}

// entering returns the rate of the batches that arrive at a level, by the phase that
// they leave behind once they have filled the servers, if any are free, up to busy.
func (m *model) entering(pi chain, level, busy int) []wide.Float {
	flow := make([]wide.Float, m.phases(level))
	m.arrive(pi.Conditional(level), func(phase int, prob, rate float64) {
		flow[phase] = flow[phase].AddMul(wide.New(prob), wide.New(rate))
	})
	wide.Scale(flow, levelProb(pi, level))
	for ; level < busy; level++ {
		flow = m.start(flow, level)
	}
	return flow
}

// start returns a flow over the phases of so many busy servers, after one more has started.
func (m *model) start(flow []wide.Float, busy int) []wide.Float {
	next, n := make([]wide.Float, m.phases(busy+1)), m.arrivals.Phases()
	for k, state := range m.crews[busy] {
		for _, s := range state.start {
			wide.AddScaled(next[s.to*n:][:n], wide.New(s.rate), flow[k*n:])
		}
	}
	return next
}

// arrive passes on the terms of x·D1.
func (m *model) arrive(x []float64, add func(phase int, x, rate float64)) {
	n := m.arrivals.Phases()
	for i, v := range x {
		for next, rate := range m.arrivals.Arrivals(i % n) {
			add(i-i%n+next, v, rate)
		}
	}
}

// levelProb returns the probability of a level, however small.
func levelProb(pi levels, level int) wide.Float {
	if prob := pi.LevelProb(level); prob > 0x1p-1000 {
		return wide.New(prob)
	}
	return wide.Exp(pi.LogLevelProb(level))
}

// The values behind those of package phase, which can be built under a job's context and memory limit.

func distOf(p phase.PH) *phasetype.Dist        { return box.Contents[phasetype.Dist](p) }
func processOf(m phase.MAP) *phasetype.Process { return box.Contents[phasetype.Process](m) }
func asPH(d phasetype.Dist) phase.PH           { return *box.New[phase.PH](&d) }
