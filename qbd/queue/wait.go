package queue

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd/phase"
)

// WaitDistribution is the distribution of the time before service begins, among the
// customers who are served. It is 0 for one who finds a free server. Otherwise it is of
// phase type, with the costs of a [phase.PH], except in a [Deterministic] queue. With a
// Capacity or an AbandonRate, it leaves out the places in the line that are less
// likely than 1e-280, so the logarithm of a smaller probability may be too low.
type WaitDistribution struct {
	prob, never wide.Float // of waiting, and of not waiting
	served      float64    // the share of arrivals that it is about
	mean        float64
	delay       phase.PH
	fixed       *fixedDelay // in the place of delay, if service times are fixed
}

// delay is the distribution of the wait of those who have to wait.
type delay interface {
	CDF(x float64) float64
	LogCDF(x float64) float64
	Survival(x float64) float64
	LogSurvival(x float64) float64
	Mean() float64
	SCV() float64
	moment(k int) (wide.Float, bool)
	quantile(below, above float64) float64 // the time with these probabilities before and after it
}

type phaseDelay struct{ phase.PH }

func (d phaseDelay) moment(k int) (wide.Float, bool) {
	moments, err := distOf(d.PH).Moments(job.Background(), k)
	if err != nil {
		return wide.Float{}, false
	}
	return moments[k], true
}

func (d phaseDelay) quantile(below, above float64) float64 {
	return distOf(d.PH).Quantile(below, above)
}

func (w WaitDistribution) delayed() delay {
	if w.fixed != nil {
		return w.fixed
	}
	return phaseDelay{w.delay}
}

// plus returns the distribution of the wait and then an independent service.
func (w WaitDistribution) plus(j *job.Job, service phase.PH) (phase.PH, error) {
	prob := w.prob.Float64()
	if prob == 0 {
		return service, service.Validate()
	}
	wait := *distOf(w.delay)
	wait.Zero, wait.Alpha = w.never.Float64(), floats.ScaleTo(make([]float64, wait.Phases()), prob, wait.Alpha)
	sum := phasetype.Algebra{Job: j}.Sum(wait, *distOf(service))
	return asPH(sum), sum.Err
}

// missing returns a distribution that is invalid for the given reason.
func missing(reason error) phase.PH { return asPH(phasetype.Dist{Err: reason}) }

// Delay returns the distribution of the wait of those who have to wait. It is not
// valid if nobody does, or if the queue is [Deterministic].
func (w WaitDistribution) Delay() phase.PH { return w.delay }

// Mean returns the mean.
func (w WaitDistribution) Mean() float64 { return w.mean }

// Moment returns the raw moment of order k, for k from 0 to 65536, and otherwise NaN.
func (w WaitDistribution) Moment(k int) float64 {
	switch {
	case k < 0 || k > 1<<16:
		return math.NaN()
	case k == 0:
		return 1
	case w.prob.IsZero():
		return 0
	}
	moment, ok := w.delayed().moment(k)
	if !ok {
		return math.NaN()
	}
	return w.prob.Mul(moment).Float64()
}

// Variance returns the variance.
func (w WaitDistribution) Variance() float64 {
	deviation := w.StdDev()
	return deviation * deviation
}

// StdDev returns the standard deviation.
func (w WaitDistribution) StdDev() float64 {
	if w.prob.IsZero() {
		return 0
	}
	// The variance among those who wait, and that between them and the others.
	return math.Exp(w.prob.Log()/2) * w.delayed().Mean() * math.Sqrt(w.delayed().SCV()+w.never.Float64())
}

// CDF returns the probability of waiting for at most x.
func (w WaitDistribution) CDF(x float64) float64 {
	switch {
	case x < 0:
		return 0
	case w.prob.IsZero() && x >= 0:
		return 1
	}
	return min(w.never.Float64()+w.prob.Float64()*w.delayed().CDF(x), 1)
}

// LogCDF returns the natural logarithm of [WaitDistribution.CDF], also where that is
// below the range of float64.
func (w WaitDistribution) LogCDF(x float64) float64 {
	if survival := w.Survival(x); !(survival > 0.5) || x < 0 {
		return math.Log1p(-survival)
	}
	delayed := w.delayed().LogCDF(x)
	if math.IsNaN(delayed) {
		return delayed
	}
	return w.never.AddMul(w.prob, wide.Exp(delayed)).Log()
}

// Survival returns the probability of waiting for more than x.
func (w WaitDistribution) Survival(x float64) float64 {
	switch {
	case x < 0:
		return 1
	case w.prob.IsZero() && x >= 0:
		return 0
	}
	return w.prob.Float64() * w.delayed().Survival(x)
}

// LogSurvival returns the natural logarithm of [WaitDistribution.Survival], also where
// that is below the range of float64.
func (w WaitDistribution) LogSurvival(x float64) float64 {
	switch never := w.never.Float64(); {
	case x < 0 || w.prob.IsZero():
		return math.Log(w.Survival(x))
	case never < 0.5:
		return math.Log1p(-never) + w.delayed().LogSurvival(x)
	}
	return w.prob.Log() + w.delayed().LogSurvival(x)
}

// Quantile returns the least time whose CDF is at least p, or NaN if p is outside
// [0, 1].
func (w WaitDistribution) Quantile(p float64) float64 {
	prob, never := w.prob.Float64(), w.never.Float64()
	switch {
	case !(p >= 0 && p <= 1):
		return math.NaN()
	case p == 1 && !w.prob.IsZero():
		return math.Inf(1)
	case p <= never || 1-p >= prob && p >= 0.5 || prob == 0:
		return 0
	}
	// Pass on both tails, since neither can be found from the other where it is small.
	below := (p - never) / prob
	if p >= 0.5 {
		below = (prob - (1 - p)) / prob
	}
	return w.delayed().quantile(below, (1-p)/prob)
}
