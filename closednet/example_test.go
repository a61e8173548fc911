package closednet_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/phase"
)

// 90 users think for 10 seconds, and then need one of 8 servers for 4.
func Example() {
	net := closednet.Network{
		Stations: []closednet.Station{closednet.Delay(10), closednet.Queue(8, 4)},
		Classes:  []closednet.Class{{Population: 90}},
	}
	sol, err := net.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f requests a second, answered in %.1f s\n", sol.Classes[0].Throughput, sol.Stations[1].ResponseTime)
	// Output: 2.0 requests a second, answered in 35.0 s
}

// Interactive users and batch jobs share a processor and a disk.
func ExampleNetwork() {
	net := closednet.Network{
		Stations: []closednet.Station{
			closednet.Delay(5, 0),                      // batch jobs do not think
			closednet.ProcessorSharing(2, 0.02, 0.500), // two cores
			closednet.Queue(1, 0.01),
		},
		Classes: []closednet.Class{
			{Population: 50, Visits: []float64{1, 6, 5}},
			{Population: 3, Visits: []float64{0, 20, 20}},
		},
	}
	sol, err := net.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	for r, name := range []string{"interactive", "batch"} {
		class := sol.Classes[r]
		fmt.Printf("%-11s cycle %5.2f s, %2.0f%% of the processor\n", name, class.CycleTime, 100*class.Stations[1].Utilization)
	}
	fmt.Println(sol.Method, sol.Exact)
	// Output:
	// interactive cycle  5.58 s, 54% of the processor
	// batch       cycle 32.42 s, 46% of the processor
	// convolution true
}

// Six pallets go round a cell. A fifth of the parts fail inspection and are milled again.
func ExampleClass() {
	net := closednet.Network{
		Stations: []closednet.Station{closednet.Queue(1, 2), closednet.Queue(2, 5), closednet.Queue(1, 1)},
		Classes: []closednet.Class{{Population: 6, Routing: mat.NewDense(3, 3, []float64{
			0, 1, 0, // load
			0, 0, 1, // mill
			0.8, 0.2, 0, // inspect
		})}},
	}
	sol, err := net.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f parts an hour; the mills are busy %.0f%% of the time\n", 60*sol.Classes[0].Throughput, 100*sol.Stations[1].Utilization)
	// Output: 18.2 parts an hour; the mills are busy 95% of the time
}

// Twelve machines run for 100 hours between faults, and two mechanics take 8 for a repair.
func ExampleSolution_Marginal() {
	ctx := context.Background()
	sol, err := closednet.Network{
		Stations: []closednet.Station{closednet.Delay(100), closednet.Queue(2, 8)},
		Classes:  []closednet.Class{{Population: 12}},
	}.Solve(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	down, err := sol.Marginal(ctx, 1, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f are down on average, more than %d under 1%% of the time, and all with probability %.1e\n",
		down.Mean(), down.Quantile(0.99), down.Prob(12))
	// Output: 1.02 are down on average, more than 5 under 1% of the time, and all with probability 6.1e-09
}

func ExampleNetwork_FlowEquivalent() {
	net := closednet.Network{
		Stations: []closednet.Station{closednet.Delay(10), closednet.Queue(1, 1), closednet.Queue(1, 1)},
		Classes:  []closednet.Class{{Population: 4}},
	}
	rates, err := net.FlowEquivalent(context.Background(), []int{1, 2}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", rates)
	// Output: [0.500 0.667 0.750 0.800]
}

// Two stations with the same mean time do the less work, the more that time varies.
func ExamplePhaseQueue() {
	for _, scv := range []float64{0.25, 1, 4} {
		service, err := phase.FitMeanSCV(1, scv)
		if err != nil {
			log.Fatal(err)
		}
		station := closednet.PhaseQueue(1, service)
		sol, err := closednet.Network{
			Stations: []closednet.Station{station, station},
			Classes:  []closednet.Class{{Population: 4}},
		}.Solve(context.Background(), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("SCV %-4v throughput %.3f by %s\n", scv, sol.Classes[0].Throughput, sol.Method)
	}
	// Output:
	// SCV 0.25 throughput 0.903 by marie
	// SCV 1    throughput 0.800 by mva
	// SCV 4    throughput 0.672 by marie
}

// 40 subscribers call an exchange of 6 lines. If all are busy, they try again in two minutes.
func ExampleRetrial() {
	sol, err := closednet.Network{
		Stations: []closednet.Station{closednet.Delay(25), closednet.Retrial(6, 0.5, phase.Exponential(1.0/3))},
		Classes:  []closednet.Class{{Population: 40}},
	}.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a call is put off by %.2f minutes on average\n", sol.Stations[1].Wait)
	// Output: a call is put off by 0.82 minutes on average
}

// unreliable is a server that breaks down while it works, and must be repaired.
type unreliable struct{ service, failure, repair float64 }

func (u unreliable) Isolate(ctx context.Context, arrivals []float64, settings *ergodic.Settings) ([]float64, error) {
	const up, down = 0, 1
	pi, err := qbd.Chain{
		Levels: len(arrivals) + 1,
		Phases: func(int) int { return 2 },
		Rates: func(present, phase int, to func(int, int, float64)) {
			if present < len(arrivals) {
				to(present+1, phase, arrivals[present])
			}
			if phase == down {
				to(present, up, u.repair)
			} else if present > 0 {
				to(present-1, up, u.service)
				to(present, down, u.failure)
			}
		},
	}.Stationary(ctx, settings)
	if err != nil {
		return nil, err
	}
	departures := make([]float64, len(arrivals))
	for n := range departures {
		departures[n] = u.service * pi.Conditional(n + 1)[up]
	}
	return departures, nil
}

// A station of one's own is a Markov chain whose level is the number present.
func ExampleIsolator() {
	machine := closednet.Custom(unreliable{service: 1, failure: 0.02, repair: 0.1})
	sol, err := closednet.Network{
		Stations: []closednet.Station{machine, machine, closednet.Queue(1, 0.8)},
		Classes:  []closednet.Class{{Population: 10}},
	}.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("throughput %.3f by %s\n", sol.Classes[0].Throughput, sol.Method)
	// Output: throughput 0.677 by marie
}
