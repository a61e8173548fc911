package qbd

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/wide"
)

// A truncation cannot tell what lies beyond it: a tail that has all but vanished may
// rise again to a second mode, or for ever. So the drift is sampled at levels that
// grow geometrically up to the horizon.

// sample is the flow of a chain that has the moves of one level at every level.
type sample struct {
	level int
	flow
}

// outlook holds samples in ascending order of level.
type outlook []sample

// lookAhead samples the levels beyond the truncation, as far as they can be reached.
// It returns an error if the chain is unstable.
func (s *search) lookAhead() (outlook, error) {
	phases := s.Phases(s.Levels - 1)
	// A rule may alternate from level to level, so a rise counts only if it holds
	// over a run of levels.
	perDoubling, run := 16.0, 12
	if phases > 32 {
		perDoubling, run = 2, 2
	}
	o, err := s.sample(perDoubling, run, phases)
	if err != nil {
		return nil, err
	}
	// Its pattern may be longer than a run. Far out, a long run tells that from a rise.
	if k := slices.IndexFunc(o, func(s sample) bool { return s.level >= horizon/8 && s.rises() }); k >= 0 && phases <= 32 {
		long := longRun / phases / 96 * 96
		if f, ok := s.flowAt(o[k].level, long, phases); ok && !f.rises() {
			if o, err = s.sample(2, long, phases); err != nil {
				return nil, err
			}
		}
	}
	if o.hastens() {
		return nil, nil
	}
	if o.unstable() {
		return nil, fmt.Errorf("as far out as level %d: %w", horizon, &ergodic.UnstableError{Drift: o[len(o)-1].drift()})
	}
	return o, nil
}

// longRun is the number of states in a long run of levels.
const longRun = 1 << 15

// sample takes so many samples for each doubling of the level, and confirms a rise
// over a run of levels.
func (s *search) sample(perDoubling float64, run, phases int) (o outlook, err error) {
	for k := math.Ceil(perDoubling * math.Log2(float64(s.Levels))); k <= perDoubling*math.Log2(horizon); k++ {
		level := int(math.Round(math.Exp2(k / perDoubling)))
		f, ok := s.flowAt(level, 1, phases)
		if !ok || f.rises() {
			f, ok = s.flowAt(level, run, phases)
		}
		if err := s.job.Err(); err != nil {
			return nil, err
		}
		if ok && f.up.IsZero() {
			break
		}
		if ok {
			o = append(o, sample{level, f})
		}
	}
	return o, nil
}

// flowAt returns the flow of the chain that repeats so many levels, from the given
// one on. Of several closed classes it takes the one with the least load. It fails
// if the levels do not fit together, are far wider than usual, or have a bad move:
// the chain may well end before them.
func (s *search) flowAt(from, levels, usual int) (flow, bool) {
	window := Chain{
		Levels: levels + 2,
		Phases: func(level int) int { return s.Phases(from + level - 1) },
		Rates: func(level, phase int, to func(level, phase int, rate float64)) {
			if level > 0 {
				s.Rates(from+level-1, phase, func(level, phase int, rate float64) { to(level-from+1, phase, rate) })
			}
		},
	}
	if phases := window.Phases(1); phases > max(usual, firstStates) || phases != window.Phases(levels+1) || window.Phases(0) != window.Phases(levels) {
		return flow{}, false
	}
	first, err := window.layout(s.job)
	if err != nil {
		return flow{}, false
	}
	b, err := window.withStillTop().build(s.job, first)
	if err != nil {
		return flow{}, false
	}
	defer b.release()
	all, err := flows(s.job, &b.moves, first, 1, levels)
	if err != nil || len(all) == 0 {
		return flow{}, err == nil
	}
	least := all[0]
	for _, f := range all {
		if f.load().Less(least.load()) {
			least = f
		}
	}
	return least, true
}

// risesFrom returns the samples from the given level on, if they reach from there
// to the horizon and all rise.
func (o outlook) risesFrom(level int) outlook {
	k := slices.IndexFunc(o, func(s sample) bool { return s.level == level })
	if k < 0 || o[len(o)-1].level != horizon || slices.ContainsFunc(o[k:], func(s sample) bool { return !s.rises() }) {
		return nil
	}
	return o[k:]
}

// unstable reports whether the chain rises towards the horizon, with a drift that is
// not about to turn: it grows, or has nearly settled.
func (o outlook) unstable() bool {
	quarter, half := o.risesFrom(horizon/4), o.risesFrom(horizon/2)
	if quarter == nil || half == nil {
		return false
	}
	last := o[len(o)-1]
	earlier, later := quarter[0].drift()-half[0].drift(), half[0].drift()-last.drift()
	return later <= balanced*last.up.Float64() || later <= 0.75*earlier && 4*later < last.drift()
}

// hastens reports whether the chain has no drift towards the horizon, but moves ever
// faster. It may then spend so little time far out that it is stable.
func (o outlook) hastens() bool {
	half := o.risesFrom(horizon / 2)
	return half != nil && o[len(o)-1].drift() == 0 && half[0].up.Mul(wide.New(2.01)).Less(o[len(o)-1].up)
}

// falls reports whether the last sample drifts down fast enough for a tail to vanish
// before the horizon.
func (o outlook) falls() bool { return len(o) > 0 && o[len(o)-1].load().Log()*horizon < -16 }

// levelsNeeded returns how many levels a truncation must have to hold the modes that
// lie beyond the one with the given levels and tail, or 0 if there are none.
func (o outlook) levelsNeeded(levels int, top tail, tolerance float64) (needed int) {
	if o.risesFrom(horizon/2) != nil && levels <= horizon {
		return horizon + 1
	}
	// The load is only a rough guide to the ratio between the masses of two levels.
	// So a rise is ignored only if it is far away, and seems to gain next to nothing.
	const near = 1 << 16
	height, at, negligible := top.mass.Log(), levels, math.Log(tolerance)-100
	for k, s := range o {
		if s.level < levels {
			continue
		}
		end := o[min(k+1, len(o)-1)].level
		if !s.rises() {
			height, at = height+float64(max(s.level-at, 0))*s.load().Log(), s.level
			continue
		}
		height, at = height+float64(end-at)*s.load().Log(), end
		if height > negligible || s.level < near {
			needed, height = min(end+end/2, horizon), min(height, 0)
		}
	}
	return needed
}
