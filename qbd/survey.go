package qbd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic/ergodic"
)

// A truncation cannot tell what lies beyond it: a tail that has all but vanished may
// rise again to a second mode, or for ever. So the levels up to the horizon are
// surveyed. The flow across a level changes by the factor of its load, and that gives
// the mass of each level: exactly with one phase, and roughly with more.

// effort says how closely a survey looks. Work is that of a gauge.
type effort struct {
	everyLevel  int     // the work up to which it looks at every level
	perDoubling float64 // the most work for each further doubling of the level
	steepest    float64 // no level is expected to change the logarithm of the mass by more
}

var (
	quick    = effort{1 << 18, 1 << 17, 64}
	thorough = effort{1 << 22, 1 << 24, 1500} // float64 allows no greater load
)

// survey is the course of the mass over the levels.
type survey struct {
	stretches []stretch
	repeats   int     // the level from which all that were seen are the same
	complete  bool    // whether the chain reaches the horizon, and could be measured there
	least     float64 // the least gain in the far half of the levels
	most      float64 // and the greatest
}

// stretch is a range of levels. Heights are logarithms of the mass of a level, up to
// a constant.
type stretch struct {
	from, end int
	peak, low float64 // the greatest and the least height
	climb     float64 // the greatest rise in height within it
}

// survey looks at every level while that is cheap. Then it takes strides that are
// too short to hide a return of the mass, as far as the effort allows.
func (g *gauge) survey(e effort, report func(ergodic.Progress) error) (*survey, error) {
	var (
		s                  = &survey{repeats: 1, least: math.Inf(1), most: math.Inf(-1)}
		jitter             = rand.NewPCG(1, 1) // keeps the strides from falling in with a pattern
		flux, peak, trough = 0.0, math.Inf(-1), math.Inf(1)
		begun, reported    = g.work, g.work
		cost               = 0.0 // the recent work for a level
	)
	for level, visits, stride := 1, 1, 1; level <= horizon; level, visits = level+stride, visits+1 {
		before := g.work
		r, changed := g.measure(level)
		if changed {
			s.repeats = level
		}
		if s.complete = r.known && !r.up.IsZero(); r.known && !s.complete && len(s.stretches) > 0 {
			break // no move leads further up
		}
		distance := math.Inf(1)
		if s.complete {
			height := flux - r.pace
			if r.down.IsZero() { // all lower levels are left for good
				height = max(height, peak+50)
				flux = height + r.pace
			}
			if height < trough {
				trough = height
			}
			if distance = peak - height; distance <= 0 {
				peak, distance = height, height-trough
			}
			if s.add(level, height, r.gain); g.sizes[1] > 1 && height < peak {
				distance /= 16 // a slow phase may have fallen far less
			}
		}
		weight := 1.0 / 256
		if visits < 256 {
			weight = 1 / float64(visits)
		}
		if cost += (float64(g.work-before) - cost) * weight; g.work-begun > e.everyLevel {
			mean := min(max(distance/e.steepest, float64(level)*cost/e.perDoubling), float64(level)/max(2, min(16, 512/float64(g.sizes[1]))))
			stride = max(1, min(int(mean*(0.5+float64(jitter.Uint64()>>11)/(1<<53))+0.5), horizon-level))
		}
		if s.complete && !r.down.IsZero() {
			flux += float64(stride) * r.gain
		}
		if visits%16 == 0 || g.work-before > 64 {
			if err := g.job.Err(); err != nil {
				return nil, err
			}
		}
		if g.work-reported > 1<<19 {
			if err := report(ergodic.Progress{Stage: "survey", Done: level, Total: horizon}); err != nil {
				return nil, err
			}
			reported = g.work
		}
	}
	return s, g.job.Err()
}

func (s *survey) add(level int, height, gain float64) {
	if k := len(s.stretches) - 1; k < 0 || level >= s.stretches[k].end {
		s.stretches = append(s.stretches, stretch{level, level + 1 + level/32, height, height, 0})
	} else if st := &s.stretches[k]; height < st.low {
		st.low = height
	} else {
		st.peak, st.climb = max(st.peak, height), max(st.climb, height-st.low)
	}
	if level >= horizon/2 {
		s.least, s.most = min(s.least, gain), max(s.most, gain)
	}
}

