package queue

import (
	"fmt"
	"io"

	"github.com/ergodic/ergodic/internal/count"
	rows "github.com/ergodic/ergodic/internal/table"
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

// WriteCSV writes a row for each number, with the columns Customers, Prob and Survival.
// If the number has no limit, the rows end where less than 1e-15 of the probability is
// left, or at a million.
func (d Distribution) WriteCSV(w io.Writer) error { return count.Listing(d).WriteCSV(w) }

// MarshalJSON encodes the rows of WriteCSV as objects under "Rows".
func (d Distribution) MarshalJSON() ([]byte, error) { return count.Listing(d).JSON() }

// String returns the mean and the probability of waiting in one line.
func (w WaitDistribution) String() string {
	return fmt.Sprintf("wait: mean %.6g, above 0 with probability %.6g", w.mean, w.prob.Float64())
}

// WriteCSV writes quantiles of the wait, with the columns Prob and Time: every hundredth, and
// then 0.999 and so on up to 1 - 1e-9.
func (w WaitDistribution) WriteCSV(out io.Writer) error { return times(w.Quantile).WriteCSV(out) }

// MarshalJSON encodes the rows of WriteCSV as objects under "Rows". For the parameters of
// the distribution, encode [WaitDistribution.Delay].
func (w WaitDistribution) MarshalJSON() ([]byte, error) { return times(w.Quantile).JSON() }

// WriteCSV writes the same quantiles as [WaitDistribution.WriteCSV].
func (e Empirical) WriteCSV(w io.Writer) error { return times(e.Quantile).WriteCSV(w) }

// MarshalJSON encodes the rows of WriteCSV as objects under "Rows".
func (e Empirical) MarshalJSON() ([]byte, error) { return times(e.Quantile).JSON() }

func times(quantile func(p float64) float64) rows.Table { return rows.Quantiles("Time", quantile) }
