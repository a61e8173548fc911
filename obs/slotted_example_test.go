package obs_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/obs"
)

// Each slot of offset sets the classes further apart.
func ExampleSlotted() {
	port := obs.Slotted{Wavelengths: 8, BurstSlots: 3, HighRate: 0.4, LowRate: 0.4}
	for port.Offset = range 3 {
		res, err := port.Solve(context.Background(), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("offset %d: high %.2e, low %.2e, ratio %.1f\n", port.Offset, res.HighLoss, res.LowLoss, res.LossRatio())
	}
	// Output:
	// offset 0: high 1.14e-03, low 1.14e-03, ratio 1.0
	// offset 1: high 2.76e-04, low 2.00e-03, ratio 7.3
	// offset 2: high 5.52e-05, low 2.23e-03, ratio 40.3
}

// Bursts that come in threes are lost more often than Poisson ones of the same rate.
func ExampleSlotted_counts() {
	port := obs.Slotted{Wavelengths: 8, BurstSlots: 3, LowCounts: []float64{0.7, 0, 0, 0.3}}
	res, err := port.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("load %.4f, loss %.4f\n", port.Load(), res.Loss)
	// Output:
	// load 0.3375, loss 0.0216
}

func ExampleErlangB() {
	fmt.Printf("%.5f\n", obs.ErlangB(8, 3.2))
	// Output: 0.01118
}