// peak returns the highest peak of the stretches that begin in [from, end).
func (s *survey) peak(from, end int) float64 {
	peak := math.Inf(-1)
	for _, st := range s.stretches {
		if st.from >= from && st.from < end {
			peak = max(peak, st.peak)
		}
	}
	return peak
}

// falls reports whether the mass falls fast enough to vanish before the horizon.
func (s *survey) falls() bool {
	return s.complete && s.peak(horizon/2, horizon+1) < s.peak(horizon/4, horizon/2)-4
}

// levelsNeeded returns 0 if the levels beyond a truncation with the given tail add
// nothing to the mean level. Otherwise it returns a number of levels that holds the
// modes beyond it, and at least one more than it has.
func (s *survey) levelsNeeded(levels int, top tail, tolerance float64) (needed int) {
	quarter := levels / 4
	base, origin := top.peak, s.peak(levels-quarter, levels)
	if math.IsInf(origin, -1) {
		k := slices.IndexFunc(s.stretches, func(st stretch) bool { return st.from >= levels })
		if k < 0 {
			return 0
		}
		origin = s.stretches[k].peak
	}
	// The slowest phase may fall by only this share of what the load suggests.
	share := 1.0
	if fall := origin - s.peak(levels-2*quarter, levels-quarter); fall < 0 && len(top.reached) > 1 {
		share = max(0, min(1, math.Log(top.slowest)/fall))
	}
	low, rose := origin, false
	for k, st := range s.stretches {
		if st.end <= levels {
			continue
		}
		// A rise counts twice, since strides and phases make it inexact.
		rise := max(st.peak-low, st.climb)
		fall, rises := min(st.peak-rise-origin, 0), rise > 1
		height, harmless := base+fall+2*rise, top.logMean+math.Log(tolerance/32/float64(st.end)/float64(st.end-st.from))
		if low = min(low, st.low); height > harmless || rises && height-(1-share)*fall > harmless {
			needed = max(needed, levels+1)
		}
		if rose = rose || rises && height > harmless; rose && height > harmless {
			if needed = max(needed, min(st.end+st.end/2, horizon)); rises && s.complete && k == len(s.stretches)-1 {
				return horizon + 1
			}
		}
		if height > 0 {
			base, origin, low = 0, st.peak, st.peak
		}
	}
	return needed
}

// escapes reports whether the survey leaves no room for a stationary distribution
// within the horizon: the mass grows by a factor above 1e250 and keeps growing, or
// the flows balance exactly and the masses have no finite sum.
func (s *survey) escapes() bool {
	if !s.complete {
		return false
	}
	last, half := s.peak(horizon/2, horizon+1), s.peak(horizon/4, horizon/2)
	if s.least == 0 && s.most == 0 {
		return last >= half-math.Log(2.05)
	}
	low := slices.MinFunc(s.stretches, func(a, b stretch) int { return int(math.Copysign(1, a.peak-b.peak)) })
	return last > s.peak(0, horizon/2) && s.peak(horizon/4*3, horizon+1) == last && last-low.peak > 250*math.Ln10
}

// unstable returns an error if the chain escapes, and no level that an int can hold
// gives a sign of turning it back. It tries the round numbers, where rules change.
func (g *gauge) unstable(s *survey) error {
	if !s.escapes() {
		return nil
	}
	var round []int
	for n := 1 << 10; n > 0 && n <= math.MaxInt/2; n *= 2 {
		round = append(round, n)
	}
	for unit := 100; unit <= math.MaxInt/20; unit *= 10 {
		for digit := 2; digit <= 10; digit++ {
			round = append(round, digit*unit)
		}
	}
	for _, n := range round {
		for level := n - 1; level <= n+1; level++ {
			r, _ := g.measure(level)
			if err := g.job.Err(); err != nil || r.known && (r.up.IsZero() || level >= horizon/2 && r.gain < min(s.least, 0)) {
				return err
			}
		}
	}
	levels := 1
	if s.least < 0 { // the levels follow a pattern
		levels = max(run, 1<<15/g.Phases(horizon)/96*96)
	}
	c, ok := g.ring(horizon, levels)
	if !ok {
		c, _ = g.ring(horizon, run)
	}
	if !c.rises() {
		return g.job.Err()
	}
	return fmt.Errorf("as far out as level %d: %w", horizon, &ergodic.UnstableError{Drift: c.drift()})
}
