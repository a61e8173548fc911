package closednet_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/ergodic/ergodic/closednet"
)

// Twenty clerks share a processor and two disks with requests from the web, which do not
// think and read twice.
func ExampleOpenClass() {
	sol, err := closednet.Network{
		Stations: []closednet.Station{closednet.Delay(10), closednet.ProcessorSharing(1, 0.2, 0.5), closednet.Queue(2, 0.25)},
		Classes:  []closednet.Class{{Population: 20}},
		Open:     []closednet.OpenClass{{ArrivalRate: 0.8, Visits: []float64{0, 1, 2}}},
	}.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(sol)
	// Output:
	// method "convolution", exact
	//   Station  Throughput  Utilization  QueueLength  ResponseTime  Wait
	//   0        1.81261     18.1261      18.1261      10            0
	//   1        2.61261     0.762521     2.88096      1.10271       0.810851
	//   2        3.41261     0.426576     1.03177      0.302339      0.0523394
	//   Class  Throughput  CycleTime
	//   0      1.81261     11.0338
	//   1      0.8         2.5485
}

func ExampleDistribution_WriteCSV() {
	sol, err := closednet.Network{
		Stations: []closednet.Station{closednet.Delay(1), closednet.Delay(1)},
		Classes:  []closednet.Class{{Population: 2}},
	}.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	d, err := sol.Marginal(context.Background(), 0, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(sol.Classes[0])
	fmt.Println(sol.Stations[0])
	fmt.Println(d)
	if err := d.WriteCSV(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Throughput 1, CycleTime 2
	// Throughput 1, Utilization 1, QueueLength 1, ResponseTime 1, Wait 0
	// customers: mean 1, standard deviation 0.707107, median 1, 99th percentile 2
	// Customers,Prob,Survival
	// 0,0.25,0.75
	// 1,0.5,0.25
	// 2,0.25,0
}

// Linearizer is meant for networks with many classes. On a small one it can be compared
// with the exact solution.
func Example_linearizer() {
	net := closednet.Network{
		Stations: []closednet.Station{closednet.Delay(5, 10), closednet.ProcessorSharing(1, 0.2, 0.5), closednet.ProcessorSharing(2, 0.6, 0.3)},
		Classes:  []closednet.Class{{Population: 10}, {Population: 10}},
	}
	for _, net.Method = range []closednet.Method{closednet.Convolution, closednet.Linearizer} {
		sol, err := net.Solve(context.Background(), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.2f\n", sol.Method, sol.Classes[0].Throughput)
	}
	// Output:
	// convolution: 1.56
	// linearizer: 1.56
}
