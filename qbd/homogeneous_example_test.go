package qbd_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/qbd"
)

// A server is working (phase 0) or under repair (phase 1). It fails only while it
// has a customer, so level 0 differs from all the others.
func ExampleHomogeneous() {
	const arrival, service, failure, repair = 0.8, 1.0, 0.01, 0.1
	pi, err := qbd.Homogeneous{
		Boundary: 1,
		Phases:   func(int) int { return 2 },
		Rates: func(customers, broken int, to func(level, phase int, rate float64)) {
			to(customers+1, broken, arrival)
			if broken == 1 {
				to(customers, 0, repair)
			} else if customers > 0 {
				to(customers-1, 0, service)
				to(customers, 1, failure)
			}
		},
	}.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.3f, 99th percentile %d\n", pi.Moment(1), pi.Quantile(0.99))
	fmt.Printf("under repair %.3f of the time\n", pi.Tail(1)[1])
	fmt.Printf("P(more than 5000) = %.3e, falling by %.4f a level\n", pi.Survival(5000), pi.Decay())
	// Output:
	// mean 12.667, 99th percentile 75
	// under repair 0.080 of the time
	// P(more than 5000) = 1.215e-120, falling by 0.9464 a level
}

func ExampleGeometric() {
	chain, err := qbd.FromRepeatingBlocks([]qbd.Level{{
		Down:  mat.NewDense(2, 2, []float64{4, 0, 0, 1}),
		Local: mat.NewDense(2, 2, []float64{-7, 1, 3, -6}),
		Up:    mat.NewDense(2, 2, []float64{2, 0, 0, 2}),
	}})
	if err != nil {
		log.Fatal(err)
	}
	pi, err := chain.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("drift %.2f\n", pi.Drift())
	fmt.Printf("R = %.4f\n", mat.Formatted(pi.R(), mat.FormatPython()))
	fmt.Printf("G = %.4f\n", mat.Formatted(pi.G(), mat.FormatPython()))
	// Output:
	// drift -1.25
	// R = [[0.4766, 0.0937], [0.3909, 0.4363]]
	// G = [[0.9532, 0.0468], [0.7818, 0.2182]]
}

// Customers who wait give up at rate 0.01 each, so the queue is stable although they
// come twice as fast as they are served.
func ExampleChain_unbounded() {
	pi, err := qbd.Chain{
		Levels: qbd.Unbounded,
		Phases: func(int) int { return 1 },
		Rates: func(customers, _ int, to func(level, phase int, rate float64)) {
			to(customers+1, 0, 20)
			if customers > 0 {
				to(customers-1, 0, 10+0.01*float64(customers-1))
			}
		},
	}.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.1f\n", pi.Mean(func(customers, _ int) float64 { return float64(customers) }))
	fmt.Printf("%d levels kept, with a mass of about %.0e beyond\n", pi.Levels(), pi.MassBeyond())
	// Output:
	// mean 1001.0
	// 2048 levels kept, with a mass of about 3e-60 beyond
}
