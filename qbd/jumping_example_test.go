package qbd_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/qbd"
)

// Requests come in batches of 1 to 10, and a server takes up to 4 of them at a time.
func ExampleJumping() {
	const arrival, service = 0.6, 1.0
	pi, err := qbd.Jumping{
		Boundary: 4, // from this level on, the server always takes 4
		Phases:   func(int) int { return 1 },
		Rates: func(n, _ int, to func(level, phase int, rate float64)) {
			for size := 1; size <= 10; size++ {
				to(n+size, 0, arrival/10)
			}
			to(max(n-4, 0), 0, service)
		},
	}.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.4f, 99th percentile %d\n", pi.Moment(1), pi.Quantile(0.99))
	fmt.Printf("P(more than 2000) = %.4e\n", pi.Survival(2000))
	// Output:
	// mean 26.0803, 99th percentile 131
	// P(more than 2000) = 1.0490e-30
}

// The M/M/1 queue whose customers arrive in pairs, as a chain of M/G/1 type.
func ExampleFromJumpingBlocks() {
	rate := func(x float64) mat.Matrix { return mat.NewDense(1, 1, []float64{x}) }
	chain, err := qbd.FromJumpingBlocks([][]mat.Matrix{
		{rate(-1), nil, rate(1)},
		{rate(4), rate(-5), nil, rate(1)},
	})
	if err != nil {
		log.Fatal(err)
	}
	pi, err := chain.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("idle %.2f, mean %.2f\n", pi.Prob(0, 0), pi.Moment(1))
	// Output: idle 0.50, mean 1.50
}

// A walk steps down with probability 0.5, and otherwise two steps up. It ever gets
// below its start with the probability G = 0.5 + 0.5·G³.
func ExampleSolveG() {
	half := mat.NewDense(1, 1, []float64{0.5})
	g, err := qbd.SolveG(context.Background(), []mat.Matrix{half, nil, nil, half}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.12f\n", g.At(0, 0))
	// Output: 0.618033988750
}

// Customers arrive at rate 1, and are served in pairs at rate 1: 0 = 1 - 2·R + R³.
func ExampleSolveR() {
	rate := func(x float64) mat.Matrix { return mat.NewDense(1, 1, []float64{x}) }
	r, err := qbd.SolveR(context.Background(), []mat.Matrix{rate(1), rate(-2), nil, rate(1)}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.12f\n", r.At(0, 0))
	// Output: 0.618033988750
}
