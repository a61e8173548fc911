package qbd

import (
	"math"

	"github.com/ergodic/ergodic/internal/wide"
)

// tail describes the last quarter of the levels of a truncation.
type tail struct {
	mass    wide.Float
	ratio   float64 // of its mass to that of the quarter before
	slowest float64 // the greatest such ratio of a phase
	beyond  float64 // the mass of all later quarters, if each phase keeps its ratio
	loss    float64 // the share of the mean level that it and they may hold
	peak    float64 // the logarithm of the greatest mass of one of its levels
	logMean float64 // the logarithm of the mean level
	reached []bool  // the phases that have mass in it
}

// tailOf returns the tail of d, or the worst of tails if d is nil.
//
// It follows each phase on its own. Where the levels repeat, a factor by which every
// phase falls from one quarter to the next holds for all later quarters too, so a
// slow tail cannot hide under a fast one.
func tailOf(d *Distribution) tail {
	t := tail{mass: wide.One(), ratio: math.Inf(1), slowest: 1, loss: 1}
	if d == nil || d.Levels() < 4 {
		return t
	}
	levels, quarter := d.Levels(), d.Levels()/4
	shared := math.MaxInt // the phases that all these levels have; the others count as one
	for level := levels - 2*quarter; level < levels; level++ {
		shared = min(shared, d.Phases(level))
	}
	before, last := make([]wide.Float, shared+1), make([]wide.Float, shared+1)
	var peak wide.Float
	for level := levels - 2*quarter; level < levels; level++ {
		probs, sums := d.level(level), before
		if level >= levels-quarter {
			if sums = last; peak.Less(wide.Sum(probs)) {
				peak = wide.Sum(probs)
			}
		}
		for phase, p := range probs {
			sums[min(phase, shared)] = sums[min(phase, shared)].Add(p)
		}
	}
	var lost, beyond wide.Float
	t.mass, t.peak, t.slowest, t.reached = wide.Sum(last), peak.Log(), 0, make([]bool, shared)
	for phase, mass := range last {
		if mass.IsZero() {
			continue
		}
		if phase < shared {
			t.reached[phase] = true
		}
		// Mass that does not fall may reach any level. If it piles up at the cut, the
		// size of the pile tells how far it would have gone.
		ratio, later, reach := wide.One(), 1.0, wide.New(0x1p63)
		if !before[phase].IsZero() {
			ratio = mass.Div(before[phase])
		}
		if r := ratio.Float64(); r < 1 {
			later, reach = r/(1-r), wide.New((float64(levels)+float64(quarter)*r/(1-r))/(1-r))
		} else {
			reach = reach.AddMul(ratio, wide.New(float64(quarter)))
		}
		lost, beyond, t.slowest = lost.AddMul(mass, reach), beyond.AddMul(mass, wide.New(later)), max(t.slowest, ratio.Float64())
	}
	if mean := d.sum(func(level, _ int) float64 { return float64(level) }, 0).Positive; !t.mass.IsZero() {
		t.beyond, t.loss, t.logMean = beyond.Float64(), min(lost.Div(mean).Float64(), 1), mean.Log()
	}
	if total := wide.Sum(before); !total.IsZero() {
		t.ratio = t.mass.Div(total).Float64()
	}
	return t
}
