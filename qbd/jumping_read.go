package qbd

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/layered"
	"github.com/ergodic/ergodic/internal/sparse"
)

// read checks the rule, and returns the moves of the levels up to Boundary.
func (c Jumping) read(j *job.Job) (b boundary, err error) {
	if b.first, err = Homogeneous(c).layout(j); err != nil {
		return b, err
	}
	b.first = slices.Clip(b.first[:c.Boundary+2])
	down, up, err := c.readBoundary(j, &b)
	if err != nil {
		return b, err
	}
	if b.moves.Tidy(); slices.Contains(b.moves.Val, math.Inf(1)) {
		return b, job.Invalid("the rates of a repeated move sum to +Inf")
	}
	if b.walk, err = newWalk(j, b.first.Size(c.Boundary), down, up); err != nil {
		return b, err
	}
	return b, Homogeneous(c).readWalk(j, b.walk)
}

// readBoundary checks each move, sets b.moves and b.top, and returns the longest jumps of
// level Boundary.
func (c Jumping) readBoundary(j *job.Job, b *boundary) (down, up int, err error) {
	// narrowest[n] is the least size of the levels from n on. The copies of a move down
	// end in all of those.
	narrowest := make([]int, c.Boundary+1)
	for level, least := c.Boundary, math.MaxInt; level >= 0; level-- {
		least = min(least, b.first.Size(level))
		narrowest[level] = least
	}
	var (
		from, phase, work int
		sum               float64
		n, m              = b.first.States(), b.first.Size(c.Boundary)
		moves             = sparse.NewBuilder(n, 0)
	)
	to := func(level, next int, rate float64) {
		if work++; rate == 0 || err != nil {
			return
		}
		refuse := func(cause string) { err = badMove(from, phase, level, next, cause) }
		size, states := b.first.Size(min(level, c.Boundary)), float64(n)+float64(m)*float64(level-c.Boundary)
		switch {
		case !(rate > 0 && rate <= math.MaxFloat64):
			refuse(fmt.Sprintf("has the rate %v", rate))
		case level < 0:
			refuse(fmt.Sprintf("leads below level 0 (Boundary is %d, and must be at least the longest jump down)", c.Boundary))
		case next < 0 || next >= size:
			refuse(fmt.Sprintf("leads to no state (Phases(%d) is %d)", level, size))
		case from == c.Boundary && next >= narrowest[min(level, from)]:
			refuse(fmt.Sprintf("repeats at higher levels, and then leads to a level of only %d phases", narrowest[level]))
		case !j.Fits(stateBytes*states) || states > sparse.MaxSize/2:
			err = j.TooLarge(stateBytes*states, fmt.Sprintf("a boundary with jumps up to level %d", level))
		case len(moves.Col) == cap(moves.Col):
			err = layered.Grow(j, &moves.Matrix, float64(n), stateBytes, 4)
		}
		if b.top, sum = max(b.top, level), sum+rate; from == c.Boundary {
			down, up = max(down, from-level), max(up, level-from)
		}
		if err == nil && (level != from || next != phase) {
			moves.Add(b.first[min(level, c.Boundary)]+int32(max(level-c.Boundary, 0)*m+next), rate)
		}
	}
	b.top, b.moves = c.Boundary, &moves.Matrix
	for from = range b.first.Len() {
		for phase = range b.first.Size(from) {
			sum = 0
			if c.Rates(from, phase, to); err == nil && c.Discrete {
				err = checkSum(from, phase, sum)
			}
			if work++; err == nil && work > 1<<18 {
				work, err = 0, j.Report(ergodic.Progress{Stage: "build", Done: moves.Len(), Total: n})
			}
			if err = cmp.Or(err, j.Err()); err != nil {
				return 0, 0, err
			}
			moves.EndRow()
		}
	}
	return down, up, nil
}
