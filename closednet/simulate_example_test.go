package closednet_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/qbd/phase"
)

// Slow retries are hard on Marie's method. The solution says so, and a simulation
// shows by how much.
func Example_simulation() {
	ctx := context.Background()
	port := closednet.Retrial(1, 0.05, phase.Exponential(1))
	net := closednet.Network{
		Stations: []closednet.Station{closednet.Delay(0.5), port, port},
		Classes:  []closednet.Class{{Population: 6, Visits: []float64{1, 0.5, 0.5}}},
	}
	approximate, err := net.Solve(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.1f\n%s\n", approximate.Method, approximate.Classes[0].Throughput, approximate.Notes)

	net.Method, net.Plan = closednet.Simulation, closednet.Plan{Precision: 0.01}
	simulated, err := net.Solve(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.1f, to within 0.01: %t\n", simulated.Method, simulated.Classes[0].Throughput, simulated.HalfWidths.Classes[0].Throughput < 0.01)
	// Output:
	// marie: 0.7
	// Stations[1] has slow retries, 0.05 in a mean service time, with which the measures can be off by half.
	// simulation: 0.8, to within 0.01: true
}
