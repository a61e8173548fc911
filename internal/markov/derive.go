package markov

import (
	"fmt"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/transient"
)

// Embedded returns the discrete chain of the jumps of a continuous one.
func (c *Chain[S]) Embedded() *Chain[S] {
	if c.Len() == 0 {
		return new(Chain[S])
	}
	return newChain(Discrete, c.index, transient.Embed(c.moves))
}

// FastestRate returns the largest total rate out of a state of a continuous chain.
func (c *Chain[S]) FastestRate() float64 {
	if c.Len() == 0 {
		return 0
	}
	return transient.FastestRate(c.moves)
}

// Uniformized returns the discrete chain that a continuous one is when seen at the
// events of a Poisson process.
func (c *Chain[S]) Uniformized(rate float64) (*Chain[S], error) {
	switch fastest := c.FastestRate(); {
	case c.Len() == 0:
		return nil, errEmpty
	case !usable(rate):
		return nil, job.Invalid("the rate is " + unusable(rate))
	case rate < fastest*(1-job.Slack):
		return nil, job.Invalid(fmt.Sprintf("the rate is %v, less than the largest total rate out of a state (%v)", rate, fastest))
	default:
		return newChain(Discrete, c.index, transient.Uniformize(c.moves, max(rate, fastest))), nil
	}
}

// Stopped returns the chain in which the states of the target are absorbing.
func (c *Chain[S]) Stopped(target func(S) bool) (*Chain[S], error) {
	if c.Len() == 0 {
		return nil, errEmpty
	}
	if target == nil {
		return nil, errNilTarget
	}
	entries := len(c.moves.Col)
	m := &sparse.Matrix{Start: make([]int32, 1, c.Len()+1), Col: make([]int32, 0, entries), Val: make([]float64, 0, entries)}
	for i := range c.Len() {
		if !target(c.index.State(i)) {
			cols, vals := c.moves.Row(i)
			m.Col, m.Val = append(m.Col, cols...), append(m.Val, vals...)
		} else if c.kind == Discrete {
			m.Col, m.Val = append(m.Col, int32(i)), append(m.Val, 1)
		}
		m.Start = append(m.Start, int32(len(m.Col)))
	}
	return newChain(c.kind, c.index, m), nil
}
