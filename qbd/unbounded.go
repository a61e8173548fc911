package qbd

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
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
	gauge *gauge
	ahead *survey
	sure  bool // whether that survey was thorough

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
		failed error // the verdict if the search ends here
		tried  bool  // whether a continuation has been tried
	)
	for tries := 1; ; tries++ {
		d, err := s.solve()
		if err != nil && !s.mayMerge(err) {
			return s.giveUp(withLimit(failed, err), tried || failed == nil || !errors.Is(err, ergodic.ErrTooLarge))
		}
		apart := err
		top := tailOf(d)
		if s.ends || d != nil && top.mass.IsZero() {
			return d, nil
		}
		if err := j.Report(ergodic.Progress{Stage: "truncate", Done: s.Levels, Estimate: top.loss}); err != nil {
			return nil, err
		}
		needed, err := s.levelsNeeded(top)
		if err != nil {
			return nil, err
		}
		if needed == 0 && top.loss <= j.Tolerance {
			d.beyond = top.beyond
			return d, nil
		}
		if failed = apart; failed == nil {
			failed = s.notConverged(top, needed, tries)
		}
		if !tried && s.Method == "" && s.states >= longStates && s.states <= 256*float64(s.Levels) {
			if d, err := s.continuation(); d != nil || err != nil {
				return d, err
			}
			tried = true
		}
		grown, err := s.grow(needed, top.ratio < 0.5 || s.ahead.falls(), tries)
		if err != nil || !grown {
			return s.giveUp(withLimit(failed, err), tried || needed > horizon)
		}
	}
}

// levelsNeeded is that of the survey, which it makes when first asked. It looks again,
// thoroughly, before it asks for many levels or finds the chain unstable.
func (s *search) levelsNeeded(top tail) (needed int, err error) {
	if s.ahead == nil {
		s.gauge = s.newGauge(s.job, top.reached)
		if s.ahead, err = s.gauge.survey(quick, s.job.Report); err != nil {
			return 0, err
		}
	}
	needed = s.ahead.levelsNeeded(s.Levels, top, s.job.Tolerance)
	if far := needed > 2*s.Levels && float64(needed)*s.states > longStates/4*float64(s.Levels); s.sure || !far && !s.ahead.escapes() {
		return needed, nil
	}
	if s.ahead, err = s.gauge.survey(thorough, s.job.Report); err != nil {
		return 0, err
	}
	s.sure = true
	return s.ahead.levelsNeeded(s.Levels, top, s.job.Tolerance), s.gauge.unstable(s.ahead)
}

// notConverged returns the verdict on the truncation in hand.
func (s *search) notConverged(top tail, needed, tries int) error {
	where := fmt.Sprintf("truncation at level %d", s.Levels-1)
	if needed > s.Levels+1 {
		where, top.loss = where+", beyond which the chain drifts up", 1
	} else if needed > 0 {
		top.loss = max(top.loss, min(2*s.job.Tolerance, 1))
	}
	if s.repeats() {
		where += fmt.Sprintf(" (if the levels repeat from %d on, Homogeneous is exact)", s.ahead.repeats)
	}
	return fmt.Errorf("%s: %w", where, &ergodic.NotConvergedError{Iterations: tries, Estimate: top.loss, Tolerance: s.job.Tolerance})
}

// repeats reports whether the levels seem to repeat from within the truncation on.
func (s *search) repeats() bool { return s.ahead.complete && s.ahead.repeats < s.Levels }

// continuation returns the truncation continued in closed form, or nil if it cannot be.
func (s *search) continuation() (*Distribution, error) {
	if s.job.MaxIterations > 0 || !s.repeats() {
		return nil, nil
	}
	return s.continued(s.ahead.repeats)
}

// giveUp returns the verdict, unless that is not final and a continuation succeeds.
func (s *search) giveUp(verdict error, final bool) (*Distribution, error) {
	if !final {
		if d, err := s.continuation(); d != nil || err != nil {
			return d, err
		}
	}
	return nil, verdict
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
			return s.job.Outgrown(bytes, fmt.Sprintf("a chain of %.4g states or more", s.states), "")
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
func (s *search) solve() (_ *Distribution, err error) {
	c := s.Chain
	if !s.ends {
		if c.Rates, err = s.reflected(); err != nil {
			return nil, err
		}
	}
	b, err := c.build(s.job)
	if err != nil {
		return nil, err
	}
	defer b.release()
	s.moves = float64(len(b.moves.Col))
	return stationary(s.job, &b.moves, b.first, s.Method)
}

// reflected returns the rule of the truncation. A move up from the last level stays
// in that level, and changes the phase as it would have, unless that would leave
// the chain without a way down.
func (s *search) reflected() (func(level, phase int, to func(level, phase int, rate float64)), error) {
	top, phases := s.Levels-1, s.Phases(s.Levels-1)
	within, exits := sparse.NewBuilder(phases, 0), make([]bool, phases)
	for phase := range phases {
		s.Rates(top, phase, func(level, next int, rate float64) {
			exits[phase] = exits[phase] || rate > 0 && level < top
			if rate > 0 && level == top && next >= 0 && next < phases {
				within.Add(int32(next), rate)
			}
		})
		if within.EndRow(); s.job.Err() != nil {
			return nil, s.job.Err()
		}
	}
	descends, err := within.Transpose().Reach(s.job, exits)
	if err != nil {
		return nil, err
	}
	exit, rates := slices.Index(exits, true), s.Rates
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
			case descends[phase] || exit < 0:
				to(top, phase, rate)
			default:
				to(top, exit, rate)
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
