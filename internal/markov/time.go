package markov

import (
	"context"
	"fmt"
	"iter"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/transient"
	"github.com/ergodic/ergodic/internal/wide"
)

// At yields the distribution at each horizon.
func (c *Chain[S]) At(ctx context.Context, start map[S]float64, horizons []transient.Horizon, settings *ergodic.Settings) iter.Seq2[*Distribution[S], error] {
	return c.evolve(ctx, start, settings, horizons, func(p transient.Problem, yield func(transient.Result) bool) error {
		return p.At(horizons, yield)
	})
}

// Average returns the mean of the distribution of a continuous chain from time 0 to t.
func (c *Chain[S]) Average(ctx context.Context, start map[S]float64, t float64, settings *ergodic.Settings) (*Distribution[S], error) {
	return Only(c.evolve(ctx, start, settings, Times(t), func(p transient.Problem, yield func(transient.Result) bool) error {
		result, err := p.Average(transient.Horizon{Time: t})
		if err == nil {
			yield(result)
		}
		return err
	}))
}

// Horizon is a time or a number of steps.
type Horizon = transient.Horizon

// Times returns the horizons of some times, or of some numbers of steps.
func Times[T int | float64](times ...T) []Horizon {
	horizons := make([]Horizon, len(times))
	for k, t := range times {
		if horizons[k].Time = float64(t); T(1)/2 == 0 {
			horizons[k].Steps = int64(t)
		}
	}
	return horizons
}

func (c *Chain[S]) checkHorizons(horizons ...Horizon) error {
	for k, h := range horizons {
		early := k > 0 && (h.Time < horizons[k-1].Time || h.Steps < horizons[k-1].Steps)
		if usable(h.Time) && !early {
			continue
		}
		name, show := "the time", func(h Horizon) string { return fmt.Sprint(h.Time) }
		if c.kind == Discrete {
			name, show = "the number of steps", func(h Horizon) string { return fmt.Sprint(h.Steps) }
		}
		if len(horizons) > 1 {
			name = fmt.Sprintf("times[%d]", k)
		}
		switch {
		case h.Time < 0:
			return job.Invalid(fmt.Sprintf("%s is %s, less than 0", name, show(h)))
		case early:
			return job.Invalid(fmt.Sprintf("%s is %s, less than the %s before it", name, show(h), show(horizons[k-1])))
		}
		return job.Invalid(name + " is " + unusable(h.Time))
	}
	return nil
}

// evolve yields the distributions that run finds, and then its error if it has one.
func (c *Chain[S]) evolve(ctx context.Context, start map[S]float64, settings *ergodic.Settings, horizons []Horizon,
	run func(transient.Problem, func(transient.Result) bool) error,
) iter.Seq2[*Distribution[S], error] {
	return func(yield func(*Distribution[S], error) bool) {
		j, err := c.begin(ctx, settings)
		var x []float64
		if err == nil {
			err = c.checkHorizons(horizons...)
		}
		if err == nil {
			x, err = c.vector(start)
		}
		if err == nil {
			p := transient.Problem{Job: j, Moves: c.moves, Discrete: c.kind == Discrete, Start: x, Method: c.evolver()}
			err = run(p, func(r transient.Result) bool {
				return yield(&Distribution[S]{index: c.index, probs: wide.FromFloats(r.X), Quality: evolved(r)}, nil)
			})
		}
		if err != nil {
			yield(nil, err)
		}
	}
}

// Only returns the one pair that a sequence yields.
func Only[T any](all iter.Seq2[T, error]) (result T, err error) {
	for result, err = range all {
		break
	}
	return result, err
}

// Each passes every pair of a sequence through wrap.
func Each[T, U any](all iter.Seq2[T, error], wrap func(T, error) (U, error)) iter.Seq2[U, error] {
	return func(yield func(U, error) bool) {
		all(func(x T, err error) bool { return yield(wrap(x, err)) })
	}
}
