package sim

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"
)

// Estimate is a simulated measure with its 95% confidence interval,
// Mean ± HalfWidth.
//
// If the measure's event never occurred, the run says nothing about its value:
// Count and Mean are 0, and HalfWidth is +Inf, which is null in JSON.
type Estimate struct {
	Mean      float64
	HalfWidth float64

	// Count is how often the measure's event occurred after the warm-up: the
	// packets lost for a loss, the packets carried for a throughput. Do not
	// trust an interval that rests on fewer than about 100.
	Count int64
}

// Observed reports whether the measure's event occurred at all.
func (e Estimate) Observed() bool { return e.Count > 0 }

// Contains reports whether x is within the confidence interval.
func (e Estimate) Contains(x float64) bool { return math.Abs(x-e.Mean) <= e.HalfWidth }

// Precision returns HalfWidth over Mean, or +Inf if nothing was observed.
func (e Estimate) Precision() float64 {
	if !e.Observed() || e.Mean == 0 {
		return math.Inf(1)
	}
	return e.HalfWidth / math.Abs(e.Mean)
}

// String returns "not observed", or the interval to the digits that matter,
// such as "0.007391 ± 6.2e-05".
func (e Estimate) String() string {
	if !e.Observed() {
		return "not observed"
	}
	digits := 6.0
	if e.HalfWidth > 0 && e.Precision() < math.Inf(1) {
		digits = 2 + math.Floor(math.Log10(math.Abs(e.Mean))) - math.Floor(math.Log10(e.HalfWidth))
	}
	return fmt.Sprintf("%s ± %.2g", strconv.FormatFloat(e.Mean, 'g', int(min(max(digits, 2), 15)), 64), e.HalfWidth)
}

// estimateJSON is an Estimate whose infinite HalfWidth is nil.
type estimateJSON struct {
	Mean      float64
	HalfWidth *float64
	Count     int64
}

// MarshalJSON writes the fields, with null for an infinite HalfWidth.
func (e Estimate) MarshalJSON() ([]byte, error) {
	out := estimateJSON{Mean: e.Mean, Count: e.Count}
	if !math.IsInf(e.HalfWidth, 1) {
		out.HalfWidth = &e.HalfWidth
	}
	return json.Marshal(out)
}

// UnmarshalJSON reads what [Estimate.MarshalJSON] writes.
func (e *Estimate) UnmarshalJSON(data []byte) error {
	var in estimateJSON
	if err := json.Unmarshal(data, &in); err != nil {
		return err
	}
	*e = Estimate{Mean: in.Mean, HalfWidth: math.Inf(1), Count: in.Count}
	if in.HalfWidth != nil {
		e.HalfWidth = *in.HalfWidth
	}
	return nil
}

// times returns the estimate in another unit.
func (e Estimate) times(factor float64) Estimate {
	return Estimate{Mean: e.Mean * factor, HalfWidth: e.HalfWidth * factor, Count: e.Count}
}

// A tally collects one measure as the ratio sum/base: packets lost over packets
// offered, or the integral of a count over the time that passed.
type tally struct {
	sum, base float64
	count     int64 // occurrences of the measure's event
}

// add adds to the sum, the base and the count.
func (t *tally) add(sum, base float64, count int64) {
	t.sum += sum
	t.base += base
	t.count += count
}

// addTrials adds so many trials to a probability, of which hits had the event.
func (t *tally) addTrials(hits, trials int64) { t.add(float64(hits), float64(trials), hits) }

// estimator returns a function that estimates a measure from its tallies in so
// many replications. The estimate is the ratio of the totals, which has less
// bias than the mean of the ratios. Its variance comes from the delta method.
//
// A run that stops early does so when its interval is narrow, partly by chance.
// Student's 95% intervals would then miss 6.5% of the time with 16 replications,
// and 17% with 4. So such a run takes a smaller tail, by a factor that is fitted
// to bring those back to 5%.
func estimator(replications int, stopsEarly bool) func([]tally) Estimate {
	n, tail := float64(replications), 0.025
	if stopsEarly {
		tail *= math.Exp(-5.5 / (n - 1))
	}
	student := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(1 - tail)
	return func(tallies []tally) Estimate {
		var total tally
		for _, t := range tallies {
			total.add(t.sum, t.base, t.count)
		}
		if total.count == 0 || total.base == 0 {
			return Estimate{HalfWidth: math.Inf(1)}
		}
		mean, norm := total.sum/total.base, 0.0
		for _, t := range tallies {
			norm = math.Hypot(norm, (t.sum-mean*t.base)/total.base)
		}
		return Estimate{Mean: mean, HalfWidth: student * norm * math.Sqrt(n/(n-1)), Count: total.count}
	}
}
