package qbd

import (
	"math"

	"github.com/ergodic/ergodic/internal/count"
	"github.com/ergodic/ergodic/internal/layered"
	"github.com/ergodic/ergodic/internal/wide"
)

// Distribution is the stationary distribution of a [Chain]. A state that is not in
// the chain has probability 0. Moment, Variance, CDF, Survival and Quantile describe
// the level, and Mean takes any function of the state.
//
// Probabilities are held with an exponent that does not underflow. Where one is
// too small for float64, Prob gives 0 and LogProb is still accurate.
// A Distribution is safe for concurrent use.
type Distribution struct {
	solution
	beyond float64 // the estimated mass that a truncation left out
}

func newDistribution(first layout, prob []wide.Float, method Method) *Distribution {
	d := &Distribution{solution: solution{first: first, prob: prob, levels: first.Len(), method: method}}
	d.counts = count.New((*levelSums)(&d.solution), first.Len(), nil)
	return d
}

// Method returns the method that found d.
func (d *Distribution) Method() Method { return d.method }

// Levels returns the number of levels. For an unbounded chain it is the number that
// the truncation kept, and later levels have probability 0.
func (d *Distribution) Levels() int { return d.levels }

// MassBeyond returns an estimate of the true probability of the levels that the
// truncation of an unbounded chain left out. It is 0 for a finite chain.
func (d *Distribution) MassBeyond() float64 { return d.beyond }

// Mean returns the expected value of f. It calls f once for each state that has a
// positive probability, level by level. It returns NaN if f is nil.
func (d *Distribution) Mean(f func(level, phase int) float64) float64 { return d.sum(f, 0).Float64() }

// LogMean returns the natural logarithm of [Distribution.Mean], also where the mean
// is too small for float64.
func (d *Distribution) LogMean(f func(level, phase int) float64) float64 { return d.sum(f, 0).Log() }

// solution holds what all the distributions of this package share.
type solution struct {
	first  layout // of the levels that prob lists
	prob   []wide.Float
	tail   endless // the last listed level and those above it, or nil if there are no more
	levels int     // math.MaxInt if they have no end
	counts count.Distribution
	method Method // that solved the listed levels
}

// endless is a tail of levels that all have the same size.
type endless interface {
	count.Tail
	level(n int) []wide.Float                              // which must not be changed
	levels(buffer []wide.Float, n, count int) []wide.Float // so many from n on
}

// setTail makes d go on for ever.
func (d *solution) setTail(tail endless) {
	d.tail, d.levels, d.counts = tail, math.MaxInt, count.New((*levelSums)(d), d.first.Len()-1, tail)
}

// levelSums is a solution as the source of a count.
type levelSums solution

func (l *levelSums) Mass(level int) wide.Float { return wide.Sum((*solution)(l).level(level)) }

// level returns the probabilities of a level, which must not be changed.
func (d *solution) level(level int) []wide.Float {
	switch last := d.first.Len() - 1; {
	case d.Phases(level) == 0:
		return nil
	case level > last:
		return d.tail.level(level - last)
	}
	return d.prob[d.first[level]:d.first[level+1]]
}

// Phases returns the number of phases of a level, or 0 if there is no such level.
func (d *solution) Phases(level int) int {
	if d.tail != nil && (level < d.levels || d.levels == math.MaxInt) {
		level = min(level, d.first.Len()-1)
	}
	return d.first.Size(level)
}

func (d *solution) at(level, phase int) wide.Float {
	if phase < 0 || phase >= d.Phases(level) {
		return wide.Float{}
	}
	return d.level(level)[phase]
}

// Prob returns the probability of a state.
func (d *solution) Prob(level, phase int) float64 { return min(d.at(level, phase).Float64(), 1) }

// LogProb returns the natural logarithm of the probability of a state, also where
// that is too small for float64.
func (d *solution) LogProb(level, phase int) float64 { return min(d.at(level, phase).Log(), 0) }

// LevelProb returns the probability of a level: the sum over its phases.
func (d *solution) LevelProb(level int) float64 { return min(d.counts.Prob(level).Float64(), 1) }

// LogLevelProb returns the natural logarithm of the probability of a level.
func (d *solution) LogLevelProb(level int) float64 { return min(d.counts.Prob(level).Log(), 0) }

// Conditional returns the distribution of the phase, given the level. It is
// accurate however unlikely the level is, and nil if its probability is exactly 0.
func (d *solution) Conditional(level int) []float64 { return layered.Conditional(d.level(level)) }

// CDF returns the probability that the level is at most the given one.
func (d *solution) CDF(level int) float64 { return d.counts.CDF(level).Float64() }

// LogCDF returns the natural logarithm of CDF.
func (d *solution) LogCDF(level int) float64 { return d.counts.CDF(level).Log() }

// Survival returns the probability that the level is above the given one. It sums
// the tail, so a small result is as accurate as a large one.
func (d *solution) Survival(level int) float64 { return d.counts.Survival(level).Float64() }

// LogSurvival returns the natural logarithm of Survival.
func (d *solution) LogSurvival(level int) float64 { return d.counts.Survival(level).Log() }

// Quantile returns the least level whose CDF is at least p, or math.MaxInt if no
// int is such a level. It returns -1 if p is outside [0, 1].
func (d *solution) Quantile(p float64) int { return d.counts.Quantile(p) }

// Moment returns the mean of the level to the power k, for k from 0 to 200. For any
// other k it returns NaN. Moment(1) is the mean level.
func (d *solution) Moment(k int) float64 { return d.counts.Moment(0, k) }

// Variance returns the variance of the level. It is accurate also where it is tiny
// beside the square of the mean.
func (d *solution) Variance() float64 { return d.counts.Variance() }

// StdDev returns the standard deviation of the level.
func (d *solution) StdDev() float64 { return math.Sqrt(d.Variance()) }

// Excess returns the mean number of levels by which the chain is above the given
// one. In a queue with c servers, Excess(c) is the mean number waiting. It returns
// NaN if level is negative.
func (d *solution) Excess(level int) float64 { return d.counts.Moment(level, 1) }
