package queue

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/count"
)

// String returns the means in one line. It leaves out a Loss or an Abandon of 0.
func (r Result) String() string {
	text := fmt.Sprintf("Throughput %.6g, Utilization %.6g", r.Throughput, r.Utilization)
	if r.Loss > 0 {
		text += fmt.Sprintf(", Loss %.6g", r.Loss)
	}
	if r.Abandon > 0 {
		text += fmt.Sprintf(", Abandon %.6g", r.Abandon)
	}
	return text + fmt.Sprintf(", WaitProb %.6g, QueueLength %.6g, Waiting %.6g, Wait %.6g, ResponseTime %.6g",
		r.WaitProb, r.QueueLength, r.Waiting, r.Wait, r.ResponseTime)
}

// String returns the mean, the standard deviation and two quantiles in one line.
func (d Distribution) String() string { return count.Summary(d) }

// MarshalJSON writes the Mean, the Probs of 0, 1, 2, ... customers, and the probability
// Beyond those. If the number has no limit, the list ends where about 1e-16 is left. The
// zero value is null.
func (d Distribution) MarshalJSON() ([]byte, error) { return count.MarshalJSON(d) }

// WriteCSV writes the columns customers, probability and survival, for the numbers that
// [Distribution.MarshalJSON] lists.
func (d Distribution) WriteCSV(w io.Writer) error { return count.WriteCSV(w, d) }

// String returns the mean and the probability of waiting in one line.
func (w WaitDistribution) String() string {
	return fmt.Sprintf("wait: mean %.6g, above 0 with probability %.6g", w.mean, w.prob.Float64())
}

// curve is a survival function at some times.
type curve struct {
	Mean            float64
	Times, Survival []float64
}

func (w WaitDistribution) curve() (curve, error) {
	const steps, left = 100, 1e-4
	c := curve{w.mean, []float64{0}, []float64{w.Survival(0)}}
	if w.prob.IsZero() {
		return c, nil
	}
	end := w.delayed().quantile(1-left, left)
	for k := 1.0; k <= steps; k++ {
		time := end * (k / steps)
		survival := w.Survival(time)
		if math.IsNaN(survival) {
			return c, fmt.Errorf("queue: %w: the distribution of the wait takes too long to evaluate", ergodic.ErrTooLarge)
		}
		c.Times, c.Survival = append(c.Times, time), append(c.Survival, survival)
	}
	return c, nil
}

// MarshalJSON writes the Mean, and the Survival at 101 evenly spaced Times. They run from
// 0 to the time that only one in 10,000 of those who wait exceeds. For the parameters of
// the distribution, encode [WaitDistribution.Delay].
func (w WaitDistribution) MarshalJSON() ([]byte, error) {
	c, err := w.curve()
	if err != nil {
		return nil, err
	}
	return json.Marshal(c)
}

// WriteCSV writes the columns time and survival, for the times that
// [WaitDistribution.MarshalJSON] lists.
func (w WaitDistribution) WriteCSV(out io.Writer) error {
	c, err := w.curve()
	if err != nil {
		return err
	}
	var text strings.Builder
	text.WriteString("time,survival\n")
	for k, time := range c.Times {
		fmt.Fprintf(&text, "%v,%v\n", time, c.Survival[k])
	}
	_, err = io.WriteString(out, text.String())
	return err
}
