package queue

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/transient"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/phase"
)

// Deterministic is the MAP/D/c queue: a [Station] with unlimited room in which every
// service takes the same time. It includes M/D/c.
type Deterministic struct {
	Arrivals    phase.MAP
	ServiceTime float64
	Servers     int
}

// Validate returns nil if d is a queue, and otherwise names the field at fault.
func (d Deterministic) Validate() error {
	switch err := d.Arrivals.Validate(); {
	case err != nil:
		return fmt.Errorf("queue: Arrivals: %w", err)
	case notRate(d.ServiceTime):
		return job.Invalid(fmt.Sprintf("queue: ServiceTime is %v, not a finite number above 0", d.ServiceTime))
	case d.Servers < 1:
		return job.Invalid(fmt.Sprintf("queue: Servers is %d, less than 1", d.Servers))
	}
	return nil
}

// Solve returns the measures of d in the long run. Its errors are those of
// [Station.Solve].
//
// A response time is the wait plus ServiceTime, so its 99th percentile is
// WaitDist.Quantile(0.99) + ServiceTime. Neither is of phase type, and so the result
// has no ResponseTimeDist and no WaitDist.Delay.
func (d Deterministic) Solve(ctx context.Context, settings *ergodic.Settings) (Result, error) {
	return run(ctx, settings, d.Validate, d.solve)
}

// solve watches the queue once in each service time. In that time all who were in service
// leave, and nobody else does (Crommelin, "Delay probability formulae when the holding
// times are constant", 1932).
func (d Deterministic) solve(j *job.Job) (res Result, err error) {
	c, n := d.Servers, d.Arrivals.Phases()
	m := model{busyRate: float64(c) / d.ServiceTime}
	if m.rate, err = processOf(d.Arrivals).Rate(j.Silent()); err != nil {
		return res, err
	}
	if err := m.checkLoad(); err != nil {
		return res, err
	}
	if m.rate >= m.busyRate {
		return res, &ergodic.UnstableError{Drift: m.rate - m.busyRate}
	}
	f := &fixedDelay{servers: c, time: d.ServiceTime}
	if f.counter, err = newCounter(j, d.Arrivals, d.ServiceTime); err != nil {
		return res, err
	}
	identity := make([]float64, n*n)
	for i := range n {
		identity[i*n+i] = 1
	}
	counts := f.count(j, transient.Poisson(f.events), identity)
	if bytes := 32 * float64(c) * float64(len(counts)*n*n); !j.Fits(bytes) {
		return res, j.TooLarge(bytes, fmt.Sprintf("a queue with %d servers and fixed service times", c))
	}
	f.pi, err = qbd.Jumping{
		Boundary: c, Discrete: true, Phases: func(int) int { return n },
		Rates: func(level, phase int, to func(level, phase int, prob float64)) {
			for arrived, block := range counts {
				for next := 0; block != nil && next < n; next++ {
					if prob := block[phase*n+next]; prob > negligible {
						to(max(level-c, 0)+arrived, next, min(prob, 1))
					}
				}
			}
		},
	}.Stationary(j.Context(), &j.Settings)
	if err != nil {
		return res, err
	}
	for _, rate := range d.Arrivals.PhaseRates() {
		f.shares = append(f.shares, rate/m.rate)
	}
	var prompt wide.Float
	for level := range c {
		prompt = prompt.AddMul(levelProb(f.pi, level), arrivalRate(f.shares, f.pi.Conditional(level)))
	}
	f.prob = arrivalRate(f.shares, f.pi.Tail(c))
	all := prompt.Add(f.prob)
	res = Result{
		Throughput: m.rate, Utilization: m.rate / m.busyRate, LogLoss: -math.MaxFloat64, WaitProb: f.prob.Div(all).Float64(),
		QueueLength: f.pi.Moment(1), Waiting: f.pi.Excess(c), QueueLengthDist: Distribution{f.pi},
	}
	res.Wait = res.Waiting / m.rate
	if wide.New(res.Waiting).Exponent() < rare && !f.prob.IsZero() {
		// The chain leaves out the rarest arrivals, which Little's law would need here.
		if delay, ok := f.moment(1); ok {
			res.Wait = delay.Mul(f.prob).Div(all).Float64()
		}
	}
	if res.ResponseTime = res.Wait + d.ServiceTime; notAmount(res.ResponseTime) {
		return res, errRange
	}
	res.ResponseTimeDist = missing(job.Invalid("queue: the times of a Deterministic queue are not of phase type: use WaitDist, and add ServiceTime for the response time"))
	res.WaitDist = WaitDistribution{prob: f.prob.Div(all), never: prompt.Div(all), served: 1, mean: res.Wait, delay: res.ResponseTimeDist, fixed: f}
	return res, nil
}

