package qbd

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// repeatingBlocks returns the blocks of the first level that repeats, after
// checking that the next one has them too.
func repeatingBlocks(j *job.Job, m *sparse.Matrix, first layout, boundary int) (repeating blockRow, err error) {
	phases := first.phases(boundary)
	repeating = newBlockRow(phases)
	width := max(phases, first.phases(boundary-1))
	rows := [2]kernel.Matrix[float64]{kernel.NewMatrix[float64](3, width), kernel.NewMatrix[float64](3, width)}
	for phase := range phases {
		for k, row := range rows {
			clear(row.Data)
			level := boundary + k
			cols, rates := m.Row(int(first[level]) + phase)
			for e, col := range cols {
				step := 0
				for col >= first[level+step] {
					step++
				}
				row.Row(step)[col-first[level+step-1]] = rates[e]
			}
		}
		for e, rate := range rows[0].Data {
			if next := rows[1].Data[e]; math.Abs(rate-next) > 1e-14*rate {
				return repeating, unlikeRates(boundary, phase, boundary+e/width-1, e%width, rate, next)
			}
		}
		for step, block := range repeating.all() {
			copy(block.Row(phase), wide.FromFloats(rows[0].Row(step)))
		}
		if err := j.Err(); err != nil {
			return repeating, err
		}
	}
	return repeating, nil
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

func unlikeRates(boundary, phase, level, next int, rate, higher float64) error {
	return job.Invalid(fmt.Sprintf("Boundary is %d, but the rate from (level %d, phase %d) to (level %d, phase %d) is %v, and one level higher it is %v",
		boundary, boundary, phase, level, next, rate, higher))
}
