package queue

import (
	"math"

	"github.com/ergodic/ergodic/internal/count"
	"github.com/ergodic/ergodic/qbd/phase"
)

// Result holds the measures of a queue in the long run. Waits and response times
// are those of the customers who are served: not of those who are lost or give up. A
// field that ends in Dist is the distribution behind a mean, and is left out of JSON.
type Result struct {
	Throughput  float64 // customers served in a unit of time
	Utilization float64 // the share of its time that a server is busy
	Loss        float64 // the share of arrivals that find no room
	LogLoss     float64 // its natural logarithm, however small; -math.MaxFloat64 if none is lost
	Abandon     float64 `json:",omitzero"` // the share of arrivals that give up waiting
	WaitProb    float64 // the share that have to wait, of all who find room

	// Means, under the names that package closednet gives them.
	QueueLength  float64 // customers present
	Waiting      float64 // customers waiting
	Wait         float64 // time from arrival to the start of service
	ResponseTime float64 // time from arrival to departure

	QueueLengthDist Distribution     `json:"-"` // customers present at a random time
	WaitDist        WaitDistribution `json:"-"` // time from arrival to the start of service

	// ResponseTimeDist is the time from arrival to departure. With a Capacity, it
	// and WaitDist have phases for each place in the line that is ever likely to be
	// taken, so each of their probabilities and quantiles costs more in a longer line.
	//
	// It is missing for a [Deterministic] queue, and where ServerSpeeds would give it
	// millions of phases. Its methods then return NaN, and its Validate says why.
	ResponseTimeDist phase.PH `json:"-"`
}

// ServiceLevel returns the share of all arrivals whose service begins within the given
// time. Unlike WaitDist.CDF, it counts those who are lost or give up as failures.
func (r Result) ServiceLevel(within float64) float64 {
	return r.WaitDist.served * r.WaitDist.CDF(within)
}

// Distribution is the distribution of the number of customers in a queue, those in
// service included. Methods of its zero value return NaN or -1.
type Distribution struct {
	levels levels
}

// levels is what the distributions of package qbd say about the level.
type levels interface {
	LevelProb(level int) float64
	LogLevelProb(level int) float64
	CDF(level int) float64
	LogCDF(level int) float64
	Survival(level int) float64
	LogSurvival(level int) float64
	Quantile(p float64) int
	Moment(k int) float64
	Variance() float64
}

// counted gives a count the methods of levels.
type counted struct{ count.Distribution }

func (c counted) LevelProb(n int) float64    { return min(c.Prob(n).Float64(), 1) }
func (c counted) LogLevelProb(n int) float64 { return min(c.Prob(n).Log(), 0) }
func (c counted) CDF(n int) float64          { return c.Distribution.CDF(n).Float64() }
func (c counted) LogCDF(n int) float64       { return c.Distribution.CDF(n).Log() }
func (c counted) Survival(n int) float64     { return c.Distribution.Survival(n).Float64() }
func (c counted) LogSurvival(n int) float64  { return c.Distribution.Survival(n).Log() }
func (c counted) Moment(k int) float64       { return c.Distribution.Moment(0, k) }
func (c counted) Excess(n int) float64       { return c.Distribution.Moment(n, 1) }

func (d Distribution) at(f func(levels, int) float64, n int) float64 {
	if d.levels == nil {
		return math.NaN()
	}
	return f(d.levels, n)
}

// Prob returns the probability of n customers.
func (d Distribution) Prob(n int) float64 { return d.at(levels.LevelProb, n) }

// LogProb returns the natural logarithm of [Distribution.Prob].
func (d Distribution) LogProb(n int) float64 { return d.at(levels.LogLevelProb, n) }

// CDF returns the probability of at most n customers.
func (d Distribution) CDF(n int) float64 { return d.at(levels.CDF, n) }

// LogCDF returns the natural logarithm of [Distribution.CDF].
func (d Distribution) LogCDF(n int) float64 { return d.at(levels.LogCDF, n) }

// Survival returns the probability of more than n customers.
func (d Distribution) Survival(n int) float64 { return d.at(levels.Survival, n) }

// LogSurvival returns the natural logarithm of [Distribution.Survival].
func (d Distribution) LogSurvival(n int) float64 { return d.at(levels.LogSurvival, n) }

// Quantile returns the least number whose CDF is at least p, or -1 if p is outside
// [0, 1].
func (d Distribution) Quantile(p float64) int {
	if d.levels == nil {
		return -1
	}
	return d.levels.Quantile(p)
}

// Mean returns the mean.
func (d Distribution) Mean() float64 { return d.Moment(1) }

// Moment returns the raw moment of order k, for k from 0 to 200, and otherwise NaN.
func (d Distribution) Moment(k int) float64 { return d.at(levels.Moment, k) }

// Variance returns the variance.
func (d Distribution) Variance() float64 {
	if d.levels == nil {
		return math.NaN()
	}
	return d.levels.Variance()
}

// StdDev returns the standard deviation.
func (d Distribution) StdDev() float64 { return math.Sqrt(d.Variance()) }
