package queue

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/qbd/phase"
)

// Replay feeds measured arrivals to equal servers with one line, which they serve in
// order of arrival. It shows what the trace itself does to a queue, so it is the check on
// a [Station] whose arrivals come from [phase.FitTrace].
type Replay struct {
	// Intervals[i] is the time from the arrival before customer i to its own. The queue
	// is empty at the start of the first.
	Intervals []float64

	// Service is the distribution from which service times are drawn. To replay measured
	// ones, give ServiceTimes instead, with one for each interval.
	Service      phase.PH
	ServiceTimes []float64

	// Servers and Capacity are those of a [Station].
	Servers, Capacity int

	// Passes is how often the trace is replayed, each time from an empty queue and with
	// new draws from Service. More passes take out the noise of those draws, but not that
	// of the trace. 0 means 1.
	Passes int

	// Seed selects the draws. The same Replay always gives the same result.
	Seed uint64
}

// Validate returns nil if r can be run, and otherwise names the field at fault.
func (r Replay) Validate() error {
	invalid := func(message string) error { return job.Invalid("queue: " + message) }
	switch measured := len(r.ServiceTimes) > 0; {
	case len(r.Intervals) == 0:
		return invalid("Intervals is empty")
	case measured && r.Service.Phases() > 0:
		return invalid("both Service and ServiceTimes are given")
	case measured && len(r.ServiceTimes) != len(r.Intervals):
		return invalid(fmt.Sprintf("ServiceTimes has %d elements, and Intervals has %d", len(r.ServiceTimes), len(r.Intervals)))
	case !measured && r.Service.Validate() != nil:
		return fmt.Errorf("queue: Service: %w", r.Service.Validate())
	case r.Passes < 0:
		return invalid(fmt.Sprintf("Passes is %d, less than 0", r.Passes))
	}
	station := Station{Arrivals: phase.Poisson(1), Service: phase.Exponential(1), Servers: r.Servers, Capacity: r.Capacity}
	return cmp.Or(station.Validate(), checkReplayTimes("Intervals", r.Intervals), checkReplayTimes("ServiceTimes", r.ServiceTimes))
}

func checkReplayTimes(name string, times []float64) error {
	if i := slices.IndexFunc(times, notAmount); i >= 0 {
		return job.Invalid(fmt.Sprintf("queue: %s[%d] is %v, and must be finite and not negative", name, i, times[i]))
	}
	return nil
}

// Run replays the trace. Since a trace ends, servers that cannot keep up are not an
// error: the waits are then long, and the Utilization is near 1.
func (r Replay) Run(ctx context.Context, settings *ergodic.Settings) (ReplayResult, error) {
	return run(ctx, settings, r.Validate, r.run)
}

func (r Replay) run(j *job.Job) (_ ReplayResult, err error) {
	passes := max(1, r.Passes)
	if bytes := 16 * (float64(passes) + 1) * float64(len(r.Intervals)); !j.Fits(bytes) {
		return ReplayResult{}, j.TooLarge(bytes, "the replay")
	}
	customers, source := passes*len(r.Intervals), rand.NewPCG(r.Seed, 0x5eed)
	waits, responses := make([]float64, 0, customers), make([]float64, 0, customers)
	var elapsed, work float64
	for pass := range passes {
		var busy, present departures
		var now, last float64 // since the queue was last empty, so that a long trace loses no digits
		for i, interval := range r.Intervals {
			if done := pass*len(r.Intervals) + i; done%(1<<16) == 0 {
				err = j.Report(ergodic.Progress{Stage: "replay", Done: done, Total: customers})
			} else if done%64 == 0 {
				err = j.Err()
			}
			if err != nil {
				return ReplayResult{}, err
			}
			now += interval
			busy.until(now)
			if present.until(now); len(present) == 0 {
				elapsed, now, last = elapsed+now, 0, 0
			}
			var service float64
			if len(r.ServiceTimes) > 0 {
				service = r.ServiceTimes[i]
			} else {
				service = r.Service.Rand(source) // also for a lost customer, so that designs are compared on the same draws
			}
			if r.Capacity > 0 && len(present) == r.Capacity {
				continue
			}
			start := now
			if len(busy) == r.Servers {
				start = busy.pop()
			}
			busy.push(start + service)
			present.push(start + service)
			last, work = max(last, start+service), work+service
			waits, responses = append(waits, start-now), append(responses, start-now+service)
		}
		elapsed += max(now, last)
	}
	if !(elapsed > 0 && elapsed+work <= math.MaxFloat64) {
		return ReplayResult{}, job.Invalid(fmt.Sprintf("the replay lasts %v, and must last a positive and finite time", elapsed))
	}
	return newReplayResult(waits, responses, customers, elapsed, work/elapsed/float64(r.Servers)), nil
}

// departures is a heap of times, with the earliest first.
type departures []float64

func (d *departures) push(t float64) {
	*d = append(*d, t)
	for h, i := *d, len(*d)-1; i > 0 && h[i] < h[(i-1)/2]; i = (i - 1) / 2 {
		h[i], h[(i-1)/2] = h[(i-1)/2], h[i]
	}
}

func (d *departures) pop() float64 {
	earliest, h := (*d)[0], (*d)[:len(*d)-1]
	(*d)[0] = (*d)[len(h)]
	for i, child := 0, 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1] < h[child] {
			child++
		}
		if h[i] <= h[child] {
			break
		}
		h[i], h[child] = h[child], h[i]
	}
	*d = h
	return earliest
}

// until removes the times up to and including t.
func (d *departures) until(t float64) {
	for len(*d) > 0 && (*d)[0] <= t {
		d.pop()
	}
}
