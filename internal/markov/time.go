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

// After returns the distribution of a discrete chain after so many steps.
func (c *Chain[S]) After(ctx context.Context, start map[S]float64, steps int, settings *ergodic.Settings) (*Distribution[S], error) {
	return only(c.AfterSteps(ctx, start, []int{steps}, settings))
}

// AfterSteps yields the distribution of a discrete chain after each number of steps.
func (c *Chain[S]) AfterSteps(ctx context.Context, start map[S]float64, steps []int, settings *ergodic.Settings) iter.Seq2[*Distribution[S], error] {
	return c.evolve(ctx, start, settings, func(p transient.Problem, yield func(transient.Result) bool) error {
		counts := make([]int64, len(steps))
		for k, count := range steps {
			switch counts[k] = int64(count); {
			case count < 0:
				return job.Invalid(fmt.Sprintf("the number of steps is %d, less than 0", count))
			case k > 0 && count < steps[k-1]:
				return job.Invalid(fmt.Sprintf("steps[%d] is %d, less than the %d before it", k, count, steps[k-1]))
			}
		}
		return p.After(counts, yield)
	})
}

// At returns the distribution of a continuous chain at time t.
func (c *Chain[S]) At(ctx context.Context, start map[S]float64, t float64, settings *ergodic.Settings) (*Distribution[S], error) {
	return only(c.AtTimes(ctx, start, []float64{t}, settings))
}

// AtTimes yields the distribution of a continuous chain at each of the times.
func (c *Chain[S]) AtTimes(ctx context.Context, start map[S]float64, times []float64, settings *ergodic.Settings) iter.Seq2[*Distribution[S], error] {
	return c.evolve(ctx, start, settings, func(p transient.Problem, yield func(transient.Result) bool) error {
		if err := checkTimes(times...); err != nil {
			return err
		}
		return p.At(times, yield)
	})
}

// Average returns the mean of the distribution of a continuous chain from time 0 to t.
func (c *Chain[S]) Average(ctx context.Context, start map[S]float64, t float64, settings *ergodic.Settings) (*Distribution[S], error) {
	return only(c.evolve(ctx, start, settings, func(p transient.Problem, yield func(transient.Result) bool) error {
		if err := checkTimes(t); err != nil {
			return err
		}
		result, err := p.Average(t)
		if err == nil {
			yield(result)
		}
		return err
	}))
}

func checkTimes(times ...float64) error {
	for k, t := range times {
		switch {
		case !usable(t) && len(times) == 1:
			return job.Invalid("the time is " + unusable(t))
		case !usable(t):
			return job.Invalid(fmt.Sprintf("times[%d] is %s", k, unusable(t)))
		case k > 0 && t < times[k-1]:
			return job.Invalid(fmt.Sprintf("times[%d] is %v, less than the %v before it", k, t, times[k-1]))
		}
	}
	return nil
}

// evolve yields the distributions that run finds, and then its error if it has one.
func (c *Chain[S]) evolve(ctx context.Context, start map[S]float64, settings *ergodic.Settings,
	run func(transient.Problem, func(transient.Result) bool) error,
) iter.Seq2[*Distribution[S], error] {
	return func(yield func(*Distribution[S], error) bool) {
		j, err := c.begin(ctx, settings)
		var x []float64
		if err == nil {
			x, err = c.vector(start)
		}
		if err == nil {
			p := transient.Problem{Job: j, Moves: c.moves, Start: x, Method: c.evolver()}
			err = run(p, func(r transient.Result) bool {
				return yield(&Distribution[S]{index: c.index, probs: wide.FromFloats(r.X), quality: evolved(r)}, nil)
			})
		}
		if err != nil {
			yield(nil, err)
		}
	}
}

// only returns the one pair that a sequence yields.
func only[T any](all iter.Seq2[T, error]) (result T, err error) {
	for result, err = range all {
		break
	}
	return result, err
}
