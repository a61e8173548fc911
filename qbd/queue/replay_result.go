package queue

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"sync"

	"gonum.org/v1/gonum/stat"
)

// ReplayResult holds what a [Replay] saw, under the names of a [Result]. The averages
// over time run from the start of the trace until its last customer has left. A field
// that ends in Dist is left out of JSON.
type ReplayResult struct {
	Customers int // arrivals in all passes, those lost included

	Throughput  float64 // customers served in a unit of time
	Utilization float64 // the share of its time that a server is busy
	Loss        float64 // the share of arrivals that find no room
	WaitProb    float64 // the share of customers who have to wait

	QueueLength  float64 // mean customers present
	Waiting      float64 // mean customers waiting
	Wait         float64 // mean time from arrival to the start of service
	ResponseTime float64 // mean time from arrival to departure

	WaitDist         Empirical `json:"-"`
	ResponseTimeDist Empirical `json:"-"`
}

func newReplayResult(waits, responses []float64, customers int, elapsed, utilization float64) ReplayResult {
	res := ReplayResult{
		Customers: customers, Throughput: float64(len(waits)) / elapsed, Utilization: min(1, utilization),
		Loss: float64(customers-len(waits)) / float64(customers), WaitDist: newEmpirical(waits), ResponseTimeDist: newEmpirical(responses),
	}
	for _, wait := range waits {
		if wait > 0 {
			res.WaitProb++
		}
	}
	res.WaitProb /= float64(len(waits))
	res.Wait, res.ResponseTime = res.WaitDist.mean, res.ResponseTimeDist.mean
	res.Waiting, res.QueueLength = res.Throughput*res.Wait, res.Throughput*res.ResponseTime
	return res
}

// String returns the number of customers, and the means as [Result.String] does.
func (r ReplayResult) String() string {
	return fmt.Sprintf("replay of %d customers: %v", r.Customers, Result{
		Throughput: r.Throughput, Utilization: r.Utilization, Loss: r.Loss, WaitProb: r.WaitProb,
		QueueLength: r.QueueLength, Waiting: r.Waiting, Wait: r.Wait, ResponseTime: r.ResponseTime,
	})
}

// Empirical is the distribution of the times that were seen in a [Replay]. It is safe
// for concurrent use. Methods of its zero value return NaN.
type Empirical struct {
	mean   float64
	sorted func() []float64 // sorts them when they are first needed
}

func newEmpirical(times []float64) Empirical {
	e := Empirical{sorted: sync.OnceValue(func() []float64 {
		slices.Sort(times)
		return times
	})}
	for _, t := range times {
		e.mean += t / float64(len(times))
	}
	return e
}

// Mean returns the mean.
func (e Empirical) Mean() float64 {
	if e.sorted == nil {
		return math.NaN()
	}
	return e.mean
}

// Variance returns the mean squared distance of the times from their mean.
func (e Empirical) Variance() float64 {
	if e.sorted == nil {
		return math.NaN()
	}
	return stat.PopVariance(e.sorted(), nil)
}

// StdDev returns the standard deviation.
func (e Empirical) StdDev() float64 { return math.Sqrt(e.Variance()) }

// count returns how many times are at most x, and how many there are.
func (e Empirical) count(x float64) (below, all float64) {
	if e.sorted == nil || math.IsNaN(x) {
		return math.NaN(), math.NaN()
	}
	times := e.sorted()
	return float64(sort.Search(len(times), func(i int) bool { return times[i] > x })), float64(len(times))
}

// CDF returns the share of the times that are at most x.
func (e Empirical) CDF(x float64) float64 {
	below, all := e.count(x)
	return below / all
}

// Survival returns the share of the times that are above x.
func (e Empirical) Survival(x float64) float64 {
	below, all := e.count(x)
	return (all - below) / all
}

// Quantile returns the least of the times whose CDF is at least p, or NaN if p is
// outside [0, 1].
func (e Empirical) Quantile(p float64) float64 {
	if e.sorted == nil || !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	times := e.sorted()
	return times[sort.Search(len(times), func(i int) bool { return float64(i+1)/float64(len(times)) >= p })]
}

// String returns the mean and a few quantiles.
func (e Empirical) String() string {
	return fmt.Sprintf("mean %.6g, median %.6g, 99th percentile %.6g, maximum %.6g", e.Mean(), e.Quantile(0.5), e.Quantile(0.99), e.Quantile(1))
}
