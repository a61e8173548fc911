package queue_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

// A call centre has 12 agents and 20 lines. Three calls come in a minute, and a call
// lasts 3.5 minutes on average.
func ExampleStation() {
	call, err := phase.FitMeanSCV(3.5, 2)
	if err != nil {
		log.Fatal(err)
	}
	res, err := queue.Station{Arrivals: phase.Poisson(3), Service: call, Servers: 12, Capacity: 20}.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f%% of calls find no line\n", 100*res.Loss)
	fmt.Printf("%.1f%% of the rest are answered within 20 seconds\n", 100*res.WaitDist.CDF(20.0/60))
	fmt.Printf("%.1f lines are in use on average\n", res.QueueLength)
	// Output:
	// 3.8% of calls find no line
	// 65.0% of the rest are answered within 20 seconds
	// 11.6 lines are in use on average
}

// Slow requests that come in runs make a longer tail than the same requests in
// random order.
func ExampleCorrelatedStation() {
	request := phase.BalancedHyperexponential(1, 4)
	for _, decay := range []float64{0, 0.9} {
		res, err := queue.CorrelatedStation{Arrivals: phase.Poisson(0.6), Service: request.Correlated(decay)}.Solve(context.Background(), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("decay %.1f: mean sojourn %.2f, 99th percentile %.1f\n", decay, res.ResponseTime, res.ResponseTimeDist.Quantile(0.99))
	}
	// Output:
	// decay 0.0: mean sojourn 4.75, 99th percentile 32.0
	// decay 0.9: mean sojourn 21.36, 99th percentile 186.5
}
