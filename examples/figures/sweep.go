package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/sim"
)

// family solves and simulates models of type M, with results of types R and S.
// It remembers the results, since many figures show the same switches.
type family[M, R, S any] struct {
	solver    func(M, context.Context, *ergodic.Settings) (R, error)
	simulator func(context.Context, M, sim.Plan, *ergodic.Settings) (S, error)
	run       func(S) sim.Run
	effort    int64 // multiplies the budget, where one measure sees few of the events

	solved    memo[M, R]
	simulated memo[M, S]
}

// measure picks the same quantity out of both kinds of result.
type measure[R, S any] struct {
	solved    func(R) float64
	simulated func(S) sim.Estimate
}

// sweep returns the series of a measure over models that depend on x. It is
// solved at solveAt, and simulated at simulateAt.
func (f *family[M, R, S]) sweep(label string, l look, solveAt, simulateAt []float64, model func(x float64) (M, error), m measure[R, S]) series {
	return f.sweepBy(label, l, solveAt, simulateAt, model, func(float64) measure[R, S] { return m })
}

// sweepBy is sweep for a measure that depends on x too.
func (f *family[M, R, S]) sweepBy(label string, l look, solveAt, simulateAt []float64, model func(x float64) (M, error), by func(x float64) measure[R, S]) series {
	s := curve(label, l, solveAt, func(ctx context.Context, x float64) (float64, error) {
		m, err := model(x)
		if err != nil {
			return 0, err
		}
		result, err := f.solved.get(m, func() (R, error) { return f.solver(m, ctx, nil) })
		if err != nil {
			return 0, err
		}
		return by(x).solved(result), nil
	})
	s.simulate = func(ctx context.Context, plan sim.Plan) (points []simulated, err error) {
		plan.Events *= max(f.effort, 1)
		for _, x := range simulateAt {
			m, err := model(x)
			if err != nil {
				return nil, err
			}
			result, err := f.simulated.get(m, func() (S, error) { return f.warmUp(ctx, m, plan) })
			if err != nil {
				return nil, fmt.Errorf("at %v: %w", x, err)
			}
			points = append(points, simulated{x, by(x).simulated(result), f.run(result).WarmedUp})
		}
		return points, nil
	}
	return s
}

// warmUp simulates a model, and again for longer if the budget was too small for
// its warm-up.
func (f *family[M, R, S]) warmUp(ctx context.Context, model M, plan sim.Plan) (S, error) {
	result, err := f.simulator(ctx, model, plan, nil)
	if err != nil || f.run(result).WarmedUp {
		return result, err
	}
	plan.Events *= 5
	return f.simulator(ctx, model, plan, nil)
}

// curve returns the series of y over xs.
func curve(label string, l look, xs []float64, y func(ctx context.Context, x float64) (float64, error)) series {
	return series{label: label, look: l, solve: func(ctx context.Context) ([]point, error) {
		points := make([]point, len(xs))
		for k, x := range xs {
			value, err := y(ctx, x)
			if err != nil {
				return nil, fmt.Errorf("at %v: %w", x, err)
			}
			points[k] = point{x, value}
		}
		return points, nil
	}}
}

// memo holds results by the JSON of what they are for.
type memo[K, V any] map[string]V

func (m *memo[K, V]) get(key K, compute func() (V, error)) (value V, err error) {
	text, err := json.Marshal(key)
	if err != nil {
		return value, err
	}
	value, ok := (*m)[string(text)]
	if ok {
		return value, nil
	}
	if value, err = compute(); err != nil {
		return value, err
	}
	if *m == nil {
		*m = memo[K, V]{}
	}
	(*m)[string(text)] = value
	return value, nil
}

// steps returns first, first+step, ..., last, as the decimals that they are.
func steps(first, last, step float64) (xs []float64) {
	for k := range int(math.Round((last-first)/step)) + 1 {
		xs = append(xs, math.Round((first+float64(k)*step)*1e9)/1e9)
	}
	return xs
}
