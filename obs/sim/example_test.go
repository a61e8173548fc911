package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
	"github.com/ergodic/ergodic/qbd/phase"
)

// Packets of one length are blocked a little more than the chain's exponential
// ones.
func ExampleSharedConverters() {
	ctx := context.Background()
	port := obs.SharedConverters{Wavelengths: 32, Converters: 20, Arrivals: phase.Poisson(19.2), ServiceRate: 1}
	exact, err := port.Solve(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	res, err := sim.SharedConverters(ctx, port, sim.Plan{Seed: 1, Precision: 0.05, Lengths: sim.Deterministic()}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("exponential:   %.4f\n", exact.Blocking)
	fmt.Println("deterministic:", res.Blocking)
	fmt.Println("within 5%:", res.Run.Precise)
	// Output:
	// exponential:   0.0149
	// deterministic: 0.01646 ± 0.00054
	// within 5%: true
}

// A run that never sees an event does not claim that its probability is 0.
func ExampleEstimate() {
	port := obs.SharedConverters{Wavelengths: 32, Converters: 20, Arrivals: phase.Poisson(4), ServiceRate: 1}
	res, err := sim.SharedConverters(context.Background(), port, sim.Plan{Events: 100_000}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("busy wavelengths:", res.BusyWavelengths)
	fmt.Println("blocking:", res.Blocking)
	// Output:
	// busy wavelengths: 4.002 ± 0.046
	// blocking: not observed
}

// With limited range, the chain understates the contention.
func ExampleSegmentation() {
	ctx := context.Background()
	port := obs.Segmentation{Wavelengths: 8, ConversionDegree: 1, OrbitLimit: 100, ArrivalRate: 2, ServiceRate: 1, RetryRate: 0.1}
	chain, err := port.Solve(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	res, err := sim.Segmentation(ctx, port, sim.Plan{Precision: 0.03}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("chain %.4f, simulated %v\n", chain.Contention, res.Contention)
	// Output:
	// chain 0.0329, simulated 0.0415 ± 0.0011
}

func ExampleJumpStart() {
	source := obs.BurstSource{IdleRate: 1, ShortRate: 4, LongRate: 0.4, ShortProb: 0.8}
	ingress := obs.JumpStart{Wavelengths: 4, Converters: true, RetryRate: 1, Users: []obs.UserGroup{
		{Count: 3, Source: source, Routing: []float64{0.6, 0.2, 0.2}},
	}}
	res, err := sim.JumpStart(context.Background(), ingress, sim.Plan{Events: 400_000}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("throughput:", res.Throughput)
	fmt.Println("wait at the busiest port:", res.PortWait[0])
	// Output:
	// throughput: 6.29 ± 0.047
	// wait at the busiest port: 0.339 ± 0.016
}

// An offset of 20 slots is far beyond the exact chain.
func ExampleSlotted() {
	port := obs.Slotted{Wavelengths: 8, BurstSlots: 5, HighRate: 0.56, LowRate: 0.56, Offset: 20}
	res, err := sim.Slotted(context.Background(), port, sim.Plan{Events: 1e6}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("high:", res.HighLoss)
	fmt.Println("low: ", res.LowLoss)
	// Output:
	// high: 0.00377 ± 0.00041
	// low:  0.1729 ± 0.002
}
