package obs_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/obs"
)

func ExampleSegmentation() {
	port := obs.Segmentation{Wavelengths: 8, OrbitLimit: 1000, ArrivalRate: 4, ServiceRate: 1, RetryRate: 0.1, Method: obs.Clustered}
	for _, port.ConversionDegree = range []int{0, 1, 7} {
		res, err := port.Solve(context.Background(), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("range ±%d: contention %.3f, %.1f tails waiting (%s)\n", port.ConversionDegree, res.Contention, res.Orbit, res.Method)
	}
	// Output:
	// range ±0: contention 0.500, 40.5 tails waiting (exact)
	// range ±1: contention 0.195, 9.9 tails waiting (clustered)
	// range ±7: contention 0.036, 1.5 tails waiting (exact)
}
