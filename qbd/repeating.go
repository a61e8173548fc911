package qbd

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// readWalk sets the blocks of w to those of level Boundary, and checks that the next
// level has them too, and that later ones give no sign of differing.
func (h Homogeneous) readWalk(j *job.Job, w walk) error {
	rows := [2][]float64{make([]float64, w.blocks.Cols), make([]float64, w.blocks.Cols)}
	for phase := range w.phases {
		var stray error
		differs := func(step, next int, rate, higher float64) error {
			return job.Invalid(fmt.Sprintf("Boundary is %d, but the rate from (level %d, phase %d) to (level %d, phase %d) is %v, and one level higher it is %v",
				h.Boundary, h.Boundary, phase, h.Boundary+step, next, rate, higher))
		}
		for k, row := range rows {
			clear(row)
			h.Rates(h.Boundary+k, phase, func(level, next int, rate float64) {
				switch step := level - h.Boundary - k; {
				case rate == 0 || step == 0 && next == phase:
				case step < -w.down || step > w.up || next < 0 || next >= w.phases:
					var rates [2]float64
					rates[k] = rate
					stray = differs(step, next, rates[0], rates[1])
				default:
					row[(w.down+step)*w.phases+next] += rate
				}
			})
		}
		for e, rate := range rows[0] {
			if higher := rows[1][e]; !(math.Abs(rate-higher) <= 1e-14*rate) {
				return differs(e/w.phases-w.down, e%w.phases, rate, higher)
			}
			w.blocks.Row(phase)[e] = wide.New(rate)
		}
		if err := cmp.Or(stray, j.Err()); err != nil {
			return err
		}
	}
	return h.checkFarLevels(j, w.phases)
}

// checkFarLevels looks for a sign that Boundary is too low: a level further up whose
// rates of moving down, staying level and moving up are not those of level Boundary.
func (h Homogeneous) checkFarLevels(j *job.Job, phases int) error {
	var at, from int
	var sums [3]float64
	to := func(level, phase int, rate float64) {
		if level != at || phase != from {
			sums[min(max(level-at+1, 0), 2)] += rate
		}
	}
	totals := func(level, phase int) [3]float64 {
		at, from, sums = level, phase, [3]float64{}
		h.Rates(level, phase, to)
		return sums
	}
	want := make([][3]float64, phases)
	for phase := range want {
		want[phase] = totals(h.Boundary, phase)
	}
	for gap := 2; gap <= 1<<20; gap++ {
		if gap > 32 {
			gap = 2 * (gap - 1)
		}
		level := h.Boundary + gap
		if n := h.Phases(level); n != phases {
			return unlikePhases(h.Boundary, phases, level, n)
		}
		for phase := range want {
			for step, rate := range totals(level, phase) {
				if !(math.Abs(rate-want[phase][step]) <= job.Slack*rate) {
					return job.Invalid(fmt.Sprintf("Boundary is %d, but phase %d moves %s at the rate %v there, and at %v in level %d",
						h.Boundary, phase, [...]string{"down", "within its level", "up"}[step], want[phase][step], rate, level))
				}
			}
		}
		if err := j.Err(); err != nil {
			return err
		}
	}
	return nil
}

func unlikePhases(boundary, phases, level, others int) error {
	return job.Invalid(fmt.Sprintf("Boundary is %d, but level %d has %d phases and level %d has %d", boundary, boundary, phases, level, others))
}
