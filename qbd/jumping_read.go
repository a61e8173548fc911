package qbd

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// read checks the rule, and returns the moves of the levels up to Boundary.
func (c Jumping) read(j *job.Job) (b boundary, err error) {
	if b.first, err = Homogeneous(c).layout(j); err != nil {
		return b, err
	}
	b.first = slices.Clip(b.first[:c.Boundary+2])
	down, up, err := c.measure(j, &b)
	if err != nil {
		return b, err
	}
	m := b.first.Size(c.Boundary)
	states := float64(b.first.States()) + float64(m)*(float64(b.top)-float64(c.Boundary))
	if bytes := stateBytes * states; !j.Fits(bytes) || states > sparse.MaxSize/2 {
		return b, j.TooLarge(bytes, fmt.Sprintf("a boundary with jumps up to level %d", b.top))
	}
	if b.walk, err = newWalk(j, m, down, up); err != nil {
		return b, err
	}
	b.moves, err = sparse.Gather(j, "the boundary", b.first.States(), int(states), func(visit func(i, k int, value float64)) {
		_ = c.eachMove(j, b.first, func(from, phase, level, next int, rate float64) { // j.Err follows
			if level != from || next != phase {
				visit(int(b.first[from])+phase, int(b.first[min(level, c.Boundary)])+max(level-c.Boundary, 0)*m+next, rate)
			}
		}, nil)
	})
	if err = cmp.Or(j.Err(), err); err != nil {
		return b, err
	}
	if slices.Contains(b.moves.Val, math.Inf(1)) {
		return b, job.Invalid("the rates of a repeated move sum to +Inf")
	}
	if err := Homogeneous(c).readWalk(j, b.walk); err != nil {
		return b, err
	}
	return b, Homogeneous(c).checkFarLevels(j, m)
}

// eachMove calls visit for the moves of the levels of first whose rate is not 0, and
// done, unless it is nil, after those of each state.
func (c Jumping) eachMove(j *job.Job, first layout, visit func(from, phase, level, next int, rate float64), done func(from, phase int) error) error {
	var from, phase, moves int
	to := func(level, next int, rate float64) {
		if moves++; rate != 0 {
			visit(from, phase, level, next, rate)
		}
	}
	for from = range first.Len() {
		for phase = range first.Size(from) {
			c.Rates(from, phase, to)
			err := j.Err()
			if moves++; moves > 1<<18 {
				moves, err = 0, j.Report(ergodic.Progress{Stage: "build", Done: int(first[from]) + phase, Total: first.States()})
			}
			if err == nil && done != nil {
				err = done(from, phase)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// measure checks each move, sets b.top, and returns the longest jumps of level Boundary.
func (c Jumping) measure(j *job.Job, b *boundary) (down, up int, err error) {
	// narrowest[n] is the least size of the levels from n on. The copies of a move down
	// end in all of those.
	narrowest := make([]int, c.Boundary+1)
	for level, least := c.Boundary, math.MaxInt; level >= 0; level-- {
		least = min(least, b.first.Size(level))
		narrowest[level] = least
	}
	var (
		bad error
		sum float64
	)
	b.top = c.Boundary
	err = c.eachMove(j, b.first, func(from, phase, level, next int, rate float64) {
		var cause string
		switch size := b.first.Size(min(level, c.Boundary)); {
		case !(rate > 0 && rate <= math.MaxFloat64):
			cause = fmt.Sprintf("has the rate %v", rate)
		case level < 0:
			cause = fmt.Sprintf("leads below level 0 (Boundary is %d, and must be at least the longest jump down)", c.Boundary)
		case next < 0 || next >= size:
			cause = fmt.Sprintf("leads to no state (Phases(%d) is %d)", level, size)
		case from == c.Boundary && next >= narrowest[min(level, from)]:
			cause = fmt.Sprintf("repeats at higher levels, and then leads to a level of only %d phases", narrowest[level])
		case from == c.Boundary:
			down, up = max(down, from-level), max(up, level-from)
		}
		if b.top, sum = max(b.top, level), sum+rate; cause != "" && bad == nil {
			bad = badMove(from, phase, level, next, cause)
		}
	}, func(from, phase int) error {
		if c.Discrete && bad == nil {
			bad = checkSum(from, phase, sum)
		}
		sum = 0
		return bad
	})
	return down, up, err
}
