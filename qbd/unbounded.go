package qbd

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// The first truncation has between so many levels, and no more states than it needs
// for the least of them or than firstStates.
const (
	leastLevels = 8
	firstLevels = 1024
	firstStates = 4096
)

// Unless Settings.MaxIterations is set, no truncation has more levels than the
// horizon, or takes more work than one of these limits. The unit is about the work
// for a state of a birth-death chain.
const (
	horizon     = 1 << 23
	blindWork   = 1 << 22 // while nothing suggests that the chain is stable
	hopefulWork = 1 << 26
)

// search looks for a truncation of an unbounded chain that loses nothing.
type search struct {
	Chain // its Levels are those of the truncation in hand
	job   *job.Job

	states, moves float64 // of the truncation
	begun         bool    // whether it has a move, and so is more than unused levels
	ends          bool    // whether it has begun, and no move leads up from its last level
}

// unbounded solves ever longer truncations, until the last quarter of one holds a
// negligible share of the mean level and no mode is in sight beyond it.
func (c Chain) unbounded(j *job.Job) (*Distribution, error) {
	s := &search{Chain: c, job: j}
	s.Levels = 0
	err := s.extend(firstLevels, func() bool { return s.Levels >= leastLevels && (s.states >= firstStates || s.overflows()) })
	if err != nil {
		return nil, err
	}
	var (
		ahead  outlook
		failed error // the verdict if the search ends here
	)
	for tries := 1; ; tries++ {
		d, err := s.solve()
		if err != nil && !s.mayMerge(err) {
			return nil, withLimit(failed, err)
		}
		top := tailOf(d)
		if s.ends || d != nil && top.mass.IsZero() {
			return d, nil
		}
		if err := j.Report(ergodic.Progress{Stage: "truncate", Done: s.Levels, Estimate: top.loss}); err != nil {
			return nil, err
		}
		if tries == 1 {
			if ahead, err = s.lookAhead(); err != nil {
				return nil, err
			}
		}
		needed := ahead.levelsNeeded(s.Levels, top, j.Tolerance)
		if needed > s.Levels {
			top.loss = 1
		}
		if top.loss <= j.Tolerance {
			d.beyond = top.beyond
			return d, nil
		}
		if failed = err; d != nil || failed == nil {
			where := fmt.Sprintf("truncation at level %d", s.Levels-1)
			if needed > s.Levels {
				where += ", beyond which the chain drifts up"
			}
			failed = fmt.Errorf("%s: %w", where, &ergodic.NotConvergedError{Iterations: tries, Estimate: top.loss, Tolerance: j.Tolerance})
		}
		grown, err := s.grow(needed, top.ratio < 0.5 || ahead.falls(), tries)
		if err != nil || !grown {
			return nil, withLimit(failed, err)
		}
	}
}

// withLimit returns the verdict of a search, with the limit on memory if err says
// that this ended it. Any other error takes the verdict's place.
func withLimit(verdict, err error) error {
	switch {
	case err == nil:
		return verdict
	case verdict != nil && errors.Is(err, ergodic.ErrTooLarge):
		return fmt.Errorf("%w; going further is %w", verdict, err)
	}
	return err
}

// grow doubles the truncation, or extends it to the levels needed, and reports
// whether the limits allowed that.
func (s *search) grow(needed int, hopeful bool, tries int) (bool, error) {
	levels, states, most, work := s.Levels, s.states, horizon, float64(blindWork)
	if hopeful {
		work = hopefulWork
	}
	if s.job.MaxIterations > 0 {
		most, work = math.MaxInt32/2, math.Inf(1)
	}
	if tries >= s.job.Iterations(math.MaxInt) || needed > most {
		return false, nil
	}
	perState := 1 + s.moves/s.states/4
	err := s.extend(min(max(2*levels, needed), most), func() bool {
		width := s.states / float64(s.Levels)
		return s.states*(perState+width/128) > work || s.Levels >= needed && s.states >= 3*states
	})
	return s.ends || s.Levels >= max(needed, levels+levels/8), err
}

// extend adds levels until there are so many, or enough, or the chain ends.
func (s *search) extend(levels int, enough func() bool) error {
	climbs := false
	to := func(level, _ int, rate float64) {
		if rate != 0 {
			s.begun, climbs = true, climbs || level >= s.Levels
		}
	}
	for s.Levels < levels && !s.ends && !enough() {
		phases := s.Phases(s.Levels)
		s.Levels, s.states, climbs = s.Levels+1, s.states+float64(phases), false
		if bytes := stateBytes * s.states; !s.job.Fits(bytes) {
			return s.job.TooLarge(bytes, fmt.Sprintf("a chain of %.4g states or more", s.states))
		}
		for phase := phases - 1; phase >= 0 && !climbs; phase-- {
			s.Rates(s.Levels-1, phase, to)
			if err := s.job.Err(); err != nil {
				return err
			}
		}
		s.ends = s.begun && !climbs || phases < 1
	}
	return nil
}

