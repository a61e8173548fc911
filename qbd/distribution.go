package qbd

import (
	"math"
	"sort"
	"sync"

	"github.com/ergodic/ergodic/internal/wide"
)

// Distribution is the stationary distribution of a [Chain]. A state that is not in
// the chain has probability 0.
//
// Probabilities are held with an exponent that does not underflow. Where one is
// too small for float64, Prob gives 0 and LogProb is still accurate.
// A Distribution is safe for concurrent use.
type Distribution struct {
	first  layout
	prob   []wide.Float
	method Method
	beyond float64 // the estimated mass that a truncation left out

	summed       sync.Once
	below, above []wide.Float // the mass up to each level, and beyond it
}

// Method returns the method that found d.
func (d *Distribution) Method() Method { return d.method }

// Levels returns the number of levels. For an unbounded chain it is the number that
// the truncation kept, and later levels have probability 0.
func (d *Distribution) Levels() int { return d.first.levels() }

// MassBeyond returns an estimate of the true probability of the levels that the
// truncation of an unbounded chain left out. It is 0 for a finite chain.
func (d *Distribution) MassBeyond() float64 { return d.beyond }

// Phases returns the number of phases of a level, or 0 if there is no such level.
func (d *Distribution) Phases(level int) int { return d.first.phases(level) }

func (d *Distribution) level(level int) []wide.Float {
	if d.Phases(level) == 0 {
		return nil
	}
	return d.prob[d.first[level]:d.first[level+1]]
}

func (d *Distribution) at(level, phase int) wide.Float {
	if p := d.level(level); phase >= 0 && phase < len(p) {
		return p[phase]
	}
	return wide.Float{}
}

// Prob returns the probability of a state.
func (d *Distribution) Prob(level, phase int) float64 { return d.at(level, phase).Float64() }

// LogProb returns the natural logarithm of the probability of a state.
func (d *Distribution) LogProb(level, phase int) float64 { return d.at(level, phase).Log() }

// LevelProb returns the probability of a level: the sum over its phases.
func (d *Distribution) LevelProb(level int) float64 {
	return min(wide.Sum(d.level(level)).Float64(), 1)
}

// LogLevelProb returns the natural logarithm of the probability of a level.
func (d *Distribution) LogLevelProb(level int) float64 {
	return min(wide.Sum(d.level(level)).Log(), 0)
}

// Conditional returns the distribution of the phase, given the level. It is
// accurate however unlikely the level is, and nil if its probability is exactly 0.
func (d *Distribution) Conditional(level int) []float64 {
	p := append([]wide.Float(nil), d.level(level)...)
	if wide.Normalize(p).IsZero() {
		return nil
	}
	return wide.Floats(p)
}

// Mean returns the expected value of f. It calls f once for each state that has a
// positive probability, level by level. It returns NaN if f is nil.
func (d *Distribution) Mean(f func(level, phase int) float64) float64 { return d.mean(f).Float64() }

// LogMean returns the natural logarithm of [Distribution.Mean], also where the mean
// is too small for float64.
func (d *Distribution) LogMean(f func(level, phase int) float64) float64 { return d.mean(f).Log() }

func (d *Distribution) mean(f func(level, phase int) float64) wide.Signed {
	if f == nil {
		return wide.Signed{Special: math.NaN()}
	}
	level := 0
	return wide.Mean(d.prob, func(s int) float64 {
		for s >= int(d.first[level+1]) {
			level++
		}
		return f(level, s-int(d.first[level]))
	})
}

// tails returns the mass of the levels up to the given one, and of those above it.
func (d *Distribution) tails(level int) (below, above wide.Float) {
	levels := d.Levels()
	switch {
	case level < 0:
		return wide.Float{}, wide.One()
	case level >= levels-1:
		return wide.One(), wide.Float{}
	}
	d.summed.Do(func() {
		d.below, d.above = make([]wide.Float, levels), make([]wide.Float, levels)
		var sum wide.Float
		for k := levels - 1; k >= 0; k-- {
			d.below[k], d.above[k] = wide.Sum(d.level(k)), sum
			sum = sum.Add(d.below[k])
		}
		for k := 1; k < levels; k++ {
			d.below[k] = d.below[k].Add(d.below[k-1])
		}
	})
	total := d.below[level].Add(d.above[level])
	return d.below[level].Div(total), d.above[level].Div(total)
}

// CDF returns the probability that the level is at most the given one.
func (d *Distribution) CDF(level int) float64 {
	below, _ := d.tails(level)
	return below.Float64()
}

// Survival returns the probability that the level is above the given one. It sums
// the tail, so a small result is as accurate as a large one.
func (d *Distribution) Survival(level int) float64 {
	_, above := d.tails(level)
	return above.Float64()
}

// LogSurvival returns the natural logarithm of [Distribution.Survival].
func (d *Distribution) LogSurvival(level int) float64 {
	_, above := d.tails(level)
	return above.Log()
}

// Quantile returns the least level whose CDF is at least p. It returns -1 if p is
// outside [0, 1].
func (d *Distribution) Quantile(p float64) int {
	if !(p >= 0 && p <= 1) {
		return -1
	}
	const tie = 1 - 1e-14 // rounding must not push an exact tie up a level
	return sort.Search(d.Levels(), func(level int) bool {
		below, above := d.tails(level)
		switch {
		case p == 1:
			return above.IsZero()
		case p > 0.5:
			return above.Float64()*tie <= 1-p
		}
		return below.Float64() >= p*tie
	})
}
