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

// Calls come faster than 100 agents can answer them, and a caller's patience is twice as
// long as a call.
func ExampleStation_abandonment() {
	res, err := queue.Station{Arrivals: phase.Poisson(110), Service: phase.Exponential(1), Servers: 100, AbandonRate: 0.5}.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f%% wait, %.1f%% give up, %.1f%% are answered within 0.2\n", 100*res.WaitProb, 100*res.Abandon, 100*res.ServiceLevel(0.2))
	// Output:
	// 92.9% wait, 9.5% give up, 48.7% are answered within 0.2
}

// Jobs come in threes, and slow each other down.
func ExampleStation_batches() {
	res, err := queue.Station{
		Arrivals: phase.Poisson(0.25), BatchSizes: []float64{3: 1},
		Service: phase.Exponential(1), Servers: 4, ServerSpeeds: []float64{1, 0.9, 0.8, 0.7},
	}.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	// Output:
	// Throughput 0.75, Utilization 0.228142, WaitProb 0.167051, QueueLength 1.01169, Waiting 0.0991265, Wait 0.132169, ResponseTime 1.34893
}

func ExampleStation_FewestServers() {
	centre := queue.Station{Arrivals: phase.Poisson(37.5), Service: phase.Exponential(1)}
	agents, _, err := centre.FewestServers(context.Background(), func(res queue.Result) bool { return res.ServiceLevel(0.1) >= 0.8 }, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(agents)
	// Output: 43
}

func ExampleDeterministic() {
	res, err := queue.Deterministic{Arrivals: phase.Poisson(9), ServiceTime: 1, Servers: 10}.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean wait %.4f, 99th percentile %.2f\n", res.Wait, res.WaitDist.Quantile(0.99))
	// Output:
	// mean wait 0.3446, 99th percentile 2.07
}

// Short interactive requests go before long batch jobs.
func ExamplePriority() {
	results, err := queue.Priority{Preemptive: true, Classes: []queue.Class{
		{Arrivals: phase.Poisson(3), Service: phase.Exponential(10)},
		{Arrivals: phase.Poisson(0.2), Service: phase.Erlang(2, 1)},
	}}.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	for class, res := range results {
		fmt.Printf("class %d: mean response %.2f, 99th percentile %.2f\n", class, res.ResponseTime, res.ResponseTimeDist.Quantile(0.99))
	}
	// Output:
	// class 0: mean response 0.14, 99th percentile 0.66
	// class 1: mean response 5.86, 99th percentile 23.51
}
