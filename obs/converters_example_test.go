package obs_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/qbd/phase"
)

func ExampleSharedConverters() {
	port := obs.SharedConverters{Wavelengths: 32, Converters: 12, Arrivals: phase.Poisson(12.8), ServiceRate: 1}
	res, err := port.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("blocking %.2e, with %.2f converters in use\n", res.Blocking, res.BusyConverters)

	// The same rate of packets, in bursts.
	port.Arrivals = phase.BalancedHyperexponential(1/12.8, 16).Correlated(0.9)
	if res, err = port.Solve(context.Background(), nil); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("blocking %.2e with bursty arrivals\n", res.Blocking)
	// Output:
	// blocking 7.37e-03, with 4.99 converters in use
	// blocking 1.78e-01 with bursty arrivals
}

// LogBlocking is accurate far below the range of float64.
func ExampleSharedConverters_rare() {
	port := obs.SharedConverters{Wavelengths: 64, Converters: 48, Arrivals: phase.Poisson(1e-6), ServiceRate: 1}
	res, err := port.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("blocking 10^%.3f\n", res.LogBlocking/math.Ln10)
	// Output:
	// blocking 10^-381.852
}

func ExampleSharedConverters_BlockingCurve() {
	port := obs.SharedConverters{Wavelengths: 32, Converters: 28, Arrivals: phase.Poisson(12.8), ServiceRate: 1}
	curve, err := port.BlockingCurve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	for converters := 4; converters < len(curve); converters += 8 {
		fmt.Printf("%2d converters: %.2e\n", converters, curve[converters])
	}
	// Output:
	//  4 converters: 1.32e-01
	// 12 converters: 7.37e-03
	// 20 converters: 6.76e-05
	// 28 converters: 2.86e-06
}

func ExampleProvisioning() {
	ctx := context.Background()
	need := obs.Provisioning{Arrivals: phase.Poisson(15), ServiceRate: 1, Target: 1e-4}

	design, err := need.FewestConverters(ctx, 40, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("40 wavelengths need", design.Converters, "converters")

	const converterCost = 2 // in wavelengths
	if design, err = need.Cheapest(ctx, converterCost, nil); err != nil {
		log.Fatal(err)
	}
	fmt.Println("cheapest:", design.Wavelengths, "wavelengths and", design.Converters, "converters, for", design.Cost(converterCost))

	_, err = need.FewestConverters(ctx, 20, nil)
	fmt.Println(err)
	// Output:
	// 40 wavelengths need 20 converters
	// cheapest: 34 wavelengths and 23 converters, for 80
	// obs: Target is 0.0001, but 20 wavelengths block 0.04559 even with full conversion
}
