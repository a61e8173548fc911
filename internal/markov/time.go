package markov

import (
	"context"
	"fmt"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/transient"
	"github.com/ergodic/ergodic/internal/wide"
)

// After returns the distribution of a discrete chain after so many steps.
func (c *Chain[S]) After(ctx context.Context, start map[S]float64, steps int, settings *ergodic.Settings) (*Distribution[S], error) {
	if steps < 0 {
		return nil, job.Invalid(fmt.Sprintf("the number of steps is %d, less than 0", steps))
	}
	return c.evolve(ctx, start, settings, func(p transient.Problem) ([]float64, transient.Method, error) {
		return p.After(int64(steps))
	})
}

// At returns the distribution of a continuous chain at time t, or its average up to t.
func (c *Chain[S]) At(ctx context.Context, start map[S]float64, t float64, average bool, settings *ergodic.Settings) (*Distribution[S], error) {
	if !usable(t) {
		return nil, job.Invalid("the time is " + unusable(t))
	}
	return c.evolve(ctx, start, settings, func(p transient.Problem) ([]float64, transient.Method, error) {
		return p.At(t, average)
	})
}

func (c *Chain[S]) evolve(ctx context.Context, start map[S]float64, settings *ergodic.Settings,
	run func(transient.Problem) ([]float64, transient.Method, error),
) (*Distribution[S], error) {
	j, err := c.begin(ctx, settings)
	if err != nil {
		return nil, err
	}
	x, err := c.vector(start)
	if err != nil {
		return nil, err
	}
	l := &limiter[S]{chain: c, job: j}
	x, method, err := run(transient.Problem{Job: j, Moves: c.moves, Start: x, Limit: l.limit})
	if err != nil {
		return nil, err
	}
	return &Distribution[S]{index: c.index, probs: wide.FromFloats(x), method: Method(method)}, nil
}

// limiter finds the limits that [transient.Problem] asks for. It solves a closed class
// when it first needs to.
type limiter[S comparable] struct {
	chain      *Chain[S]
	job        *job.Job
	parts      *partition
	stationary [][]float64 // by closed class
	failed     bool
}

func (l *limiter[S]) limit(x []float64, steps int64) (limit []float64, err error) {
	if l.failed {
		return nil, nil
	}
	if l.parts == nil {
		if l.parts, err = l.chain.partition(l.job); err != nil {
			return nil, err
		}
		l.stationary = make([][]float64, len(l.parts.closed))
		l.job = l.job.Silent()
		l.job.Tolerance /= 4
	}
	limit = make([]float64, len(x))
	for k, states := range l.parts.closed {
		period, phase := l.phases(states[0])
		mass, reached := make([]wide.Float, period), false
		for _, i := range states {
			to := (phase(i) + steps%period) % period
			mass[to], reached = mass[to].Add(wide.New(x[i])), reached || x[i] > 0
		}
		if !reached {
			continue
		}
		if l.stationary[k] == nil {
			pi, _, err := l.parts.solve(l.job, k)
			if l.failed = err != nil; l.failed {
				return nil, l.job.Err()
			}
			l.stationary[k] = wide.Floats(pi)
		}
		for at, i := range states {
			limit[i] = mass[phase(i)].Float64() * float64(period) * l.stationary[k][at]
		}
	}
	return limit, nil
}

// phases returns the period of the class of state i, and the cyclic class of each of
// its states.
func (l *limiter[S]) phases(i int32) (period int64, phase func(int32) int64) {
	if l.chain.kind == Continuous {
		return 1, func(int32) int64 { return 0 }
	}
	cycles := l.chain.cycles()
	period = int64(cycles.period[l.chain.classes().Of[i]])
	return period, func(i int32) int64 { return int64(cycles.depth[i]) % period }
}
