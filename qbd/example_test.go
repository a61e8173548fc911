package qbd_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/qbd"
)

// A server that breaks down now and then, with room for 100 customers. The level
// is the number of customers, and the phase is the state of the server.
func ExampleChain() {
	const (
		room         = 100
		working, off = 0, 1
	)
	pi, err := qbd.Chain{
		Levels: room + 1,
		Phases: func(int) int { return 2 },
		Rates: func(n, server int, to func(level, phase int, rate float64)) {
			if n < room {
				to(n+1, server, 0.5) // an arrival
			}
			if server == off {
				to(n, working, 0.2) // a repair
				return
			}
			to(n, off, 0.02) // a failure
			if n > 0 {
				to(n-1, working, 1) // a departure
			}
		},
	}.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean customers   %.4f\n", pi.Mean(func(n, _ int) float64 { return float64(n) }))
	fmt.Printf("99th percentile  %d\n", pi.Quantile(0.99))
	fmt.Printf("P(full)          %.4g\n", pi.LevelProb(room))
	fmt.Printf("P(off | full)    %.4f\n", pi.Conditional(room)[off])
	// Output:
	// mean customers   1.7273
	// 99th percentile  13
	// P(full)          1.276e-13
	// P(off | full)    0.6422
}

// Probabilities far below the range of float64 keep their logarithms.
func ExampleDistribution() {
	const room = 10000
	pi, err := qbd.Chain{
		Levels: room + 1,
		Phases: func(int) int { return 1 },
		Rates: func(n, _ int, to func(level, phase int, rate float64)) {
			if n < room {
				to(n+1, 0, 1)
			}
			if n > 0 {
				to(n-1, 0, 10)
			}
		},
	}.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("P(more than 99)  %.6g\n", pi.Survival(99))
	fmt.Printf("P(full)          %g\n", pi.Prob(room, 0))
	fmt.Printf("ln P(full)       %.6f\n", pi.LogProb(room, 0))
	// Output:
	// P(more than 99)  1e-100
	// P(full)          0
	// ln P(full)       -23025.956290
}

// The M/E2/1 queue with room for two. An empty system has one phase, and the other
// levels have one for each stage of the service. Diagonals may be left 0.
func ExampleFromBlocks() {
	stages := mat.NewDense(2, 2, []float64{0, 4, 0, 0})
	chain, err := qbd.FromBlocks([]qbd.Level{
		{Local: mat.NewDense(1, 1, nil), Up: mat.NewDense(1, 2, []float64{1, 0})},
		{Down: mat.NewDense(2, 1, []float64{0, 4}), Local: stages, Up: mat.NewDiagDense(2, []float64{1, 1})},
		{Down: mat.NewDense(2, 2, []float64{0, 0, 4, 0}), Local: stages},
	})
	if err != nil {
		log.Fatal(err)
	}
	pi, err := chain.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	for level := range pi.Levels() {
		fmt.Printf("P(%d) = %.4f\n", level, pi.LevelProb(level))
	}
	// Output:
	// P(0) = 0.5614
	// P(1) = 0.3158
	// P(2) = 0.1228
}

// The least room at which a queue with bursty arrivals loses fewer than one in a
// million. The phase is the state of the source, which sends only in phase 1.
func ExampleChain_Truncations() {
	const most = 500
	queue := qbd.Chain{
		Levels: most + 1,
		Phases: func(int) int { return 2 },
		Rates: func(n, on int, to func(level, phase int, rate float64)) {
			to(n, 1-on, 0.1)
			if on == 1 && n < most {
				to(n+1, on, 1.5)
			}
			if n > 0 {
				to(n-1, on, 1)
			}
		},
	}
	// The source is on half the time, so an arrival sees twice these probabilities.
	loss := func(_, on int, top bool) float64 {
		if top {
			return 2 * float64(on)
		}
		return 0
	}
	curves, err := queue.Truncations(context.Background(), qbd.Truncation{Measures: []qbd.Measure{loss}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	room := slices.IndexFunc(curves[0].Mean, func(loss float64) bool { return loss < 1e-6 })
	fmt.Printf("room for %d: loss %.4g\n", room, curves[0].Mean[room])
	// Output:
	// room for 181: loss 9.996e-07
}
