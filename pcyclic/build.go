package pcyclic

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/layered"
	"github.com/ergodic/ergodic/internal/sparse"
)

// stateBytes is the memory that any method takes for a state, beyond its moves.
const stateBytes = 72

// builder collects the moves of a rule.
type builder struct {
	cycle
	job *job.Job
	err error

	slot, state int     // the state in hand
	row         int32   // its first entry
	base        int32   // the first state of the next slot
	entry       []int32 // for each state of the next slot, one more than the last entry that led to it
}

// build runs the rule on every state, and scales each row to a sum of 1.
func (c Chain) build(j *job.Job) (*cycle, error) {
	first, err := layered.NewLayout(j, c.Period, "States", c.States, stateBytes+sparse.Bytes(1, 1)) // every state has a move
	if err != nil {
		return nil, err
	}
	for i, state := range c.Start {
		if state < 0 || state >= first.Size(0) {
			return nil, job.Invalid(fmt.Sprintf("Start[%d] is %d, and slot 0 has %d states", i, state, first.Size(0)))
		}
	}
	b := &builder{cycle: cycle{first: first}, job: j}
	b.entry = make([]int32, b.largest())
	b.Start = make([]int32, 1, first.States()+1)
	to, report := b.add, int32(0)
	for b.slot = range c.Period {
		next := b.next(b.slot)
		b.base, b.entry = first[next], b.entry[:first.Size(next)]
		for b.state = range first.Size(b.slot) {
			c.Moves(b.slot, b.state, to)
			if err := b.endRow(); err != nil {
				return nil, err
			}
			if b.row-report > 1<<18 {
				report = b.row
				if err := j.Report(ergodic.Progress{Stage: "build", Done: b.Len(), Total: first.States()}); err != nil {
					return nil, err
				}
			}
		}
	}
	return &b.cycle, nil
}

// add records a move out of the state in hand.
func (b *builder) add(next int, prob float64) {
	switch {
	case prob == 0:
	case !(prob > 0 && prob <= 1+job.Slack) || uint(next) >= uint(len(b.entry)):
		b.refuse(next, prob)
	case b.entry[next] > b.row:
		b.Val[b.entry[next]-1] += prob
	case len(b.Col) < cap(b.Col) || b.grow():
		b.Col, b.Val = append(b.Col, b.base+int32(next)), append(b.Val, prob)
		b.entry[next] = int32(len(b.Col))
	}
}

func (b *builder) refuse(next int, prob float64) {
	if b.err != nil {
		return
	}
	cause := fmt.Sprintf("has the probability %v", prob)
	if prob > 0 && prob <= 1 {
		cause = fmt.Sprintf("leads to no state (States(%d) is %d)", b.next(b.slot), len(b.entry))
	}
	b.err = job.Invalid(fmt.Sprintf("the move from (slot %d, state %d) to state %d %s", b.slot, b.state, next, cause))
}

// grow makes room for more moves, and reports whether it could.
func (b *builder) grow() bool {
	if b.err == nil {
		b.err = layered.Grow(b.job, &b.Matrix, float64(b.first.States()), stateBytes+sparse.Bytes(1, 0), 8)
	}
	return b.err == nil
}

// endRow checks and closes the row of the state in hand.
func (b *builder) endRow() error {
	if b.err != nil {
		return b.err
	}
	var sum float64
	row := b.Val[b.row:]
	for _, p := range row {
		sum += p
	}
	if math.Abs(sum-1) > job.Slack {
		return job.Invalid(fmt.Sprintf("the probabilities of (slot %d, state %d) sum to %v, not 1", b.slot, b.state, sum))
	}
	if math.Abs(sum-1) > 0x1p-51 {
		kernel.Scale(row, 1/sum)
	}
	b.row = int32(len(b.Col))
	b.Start = append(b.Start, b.row)
	return b.job.Err()
}
