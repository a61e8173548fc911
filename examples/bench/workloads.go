package main

import (
	"context"
	"io"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/qbd/phase"
)

// A task builds a chain and solves it, through the public API with the default
// settings, and returns one measure.
type task func(ctx context.Context) (float64, error)

// workload is a task that peers.py does too, under the same name.
type workload struct {
	name   string
	serial bool        // whether OpenBLAS keeps to one core
	setUp  func() task // makes the input of one run, which is not timed

	// export, if not nil, writes the input for the peers, which then iterate on it.
	export func(io.Writer) error
}

var workloads = []workload{
	{name: "kernel", serial: true, setUp: func() task { return product(512) }},
	{name: "converters-256", setUp: func() task { return converters(256, 128, 0.7) }},
	{name: "converters-1024", setUp: func() task { return converters(1024, 512, 0.6) }},
	{name: "converter-curve", setUp: func() task { return converterCurve(256, 255, 0.7) }},
	{name: "segmentation", setUp: func() task { return segmentation(32, 1000) }},
	{name: "tandem-2d", setUp: func() task { return tandem2(499) }},
	{name: "tandem-3d", setUp: func() task { return tandem3(39) }},
	{name: "slotted", setUp: func() task { return slotted(16, 8, 0.7) }},
	{name: "dense", setUp: func() task { return dense(3000) }},
	kanban(4).workload("kanban-4"),
	polling(15).workload("polling-15"),
	cluster(128).workload("cluster-128"),
	pollingFirst(13).workload("polling-first-13"),
}

// product is the sum of C after C += A·B is done 20 times. It alone is no use of
// the public API.
func product(n int) task {
	a, b, c := kernel.NewMatrix[float64](n, n), kernel.NewMatrix[float64](n, n), kernel.NewMatrix[float64](n, n)
	for k := range n * n {
		a.Data[k], b.Data[k] = float64(k%7), float64(k%5)
	}
	return func(context.Context) (float64, error) {
		clear(c.Data)
		for range 20 {
			kernel.MulAdd(c, a, b, 1)
		}
		return floats.Sum(c.Data), nil
	}
}

func port(wavelengths, converters int, load float64) obs.SharedConverters {
	return obs.SharedConverters{
		Wavelengths: wavelengths, Converters: converters,
		Arrivals: phase.Poisson(load * float64(wavelengths)), ServiceRate: 1,
	}
}

// converters is the blocking of a port.
func converters(wavelengths, converters int, load float64) task {
	return func(ctx context.Context) (float64, error) {
		res, err := port(wavelengths, converters, load).Solve(ctx, nil)
		return res.Blocking, err
	}
}

// converterCurve is the sum of the blocking with 1 to so many converters.
func converterCurve(wavelengths, converters int, load float64) task {
	return func(ctx context.Context) (float64, error) {
		curve, err := port(wavelengths, converters, load).BlockingCurve(ctx, nil)
		if err != nil {
			return 0, err
		}
		return floats.Sum(curve[1:]), nil
	}
}

// segmentation is the contention at load 0.8 with conversion degree 1.
func segmentation(wavelengths, orbit int) task {
	return func(ctx context.Context) (float64, error) {
		res, err := obs.Segmentation{
			Wavelengths: wavelengths, ConversionDegree: 1, OrbitLimit: orbit,
			ArrivalRate: 0.8 * float64(wavelengths), ServiceRate: 1, RetryRate: 0.1,
		}.Solve(ctx, nil)
		return res.Contention, err
	}
}

// mean explores a rule from the zero state, and returns the stationary mean of f.
func mean[S comparable](rule func(S, func(S, float64)), f func(S) float64) task {
	return func(ctx context.Context) (float64, error) {
		var empty S
		chain, err := ctmc.Explore(ctx, empty, rule, nil)
		if err != nil {
			return 0, err
		}
		pi, err := chain.Stationary(ctx, nil)
		if err != nil {
			return 0, err
		}
		return pi.Mean(f), nil
	}
}

// tandem2 is the mean number of customers in two queues in series, with blocking.
func tandem2(capacity int) task {
	type state struct{ a, b int }
	return mean(func(s state, to func(state, float64)) {
		if s.a < capacity {
			to(state{s.a + 1, s.b}, 0.9)
		}
		if s.a > 0 && s.b < capacity {
			to(state{s.a - 1, s.b + 1}, 1)
		}
		if s.b > 0 {
			to(state{s.a, s.b - 1}, 1)
		}
	}, func(s state) float64 { return float64(s.a + s.b) })
}

// tandem3 is tandem2 with three queues.
func tandem3(capacity int) task {
	type state struct{ a, b, c int }
	return mean(func(s state, to func(state, float64)) {
		if s.a < capacity {
			to(state{s.a + 1, s.b, s.c}, 0.9)
		}
		if s.a > 0 && s.b < capacity {
			to(state{s.a - 1, s.b + 1, s.c}, 1)
		}
		if s.b > 0 && s.c < capacity {
			to(state{s.a, s.b - 1, s.c + 1}, 1)
		}
		if s.c > 0 {
			to(state{s.a, s.b, s.c - 1}, 1)
		}
	}, func(s state) float64 { return float64(s.a + s.b + s.c) })
}

// slotted is the loss of the best-effort slotted switch.
func slotted(wavelengths, slots int, load float64) task {
	return func(ctx context.Context) (float64, error) {
		rate := load * float64(wavelengths) / float64(slots)
		res, err := obs.Slotted{Wavelengths: wavelengths, BurstSlots: slots, HighRate: rate / 2, LowRate: rate / 2}.Solve(ctx, nil)
		return res.Loss, err
	}
}

// dense is the probability of state 0 in a chain whose every move is possible.
func dense(n int) task {
	p := mat.NewDense(n, n, nil)
	for i := range n {
		row := p.RawRowView(i)
		for j := range row {
			row[j] = float64(1 + i*j%17 + j%5)
		}
		floats.Scale(1/floats.Sum(row), row)
	}
	return func(ctx context.Context) (float64, error) {
		chain, err := dtmc.FromMatrix(p)
		if err != nil {
			return 0, err
		}
		pi, err := chain.Stationary(ctx, nil)
		if err != nil {
			return 0, err
		}
		return pi.Prob(0), nil
	}
}
