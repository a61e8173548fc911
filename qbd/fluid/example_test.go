package fluid_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/qbd/fluid"
)

// Fifty sources turn on at rate 0.4 and off at rate 1. Each sends at rate 1 while it
// is on, into a link of rate 17. The state is the number that are on.
func ExampleQueue() {
	const sources, on, link = 50, 0.4, 17
	generator, drifts := mat.NewDense(sources+1, sources+1, nil), make([]float64, sources+1)
	for k := range sources {
		generator.Set(k, k+1, float64(sources-k)*on)
		generator.Set(k+1, k, float64(k+1))
	}
	for k := range drifts {
		drifts[k] = float64(k) - link
	}
	level, err := fluid.Queue{Generator: generator, Drifts: drifts}.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("empty %.4f, mean %.4f, 99.9th percentile %.4f\n", level.CDF(0), level.Mean(), level.Quantile(0.999))
	fmt.Printf("P(more than 200) = %.4e\n", level.Survival(200))
	// Output:
	// empty 0.6508, mean 0.6719, 99.9th percentile 15.4077
	// P(more than 200) = 7.0332e-31
}

// A source sends at rate 3 for a fifth of the time, into a link of rate 1.
func ExampleDistribution_Loss() {
	const input = 3 * 0.2
	for _, capacity := range []float64{1, 10, 100} {
		level, err := fluid.Queue{
			Generator: mat.NewDense(2, 2, []float64{-1, 1, 4, -4}),
			Drifts:    []float64{0 - 1, 3 - 1},
			Capacity:  capacity,
		}.Stationary(context.Background(), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("a buffer of %v loses %.4e of the input\n", capacity, level.Loss()/input)
	}
	// Output:
	// a buffer of 1 loses 1.5027e-01 of the input
	// a buffer of 10 loses 1.5134e-05 of the input
	// a buffer of 100 loses 1.2400e-44 of the input
}
