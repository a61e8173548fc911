package phasetype

import (
	"math"
	"slices"
	"time"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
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
	job     *job.Job
	span    float64 // a power of two, in which less than one event is expected
	squares []kernel.Matrix[wide.Float]

	progress ergodic.Progress
	reported time.Time
}

func (d Dist) follower(j *job.Job, times int) *follower {
	rate := slices.Max(d.Leave)
	return &follower{
		series: newSeries(d, rate, wide.Float{}, false), job: j, span: math.Ldexp(1, min(1023, -math.Ilogb(rate)-1)),
		progress: ergodic.Progress{Stage: "likelihood", Total: times},
	}
}

// poll returns the job's error, and reports progress a few times in a second.
func (f *follower) poll() error {
	if f.job.Progress == nil || time.Since(f.reported) < 100*time.Millisecond {
		return f.job.Err()
	}
	f.reported = time.Now()
	return f.job.Report(f.progress)
}

// creep moves v on by a time of at most the span. The series goes on until it has
// converged in every phase, relatively.
func (f *follower) creep(v []wide.Float, t float64) {
	n := f.Phases()
	clear(f.prob)
	f.active, f.ended = f.active[:0], v[n]
	for i, p := range v[:n] {
		if !p.IsZero() {
			f.prob[i], f.active = p, append(f.active, int32(i))
		}
	}
	events, weight, small := f.rate.Mul(wide.New(t)), wide.One(), wide.New(0x1p-50)
	for k, moving := 1.0, t > 0; moving; k++ {
		f.step()
		weight = weight.Mul(events).Div(wide.New(k))
		v[n], moving = v[n].AddMul(weight, f.ended), small.Less(weight)
		for _, i := range f.active {
			term := weight.Mul(f.prob[i])
			v[i], moving = v[i].Add(term), moving || term.Exponent() > v[i].Exponent()-50
		}
	}
	settle(v)
}

// advance returns the distribution a time t after v, which it overwrites.
func (f *follower) advance(v []wide.Float, t float64) ([]wide.Float, error) {
	for t >= f.span {
		k := math.Ilogb(t) - math.Ilogb(f.span)
		if err := f.extend(k); err != nil {
			return nil, err
		}
		v, t = apply(v, f.squares[k]), t-math.Ldexp(f.span, k)
	}
	f.creep(v, t)
	return v, f.poll()
}

// extend makes the squares up to that of 2**k spans.
func (f *follower) extend(k int) (err error) {
	n := f.Phases() + 1
	if bytes := float64(k+1) * float64(n) * float64(n) * wide.Bytes; !f.job.Fits(bytes) {
		return f.job.TooLarge(bytes, "the likelihood")
	}
	if len(f.squares) == 0 {
		f.squares = append(f.squares, matrixOf(n, func(dst, unit []wide.Float) {
			if copy(dst, unit); err == nil {
				f.creep(dst, f.span)
				err = f.poll()
			}
		}))
	}
	for ; err == nil && len(f.squares) <= k; err = f.poll() {
		f.squares = append(f.squares, square(f.squares[len(f.squares)-1]))
	}
	return err
}

// An Observation is a time with the weight of those who ended then, and of those who are
// only known to have lasted longer.
type Observation struct{ Time, Ended, Censored float64 }

// LogLikelihood returns that of a valid continuous distribution, for observations whose
// times ascend.
func (d Dist) LogLikelihood(j *job.Job, observations []Observation) (sum float64, err error) {
	n, f := d.Phases(), d.follower(j, len(observations))
	v, exit, last := append(wide.FromFloats(d.Alpha), wide.Float{}), wide.FromFloats(d.Exit), 0.0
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
	v, next := append(wide.FromFloats(d.Alpha), wide.Float{}), make([]wide.Float, n+1)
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
