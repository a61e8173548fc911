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
	b := sparse.NewBuilder(c.Len(), len(c.moves.Col))
	for i := range c.Len() {
		if !target(c.index.State(i)) {
			b.AddAll(c.moves.Row(i))
		} else if c.kind == Discrete {
			b.Add(int32(i), 1)
		}
		b.EndRow()
	}
	return newChain(c.kind, c.index, &b.Matrix), nil
}
