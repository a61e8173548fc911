package dtmc

import (
	"context"
	"iter"
	"math/rand/v2"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/markov"
)

// After returns the distribution after so many steps. The map start gives the
// probability of starting in each state: map[S]float64{s: 1} for the state s, or
// maps.Collect(d.All()) for the distribution d.
//
// The errors of all the probabilities sum to less than Tolerance. Every probability above
// 1e-100, or 1e-250 with FullRange, has a relative error below 1e-6, and usually only that
// of rounding, which is about 1e-16 for each step taken. It uses the cheaper of [Power] and
// [Squaring], so a small chain can go any number of steps.
func (c *Chain[S]) After(ctx context.Context, start map[S]float64, steps int, settings *ergodic.Settings) (*Distribution[S], error) {
	return markov.Only(c.AtTimes(ctx, start, []int{steps}, settings))
}

// AtTimes yields the distribution after each of the given numbers of steps, which must not decrease. It
// costs little more than [Chain.After] for the last. After an error it yields nothing more.
func (c *Chain[S]) AtTimes(ctx context.Context, start map[S]float64, times []int, settings *ergodic.Settings) iter.Seq2[*Distribution[S], error] {
	return markov.Each(c.core().At(ctx, start, markov.Times(times...), settings), distribution)
}

// AtVarying is [Chain.AtTimes] for probabilities that change with time. The rule lists the moves of
// the step that leads from time t to t+1, from t = 0 on. It is called for every state at every step.
//
// The chain gives only the states, so explore it with a rule that has every move that can ever happen.
func (c *Chain[S]) AtVarying(ctx context.Context, start map[S]float64, rule func(t int, s S, to func(S, float64)), times []int, settings *ergodic.Settings) iter.Seq2[*Distribution[S], error] {
	return markov.Each(c.core().AtVarying(ctx, start, markov.Timed(rule), markov.Times(times...), settings), distribution)
}

// Stopped returns a copy of the chain in which the states of the target are absorbing.
// Its probability of being in the target after n steps is that of reaching the target
// within n steps. It takes linear time.
func (c *Chain[S]) Stopped(target func(S) bool) (*Chain[S], error) {
	return chain(c.core().Stopped(target))
}

// Path returns an endless random path, as the number of steps taken and the state
// reached, beginning with 0 and start. Each loop over it draws a new path from src,
// or from a randomly seeded source if src is nil. A step takes time linear in the
// moves of its state.
func (c *Chain[S]) Path(start S, src rand.Source) (iter.Seq2[int, S], error) {
	path, err := c.core().Path(start, src)
	if err != nil {
		return nil, kind.Wrap(err)
	}
	return func(yield func(int, S) bool) {
		path(func(step float64, s S) bool { return yield(int(step), s) })
	}, nil
}
