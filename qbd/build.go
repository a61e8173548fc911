package qbd

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/layered"
	"github.com/ergodic/ergodic/internal/sparse"
)

// stateBytes is the least memory that solving takes for a state, beyond its moves.
const stateBytes = 64

// layout numbers the states level by level.
type layout = layered.Layout

// layout asks for the size of every level.
func (c Chain) layout(j *job.Job) (layout, error) {
	return layered.NewLayout(j, c.Levels, "Phases", c.Phases, stateBytes)
}

// builder turns a rule into a sparse matrix without a diagonal.
type builder struct {
	moves sparse.Matrix
	job   *job.Job
	first layout
	err   error

	level, phase int     // the state in hand
	row          int     // its first entry
	stay         float64 // its rate of moving to itself

	// The first state and the size of the levels below, at and above the one in hand.
	base  [3]int32
	sizes [3]int

	// marks has a bit for the target of each move of the state in hand, which tells
	// most new targets from repeated ones. For the others, slot holds the last entry
	// before slotted that led to each state of those levels. It may be stale, so it
	// counts only if the entry agrees.
	marks   uint64
	slot    []int32
	slotted int
}

var builders kernel.Pool[builder]

// build runs the rule on every state. The caller may release the builder once it
// is done with the matrix.
func (c Chain) build(j *job.Job) (*builder, error) {
	first, err := c.layout(j)
	if err != nil {
		return nil, err
	}
	return c.buildOn(j, first)
}

// buildOn is build for a layout that is at hand.
func (c Chain) buildOn(j *job.Job, first layout) (*builder, error) {
	b, n := builders.Get(), first.States()
	b.job, b.first, b.err = j, first, nil
	b.moves.Start, b.moves.Col, b.moves.Val = kernel.Zeros(&b.moves.Start, n+1)[:1], b.moves.Col[:0], b.moves.Val[:0]
	to, work := b.add, 0
	for level := range first.Len() {
		b.enter(level)
		for phase := range b.sizes[1] {
			b.phase, b.row, b.stay, b.marks, b.slotted = phase, len(b.moves.Col), 0, 0, len(b.moves.Col)
			c.Rates(level, phase, to)
			if c.Discrete && b.err == nil {
				b.err = checkSum(level, phase, b.stay+floats.Sum(b.moves.Val[b.row:]))
			}
			if b.err != nil {
				return nil, b.err
			}
			b.moves.Start = append(b.moves.Start, int32(len(b.moves.Col)))
			if phase%16 == 0 {
				if err := j.Err(); err != nil {
					return nil, err
				}
			}
			if work += 1 + len(b.moves.Col) - b.row; work > 1<<18 {
				if err := j.Report(ergodic.Progress{Stage: "build", Done: b.moves.Len(), Total: n}); err != nil {
					return nil, err
				}
				work = 0
			}
		}
	}
	return b, nil
}

// release keeps a small builder for the next solve.
func (b *builder) release() {
	if cap(b.moves.Col)+cap(b.moves.Start) < 1<<20 {
		b.job, b.first = nil, nil
		builders.Put(b)
	}
}

func (b *builder) enter(level int) {
	b.level = level
	for k := range b.sizes {
		b.base[k], b.sizes[k] = b.first[max(level+k-1, 0)], b.first.Size(level+k-1)
	}
	if window := b.sizes[0] + b.sizes[1] + b.sizes[2]; window > len(b.slot) {
		kernel.Zeros(&b.slot, window+window/4)
	}
}

// add records a move out of the state in hand.
func (b *builder) add(level, phase int, rate float64) {
	step := uint(level - b.level + 1)
	if rate == 0 {
		return
	}
	if step > 2 || uint(phase) >= uint(b.sizes[step]) || !(rate > 0 && rate <= math.MaxFloat64) {
		b.refuse(level, phase, rate)
		return
	}
	if step == 1 && phase == b.phase {
		b.stay += rate
		return
	}
	m, col := &b.moves, b.base[step]+int32(phase)
	end, bit := len(m.Col), uint64(1)<<(uint(phase+21*int(step))%64)
	if b.marks&bit != 0 {
		if e := b.find(col); e >= 0 {
			if m.Val[e] += rate; m.Val[e] > math.MaxFloat64 {
				b.refuse(level, phase, m.Val[e])
			}
			return
		}
	}
	if end == cap(m.Col) && !b.grow() {
		return
	}
	b.marks |= bit
	m.Col = m.Col[:end+1]
	m.Val = m.Val[:end+1]
	m.Col[end], m.Val[end] = col, rate
}

// find returns the entry of the state in hand that leads to col, or -1.
func (b *builder) find(col int32) int {
	cols := b.moves.Col
	for ; b.slotted < len(cols); b.slotted++ {
		b.slot[cols[b.slotted]-b.base[0]] = int32(b.slotted)
	}
	if e := int(b.slot[col-b.base[0]]); e >= b.row && e < len(cols) && cols[e] == col {
		return e
	}
	return -1
}

// grow makes room for more moves, and reports whether it could.
func (b *builder) grow() bool {
	if b.err == nil {
		b.err = layered.Grow(b.job, &b.moves, float64(b.first.States()), stateBytes, 4)
	}
	return b.err == nil
}

// refuse records what is wrong with a move.
func (b *builder) refuse(level, phase int, rate float64) {
	if b.err != nil {
		return
	}
	var cause string
	switch {
	case !(rate > 0 && rate <= math.MaxFloat64):
		cause = fmt.Sprintf("has the rate %v", rate)
	case level < 0:
		cause = "leads below level 0"
	case uint(level-b.level+1) > 2:
		cause = "skips a level (Jumping allows that)"
	case level >= b.first.Len():
		cause = fmt.Sprintf("leads above the last level (Levels is %d)", b.first.Len())
	default:
		cause = fmt.Sprintf("leads to no state (Phases(%d) is %d)", level, b.first.Size(level))
	}
	b.err = badMove(b.level, b.phase, level, phase, cause)
}

func badMove(from, phase, level, next int, cause string) error {
	return job.Invalid(fmt.Sprintf("the move from (level %d, phase %d) to (level %d, phase %d) %s", from, phase, level, next, cause))
}

// checkSum checks the sum of the probabilities of a state.
func checkSum(level, phase int, sum float64) error {
	if sum > 1+job.Slack {
		return job.Invalid(fmt.Sprintf("the probabilities of (level %d, phase %d) sum to %v, more than 1", level, phase, sum))
	}
	return nil
}