// negligible is the probability below which a number of arrivals is left out.
const negligible = 1e-305

// counter counts the arrivals of a MAP by uniformization: events come as a Poisson
// process, and each makes one step of a discrete chain, with or without an arrival.
type counter struct {
	events         float64  // their mean number in the counter's unit of time
	quiet, arrival [][]move // the probabilities of a step from each phase
}

// maxCounting is the most work that counting the arrivals in one service time may take.
const maxCounting = 4e9

func newCounter(j *job.Job, arrivals phase.MAP, unit float64) (counter, error) {
	n, p := arrivals.Phases(), processOf(arrivals)
	c, fastest := counter{quiet: make([][]move, n), arrival: make([][]move, n)}, slices.Max(p.Leave)
	for i, leave := range p.Leave {
		if leave < fastest {
			c.quiet[i] = append(c.quiet[i], move{i, (fastest - leave) / fastest})
		}
		for next, rate := range arrivals.Moves(i) {
			c.quiet[i] = append(c.quiet[i], move{next, rate / fastest})
		}
		for next, rate := range arrivals.Arrivals(i) {
			c.arrival[i] = append(c.arrival[i], move{next, rate / fastest})
		}
	}
	if c.events = fastest * unit; !(c.events > 1e-290) {
		return c, errRange
	}
	steps := c.events + 40*math.Sqrt(c.events) + 200
	work := steps * (p.Moves.Size() + p.Arrivals.Size() + float64(n)) * float64(n)
	if n > 1 {
		work *= min(steps, 200+3*unit*slices.Max(arrivals.PhaseRates()))
	}
	if bytes := 64 * steps * float64(n*n); !j.Fits(bytes) {
		return c, j.TooLarge(bytes, fmt.Sprintf("a count of %.3g events of Arrivals in one ServiceTime", c.events))
	} else if work > maxCounting {
		return c, fmt.Errorf("%w: Arrivals has %d phases and up to %.3g moves in one ServiceTime, which take too long to count", ergodic.ErrTooLarge, n, c.events)
	}
	return c, nil
}

// count returns P(k)·x for each number k of arrivals, or nil where that is negligible.
// P(k) holds the probabilities of k arrivals and of the phase after them, in a time that
// has n events with probability weights[n]. The matrix x is stored by rows. It stops short if
// j is cancelled.
func (c counter) count(j *job.Job, weights, x []float64) (sums [][]float64) {
	size, cols := len(x), len(x)/len(c.quiet)
	var spare []float64
	now, fewest := append([]float64(nil), x...), 0 // the blocks from the fewest arrivals on
	for _, weight := range weights {
		for k := 0; k*size < len(now) && weight > 0; k++ {
			for len(sums) <= fewest+k {
				sums = append(sums, nil)
			}
			if sums[fewest+k] == nil {
				sums[fewest+k] = make([]float64, size)
			}
			for i, v := range now[k*size:][:size] {
				sums[fewest+k][i] += weight * v
			}
		}
		next := kernel.Zeros(&spare, len(now)+size)
		for at := 0; at < len(now); at += size {
			for arrived, steps := range [2][][]move{c.quiet, c.arrival} {
				for i, moves := range steps {
					into := next[at+arrived*size+i*cols:][:cols]
					for _, s := range moves {
						for col, v := range now[at+s.to*cols:][:cols] {
							into[col] += s.rate * v
						}
					}
				}
			}
		}
		lo, hi := 0, len(next)
		for ; lo+size < hi && slices.Max(next[lo:][:size]) < negligible; lo += size {
			fewest++
		}
		for lo+size < hi && slices.Max(next[hi-size:hi]) < negligible {
			hi -= size
		}
		if now = append(now[:0], next[lo:hi]...); j.Err() != nil {
			break
		}
	}
	return sums
}