// overflows reports whether the next level has an infinite rate, as one that grows
// exponentially soon does.
func (s *search) overflows() (infinite bool) {
	for phase := range min(s.Phases(s.Levels), firstStates) {
		s.Rates(s.Levels, phase, func(_, _ int, rate float64) { infinite = infinite || math.IsInf(rate, 1) })
	}
	return infinite
}

// solve solves the truncation in hand.
func (s *search) solve() (*Distribution, error) {
	first, err := s.layout(s.job)
	if err != nil {
		return nil, err
	}
	c := s.Chain
	if !s.ends {
		if c.Rates, err = s.reflected(); err != nil {
			return nil, err
		}
	}
	b, err := c.build(s.job, first)
	if err != nil {
		return nil, err
	}
	defer b.release()
	s.moves = float64(len(b.moves.Col))
	return stationary(s.job, &b.moves, first, s.Method)
}

// reflected returns the rule of the truncation. A move up from the last level stays
// in that level, and changes the phase as it would have, unless that would leave
// the chain without a way down.
func (s *search) reflected() (func(level, phase int, to func(level, phase int, rate float64)), error) {
	top, phases := s.Levels-1, s.Phases(s.Levels-1)
	descends, sources := make([]bool, phases), make([][]int32, phases)
	var open []int32
	for phase := range int32(phases) {
		s.Rates(top, int(phase), func(level, next int, rate float64) {
			switch {
			case !(rate > 0):
			case level < top && !descends[phase]:
				descends[phase], open = true, append(open, phase)
			case level == top && next >= 0 && next < phases:
				sources[next] = append(sources[next], phase)
			}
		})
		if err := s.job.Err(); err != nil {
			return nil, err
		}
	}
	for k := 0; k < len(open); k++ {
		for _, phase := range sources[open[k]] {
			if !descends[phase] {
				descends[phase], open = true, append(open, phase)
			}
		}
	}
	rates := s.Rates
	return func(level, phase int, to func(level, phase int, rate float64)) {
		if level < top {
			rates(level, phase, to)
			return
		}
		rates(level, phase, func(level, next int, rate float64) {
			switch {
			case level != top+1 || next < 0 || !(rate > 0):
				to(level, next, rate)
			case next < phases && descends[next]:
				to(top, next, rate)
			case descends[phase] || len(open) == 0:
				to(top, phase, rate)
			default:
				to(top, int(open[0]), rate)
			}
		})
	}, nil
}

// mayMerge reports whether err is about closed classes that only the truncation may
// have kept apart: at most one of them stays clear of its last level.
func (s *search) mayMerge(err error) bool {
	var reducible *ergodic.ReducibleError
	if s.ends || !errors.As(err, &reducible) {
		return false
	}
	top := int(s.states) - s.Phases(s.Levels-1)
	return len(slices.DeleteFunc(slices.Clone(reducible.Classes), func(class []int) bool { return class[len(class)-1] >= top })) <= 1
}

// tail describes the last quarter of the levels of a truncation.
type tail struct {
	mass   wide.Float
	ratio  float64 // of its mass to that of the quarter before
	beyond float64 // the mass of all later quarters, if the ratio lasts
	loss   float64 // the share of the mean level that it and they may hold
}

// tailOf returns the tail of d, or the worst of tails if d is nil.
func tailOf(d *Distribution) tail {
	t := tail{mass: wide.One(), ratio: math.Inf(1), loss: 1}
	if d == nil || d.Levels() < 4 {
		return t
	}
	levels := d.Levels()
	split := d.first[levels-levels/4]
	t.mass = wide.Sum(d.prob[split:])
	if before := wide.Sum(d.prob[d.first[levels-levels/4*2]:split]); t.mass.Less(before) {
		t.ratio = min(t.mass.Div(before).Float64(), 1-0x1p-53)
		onward := t.mass.Div(wide.New(1 - t.ratio))
		mean := d.sum(func(level, _ int) float64 { return float64(level) }).Positive
		t.beyond = onward.Float64() * t.ratio
		t.loss = min(onward.Mul(wide.New(float64(levels))).Div(mean).Float64(), 1)
	}
	return t
}
