package obs_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/qbd/phase"
)

// How long does an empty port run before all its converters are first busy?
func ExampleSharedConverters_Rule() {
	ctx := context.Background()
	port := obs.SharedConverters{Wavelengths: 32, Converters: 12, Arrivals: phase.Poisson(12.8), ServiceRate: 1}
	empty, rule, err := port.Rule()
	if err != nil {
		log.Fatal(err)
	}
	chain, err := ctmc.Explore(ctx, empty, rule, nil)
	if err != nil {
		log.Fatal(err)
	}
	times, err := chain.PassageTimes(ctx, func(s obs.ConvertersState) bool { return s.BusyConverters == 12 }, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f packet lengths\n", times.From(empty))
	// Output:
	// 21.2 packet lengths
}

// The moves of an empty switch that gets one high-priority burst in a slot, or none.
func ExampleSlotted_Rule() {
	port := obs.Slotted{Wavelengths: 2, BurstSlots: 2, Offset: 4, HighCounts: []float64{0.75, 0.25}}
	empty, rule, err := port.Rule()
	if err != nil {
		log.Fatal(err)
	}
	rule(empty, func(next obs.SlottedState, prob float64) { fmt.Println(prob, next) })
	// Output:
	// 0.75 horizons [0 0] voids []
	// 0.25 horizons [0 5] voids [[0 3]]
}
