package phasetype

import (
	"math"
	"slices"
	"time"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/wide"
)

// maxFollowed is the most phases of a distribution whose likelihood a follower finds. For
// more, it is cheaper to take each time by itself, by a method that keeps the moves sparse.
const maxFollowed = 128

// A follower moves the distribution of the phase on through the many times of a
// likelihood, in continuous time. It takes the bulk of a time by the squares of one matrix,
// which it keeps, and the rest by a short series. The last state is the end.
type follower struct {
	*series
	walk
	span float64 // of a step of the walk: a power of two, in which less than one event is expected

	progress ergodic.Progress
	reported time.Time
}

func (d Dist) follower(j *job.Job, times int) *follower {
	rate := slices.Max(d.Leave)
	f := &follower{
		series: newSeries(d, rate, wide.Float{}, false), span: math.Ldexp(1, min(1023, -math.Ilogb(rate)-1)),
		progress: ergodic.Progress{Stage: "likelihood", Total: times},
	}
	f.walk = walk{job: j, states: d.Phases() + 1, step: func(v []wide.Float) {
		f.creep(v, wide.New(f.span), math.Inf(1))
		_ = f.poll() // an error comes again in advance
	}}
	return f
}

// poll returns the job's error, and reports progress a few times in a second.
func (f *follower) poll() error {
	if f.job.Progress == nil || time.Since(f.reported) < 100*time.Millisecond {
		return f.job.Err()
	}
	f.reported = time.Now()
	return f.job.Report(f.progress)
}

// advance returns the distribution a time t after v, which it overwrites.
func (f *follower) advance(v []wide.Float, t float64) ([]wide.Float, error) {
	for t >= f.span {
		k := math.Ilogb(t) - math.Ilogb(f.span)
		if bytes := float64(k+1) * float64(len(v)) * float64(len(v)) * wide.Bytes; !f.job.Fits(bytes) {
			return nil, f.job.TooLarge(bytes, "the likelihood")
		}
		for len(f.squares) <= k {
			f.square(len(f.squares))
			if err := f.poll(); err != nil {
				return nil, err
			}
		}
		v, t = positive.Left(v, f.squares[k]), t-math.Ldexp(f.span, k)
	}
	f.creep(v, wide.New(t), math.Inf(1))
	return v, f.poll()
}

// An Observation is a time with the weight of those who ended then, and of those who are
// only known to have lasted longer.
type Observation struct{ Time, Ended, Censored float64 }

// LogLikelihood returns that of a valid continuous distribution, for observations whose
// times ascend.
func (d Dist) LogLikelihood(j *job.Job, observations []Observation) (sum float64, err error) {
	n, f := d.Phases(), d.follower(j, len(observations))
	v, exit, last := d.initial(), wide.FromFloats(d.Exit), 0.0
	logAt := func(t float64, function Function) float64 {
		switch {
		case n > maxFollowed:
			return d.At(t, function, true)
		case function == Density:
			return wide.Dot(exit, v).Log()
		}
		return wide.Sum(v[:n]).Log()
	}
	for _, o := range observations {
		if n > maxFollowed {
			err = f.poll()
		} else {
			v, err = f.advance(v, o.Time-last)
		}
		if err != nil {
			return 0, err
		}
		if o.Ended > 0 {
			sum += o.Ended * logAt(o.Time, Density)
		}
		if o.Censored > 0 {
			sum += o.Censored * logAt(o.Time, Survival)
		}
		last = o.Time
		f.progress.Done++
	}
	return sum, nil
}

// LogLikelihood returns that of a valid continuous process, for successive intervals of
// which the first starts at an arrival in the long run.
func (p Process) LogLikelihood(j *job.Job, intervals []float64) (sum float64, err error) {
	d := Algebra{Job: j.Silent()}.Interval(p)
	if d.Err != nil {
		return 0, d.Err
	}
	n, f := d.Phases(), d.follower(j, len(intervals))
	v, next := d.initial(), make([]wide.Float, n+1)
	for _, t := range intervals {
		if v, err = f.advance(v, t); err != nil {
			return 0, err
		}
		p.Arrivals.MulLeft(next, v[:n])
		if wide.Sum(next).IsZero() {
			return math.Inf(-1), nil
		}
		sum += wide.Normalize(next).Log()
		v, next = next, v
		f.progress.Done++
	}
	return sum, nil
}
