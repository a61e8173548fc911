package phase

import (
	"cmp"
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/fit"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
)

// FitTrace returns a process with at most so many phases that fits the times between
// successive arrivals, in their order. It has their mean, and follows their distribution
// and their correlation over many lags. Strong correlation needs many phases: try 32 or 64.
// Check the result against a [github.com/ergodic/ergodic/qbd/queue.Replay].
//
// It searches for the most likely process in which a hidden chain picks one of up to 32
// Erlang distributions for each interval. With up to 12 phases it goes on to all processes
// whose D0 is triangular. The likelihood has many local maxima, so the result may not be
// the global one. The same arguments always give the same result.
//
// The most likely process can still misjudge the long bursts that fill a queue. So a trace
// of 10,000 intervals or more is also fed to one exponential server at loads from 0.4 to
// 0.9. If the fit misses the 99th percentiles of those waits, and differs from the trace by
// more than chance explains, FitTrace gives up a little likelihood to come nearer. With
// over 12 phases and 50,000 intervals or more, it corrects a large miss in any case.
//
// Units, ties, zeros and the settings are treated as in [FitSamples]. A trace of 100,000
// intervals takes some seconds.
func FitTrace(ctx context.Context, intervals []float64, phases int, settings *ergodic.Settings) (MAP, error) {
	err := cmp.Or(checkVector("intervals", intervals, len(intervals)), checkPhases(phases), checkFittable("intervals", fit.Data{Times: intervals}))
	if err != nil {
		return failedMAP(err), err
	}
	p, err := run(ctx, settings, func(j *job.Job) (phasetype.Process, error) { return fit.Trace(j, intervals, phases) })
	if err = cmp.Or(err, unrepresentable(p.Err)); err != nil {
		return failedMAP(err), err
	}
	return wrapMAP(p), nil
}

// LogLikelihood returns the natural logarithm of the joint density of successive times
// between arrivals. The first starts in the phases of [MAP.Interval]. The result is -Inf
// if the intervals are impossible. Each costs in proportion to the square of the phases.
func (m MAP) LogLikelihood(ctx context.Context, intervals []float64, settings *ergodic.Settings) (float64, error) {
	if err := cmp.Or(m.Validate(), checkVector("intervals", intervals, len(intervals))); err != nil {
		return 0, err
	}
	return run(ctx, settings, func(j *job.Job) (float64, error) { return m.process().LogLikelihood(j, intervals) })
}
