package queue

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd/phase"
)

// Priority is one server with unlimited room and several classes of customers, each
// with Poisson arrivals and phase-type service times. The server takes the first
// customer of the highest class that has any.
type Priority struct {
	Classes []Class // the highest first

	// Preemptive lets an arrival interrupt the service of a lower class, which later
	// resumes where it stopped. Otherwise a service that has begun is completed.
	Preemptive bool
}

// Class is one class of customers of a [Priority] queue.
type Class struct {
	Arrivals phase.MAP // which must be a Poisson process
	Service  phase.PH
}

// Validate returns nil if p is a queue, and otherwise names the field at fault.
func (p Priority) Validate() error {
	if len(p.Classes) == 0 {
		return job.Invalid("queue: Classes is empty")
	}
	for k, class := range p.Classes {
		if err := class.Arrivals.Validate(); err != nil {
			return fmt.Errorf("queue: Classes[%d].Arrivals: %w", k, err)
		}
		if err := class.Service.Validate(); err != nil {
			return fmt.Errorf("queue: Classes[%d].Service: %w", k, err)
		}
		if rates := class.Arrivals.PhaseRates(); slices.Max(rates) > slices.Min(rates)*(1+1e-14) {
			return job.Invalid(fmt.Sprintf("queue: Classes[%d].Arrivals has rates from %v to %v, and a Priority queue takes only Poisson arrivals: "+
				"see phase.Poisson", k, slices.Min(rates), slices.Max(rates)))
		}
	}
	return nil
}

// Solve returns the measures of each class in the long run, the highest first. If the
// server cannot keep up with them all, the error is an [*ergodic.UnstableError] that names
// the first class to be left behind. Its drift is the load up to that class, less 1.
//
// Each result counts the customers of its own class, and Utilization is the share of time
// spent on them. The wait ends when service first begins. The interruptions of a
// Preemptive queue are thus part of ResponseTime, but not of Wait or Waiting.
func (p Priority) Solve(ctx context.Context, settings *ergodic.Settings) ([]Result, error) {
	return run(ctx, settings, p.Validate, p.solve)
}

// stream is a class, with what the solver needs to know of it.
type stream struct {
	service    phasetype.Dist
	rate, load float64
	mean       float64
	residual   float64   // the mean work that is left of its service in progress, at a random time
	busy       []float64 // the probability that each of its phases is being served
}

func newStream(j *job.Job, class Class) (stream, error) {
	s := stream{service: *distOf(class.Service), rate: class.Arrivals.PhaseRates()[0]}
	factors, err := elim.Factorize(j, &s.service.Moves.Matrix, s.service.Exit)
	if err != nil {
		return s, err
	}
	times := wide.FromFloats(s.service.Alpha)
	factors.SolveLeft(times)
	s.mean = wide.Sum(times).Float64()
	wide.Scale(times, wide.New(s.rate))
	s.load, s.busy = wide.Sum(times).Float64(), wide.Floats(times)
	factors.SolveLeft(times)
	if s.residual = wide.Sum(times).Float64(); s.load < 1 && (notRate(s.load) || notRate(s.mean) || notAmount(s.residual)) {
		return s, errRange
	}
	return s, nil
}

func (p Priority) solve(j *job.Job) ([]Result, error) {
	streams, idle := make([]stream, len(p.Classes)), []float64{1} // idle[k] is 1 less the load of k classes
	for k, class := range p.Classes {
		var err error
		if streams[k], err = newStream(j.Silent(), class); err != nil {
			return nil, fmt.Errorf("Classes[%d]: %w", k, err)
		}
		if idle = append(idle, idle[k]-streams[k].load); !(idle[k+1] > 0x1p-52*float64(k+1)) {
			return nil, fmt.Errorf("Classes[%d] and those above it overload the server: %w", k, &ergodic.UnstableError{Drift: max(-idle[k+1], 0)})
		}
	}
	results := make([]Result, len(streams))
	for k := range streams {
		seen := streams // the classes that can be in the way
		if p.Preemptive {
			seen = streams[:k+1]
		}
		var err error
		if results[k], err = p.solveClass(j.Silent(), seen, idle, k); err != nil {
			return nil, fmt.Errorf("Classes[%d]: %w", k, err)
		}
		if err := j.Report(ergodic.Progress{Stage: "classes", Done: k + 1, Total: len(streams)}); err != nil {
			return nil, err
		}
	}
	return results, nil
}

