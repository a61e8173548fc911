package markov

import (
	"context"
	"fmt"
	"iter"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/transient"
)

// AtVarying yields the distribution at each horizon, of the chain whose moves rule gives at each time.
func (c *Chain[S]) AtVarying(ctx context.Context, start map[S]float64, rule func(transient.Horizon, S, func(S, float64)),
	horizons []transient.Horizon, settings *ergodic.Settings,
) iter.Seq2[*Distribution[S], error] {
	return c.evolve(ctx, start, settings, horizons, func(p transient.Problem, yield func(transient.Result) bool) error {
		if rule == nil {
			return job.Invalid("the rule is nil")
		}
		quiet := p.Job.Silent()
		return p.AtVarying(func(h transient.Horizon) (*sparse.Matrix, error) {
			m, err := c.movesBy(quiet, func(s S, to func(S, float64)) { rule(h, s, to) })
			if err != nil && quiet.Err() == nil {
				err = fmt.Errorf("at time %v: %w", h.Time, err)
			}
			return m, err
		}, horizons, yield)
	})
}

// Timed returns a rule over times or steps as one over horizons, or nil if it is nil.
func Timed[T int | float64, S comparable](rule func(T, S, func(S, float64))) func(Horizon, S, func(S, float64)) {
	if rule == nil {
		return nil
	}
	return func(h Horizon, s S, to func(S, float64)) { rule(T(h.Time), s, to) }
}
