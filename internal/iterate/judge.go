package iterate

import (
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// margin is the factor by which an estimate exceeds what was measured.
const margin = 4

// judge estimates the error of an iteration from its two runs. It measures the
// distance of two vectors as the range of the logarithms of their ratios, which
// ignores their scales and bounds the relative difference once they are normalised.
type judge struct {
	job        *job.Job
	iterations int
	estimate   float64

	// gain is the largest ratio of an error to the step that it causes. Rounding
	// errors are amplified as much.
	gain float64

	seen   []observation
	passes int // observations in a row that met the tolerance
}

type observation struct {
	iteration int
	gap, step float64
}

func newJudge(j *job.Job) *judge { return &judge{job: j, estimate: math.Inf(1), gain: 1} }

// observe takes the gap between the two runs and the larger of their last steps.
func (d *judge) observe(gap, step float64) error {
	step = max(step, rounding)
	d.gain = max(d.gain, min(gap, 1)/step)
	// The rate is taken over the last quarter of the run.
	for len(d.seen) > 1 && 4*d.seen[1].iteration <= 3*d.iterations {
		d.seen = d.seen[1:]
	}
	gain := d.gain
	if len(d.seen) > 0 {
		then, noise := d.seen[0], 64*rounding*d.gain
		fall := math.Inf(1)
		if gap > noise {
			fall = then.gap / gap
		}
		if step > noise {
			fall = min(fall, then.step/step)
		}
		rate := math.Log(fall) / float64(d.iterations-then.iteration)
		gain = max(gain, 1/max(rate, rounding))
	}
	d.seen = append(d.seen, observation{d.iterations, gap, step})
	d.estimate = margin * max(gap, gain*step)
	if d.passes++; !(d.estimate <= d.job.Tolerance) {
		d.passes = 0
	}
	return d.job.Report(ergodic.Progress{Stage: "iterate", Done: d.iterations, Estimate: d.estimate})
}

// converged reports whether the tolerance was met twice in a row.
func (d *judge) converged() bool { return d.passes >= 2 }

// stuck reports whether rounding errors alone exceed the tolerance.
func (d *judge) stuck() bool { return margin*d.gain*rounding > d.job.Tolerance }

// forget drops what was learnt about an iteration that has since been changed.
func (d *judge) forget() { d.gain, d.seen, d.passes = 1, nil, 0 }

func (d *judge) failure() error {
	return &ergodic.NotConvergedError{Iterations: d.iterations, Estimate: d.estimate, Tolerance: d.job.Tolerance}
}

// scatter returns a factor between 1/4 and 7/4 that looks random in i.
func scatter(i int) float64 {
	h := (uint64(i) + 1) * 0x9e3779b97f4a7c15
	h = (h ^ h>>31) * 0xd6e8feb86659fd93
	h = (h ^ h>>29) * 0x9e3779b97f4a7c15
	return 0.25 + 1.5*float64(h>>11)/(1<<53)
}
