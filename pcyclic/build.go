package pcyclic

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
)

// stateBytes is the memory that any method takes for a state, beyond its moves.
const stateBytes = 72

// number asks for the size of every slot.
func (c Chain) number(j *job.Job) (slots, error) {
	// Every state has a move, and every slot a state.
	tooLarge := func(states float64) error {
		if bytes := stateBytes*states + sparse.Bytes(states, states); !j.Fits(bytes) || states > sparse.MaxSize {
			return j.TooLarge(bytes, fmt.Sprintf("a chain of %.4g states or more", states))
		}
		return j.Err()
	}
	if err := tooLarge(float64(c.Period)); err != nil {
		return nil, err
	}
	first := make(slots, 1, c.Period+1)
	for slot := range c.Period {
		n := c.States(slot)
		if n < 1 {
			return nil, job.Invalid(fmt.Sprintf("States(%d) is %d, less than 1", slot, n))
		}
		if err := tooLarge(float64(first[slot]) + float64(n) + float64(c.Period-1-slot)); err != nil {
			return nil, err
		}
		first = append(first, first[slot]+int32(n))
	}
	for i, state := range c.Start {
		if state < 0 || state >= first.size(0) {
			return nil, job.Invalid(fmt.Sprintf("Start[%d] is %d, and slot 0 has %d states", i, state, first.size(0)))
		}
	}
	return first, nil
}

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
	first, err := c.number(j)
	if err != nil {
		return nil, err
	}
	b := &builder{cycle: cycle{first: first}, job: j, entry: make([]int32, first.largest())}
	b.Start = make([]int32, 1, first.states()+1)
	to, report := b.add, int32(0)
	for b.slot = range c.Period {
		next := first.next(b.slot)
		b.base, b.entry = first[next], b.entry[:first.size(next)]
		for b.state = range first.size(b.slot) {
			c.Moves(b.slot, b.state, to)
			if err := b.endRow(); err != nil {
				return nil, err
			}
			if b.row-report > 1<<18 {
				report = b.row
				if err := j.Report(ergodic.Progress{Stage: "build", Done: b.Len(), Total: first.states()}); err != nil {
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
		cause = fmt.Sprintf("leads to no state (States(%d) is %d)", b.first.next(b.slot), len(b.entry))
	}
	b.err = job.Invalid(fmt.Sprintf("the move from (slot %d, state %d) to state %d %s", b.slot, b.state, next, cause))
}

// grow makes room for as many moves as the states so far suggest. The old arrays
// and the new must fit side by side.
func (b *builder) grow() bool {
	states, have := float64(b.first.states()), float64(len(b.Col))
	likely := max(4*states, 1.5*have, min(1.1*have*states/float64(b.Len()+1), 8*have))
	spare := b.job.Room() - stateBytes*states - sparse.Bytes(states, have)
	size := min(likely, spare/sparse.Bytes(0, 1), sparse.MaxSize)
	if size < have+1 {
		if b.err == nil {
			b.err = b.job.TooLarge(stateBytes*states+sparse.Bytes(states, have+likely),
				fmt.Sprintf("a chain of %.0f states and more than %.0f moves", states, have))
		}
		return false
	}
	b.Col = append(kernel.Make[int32](int(size))[:0], b.Col...)
	b.Val = append(kernel.Make[float64](int(size))[:0], b.Val...)
	return true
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