// solveClass takes the means from Cobham's formula ("Priority assignment in waiting line
// problems", 1954). The wait is the time to clear the work that an arrival finds in its
// way, and that of the higher classes which arrives meanwhile.
func (p Priority) solveClass(j *job.Job, seen []stream, idle []float64, k int) (res Result, err error) {
	own, load, residual := seen[k], 0.0, 0.0
	for _, s := range seen {
		load, residual = load+s.load, residual+s.residual
	}
	res = Result{Throughput: own.rate, Utilization: own.load, LogLoss: -math.MaxFloat64, WaitProb: load, Wait: residual / idle[k] / idle[k+1]}
	if res.ResponseTime = res.Wait + own.mean; p.Preemptive {
		res.ResponseTime = res.Wait + own.mean/idle[k]
	}
	if res.Waiting, res.QueueLength = own.rate*res.Wait, own.rate*res.ResponseTime; notAmount(res.QueueLength) {
		return res, errRange
	}
	work, higher := workFound(j, seen, k, idle[k+1], load), newInterrupts(j, seen[:k])
	if work.Err != nil {
		return res, work.Err
	}
	res.WaitDist = WaitDistribution{prob: wide.New(load), never: wide.New(idle[len(seen)]), served: 1, mean: res.Wait}
	service := asPH(own.service)
	if res.WaitDist.delay, err = higher.clear(j, work); err != nil {
		return res, err
	}
	if p.Preemptive {
		found := res.WaitDist
		found.delay = asPH(work)
		if service, err = found.plus(j, service); err != nil {
			return res, err
		}
		res.ResponseTimeDist, err = higher.clear(j, *distOf(service))
	} else {
		res.ResponseTimeDist, err = res.WaitDist.plus(j, service)
	}
	res.QueueLengthDist = Distribution{&arrivalsDuring{time: res.ResponseTimeDist, rate: own.rate}}
	return res, err
}

// sideBySide returns the phases of the streams' services as one list, with the
// probability that each is being served.
func sideBySide(streams []stream) (parts []phasetype.Dist, busy, exit []float64) {
	for _, s := range streams {
		parts, busy, exit = append(parts, s.service), append(busy, s.busy...), append(exit, s.service.Exit...)
	}
	return parts, busy, exit
}

// workFound returns the work that an arrival of class k finds in its way, given that there
// is any. It is a geometric number of residual services of the classes up to k, which
// leave the server idle for the given share of time (the formula of Pollaczek and
// Khinchine), and perhaps one of a lower class.
func workFound(j *job.Job, seen []stream, k int, idle, load float64) phasetype.Dist {
	parts, busy, exit := sideBySide(seen)
	_, again, _ := sideBySide(seen[:k+1])
	algebra := phasetype.Algebra{Job: j}
	if err := algebra.CheckSize(float64(len(exit)), float64(len(phasetype.Support(exit)))*float64(len(again))); err != nil {
		return phasetype.Dist{Err: err}
	}
	moves := algebra.SideBySide(parts, len(exit), func(_, first, i int, to func(int, float64)) {
		for next := 0; next < len(again) && exit[first+i] > 0; next++ {
			if next != first+i {
				to(next, exit[first+i]*again[next])
			}
		}
	})
	// The residual of a lower class is part of the work with probability load/idle, whatever the rest is.
	alpha, lower := make([]float64, len(exit)), 0.0
	for _, s := range seen[k+1:] {
		lower += s.load
	}
	for i, prob := range busy {
		if alpha[i] = prob / load * max(idle-lower, 0) / idle; i >= len(again) {
			alpha[i] = prob / load / idle
		}
	}
	floats.Scale(1/floats.Sum(alpha), alpha) // which undoes the rounding of idle
	floats.Scale(idle, exit)
	return algebra.Assemble(0, alpha, moves, exit)
}
