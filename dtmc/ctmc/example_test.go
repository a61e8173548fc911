package ctmc_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// Two queues in series, each with room for 50.
func Example() {
	type state struct{ first, second int }
	ctx := context.Background()
	chain, err := ctmc.Explore(ctx, state{}, func(s state, to func(state, float64)) {
		if s.first < 50 {
			to(state{s.first + 1, s.second}, 0.9)
		}
		if s.first > 0 && s.second < 50 {
			to(state{s.first - 1, s.second + 1}, 1)
		}
		if s.second > 0 {
			to(state{s.first, s.second - 1}, 1)
		}
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	pi, err := chain.Stationary(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d states; empty with probability %.5f\n", chain.Len(), pi.Prob(state{}))
	fmt.Printf("%.3f in the first queue\n", pi.Mean(func(s state) float64 { return float64(s.first) }))
	// Output:
	// 2601 states; empty with probability 0.01006
	// 8.851 in the first queue
}

// An array of eight disks survives the loss of two. A disk lasts 50 years on average,
// and one at a time is rebuilt, in a day.
func ExampleChain() {
	const disks, lost = 8, 3
	ctx := context.Background()
	chain, err := ctmc.Explore(ctx, 0, func(failed int, to func(int, float64)) {
		if failed < lost {
			to(failed+1, float64(disks-failed)/50)
			to(max(failed-1, 0), 365)
		}
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	years, err := chain.PassageTimes(ctx, func(failed int) bool { return failed == lost }, nil)
	if err != nil {
		log.Fatal(err)
	}
	decade, err := chain.At(ctx, map[int]float64{0: 1}, 10, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("data is lost after %.3g years on average\n", years.From(0))
	fmt.Printf("and within ten with probability %.3g\n", decade.Prob(lost))
	// Output:
	// data is lost after 4.96e+07 years on average
	// and within ten with probability 2.01e-07
}

// A sweep over the traffic that is offered to 100 lines explores and orders the states
// once.
func ExampleChain_WithRule() {
	const lines = 100
	rule := func(traffic float64) func(int, func(int, float64)) {
		return func(busy int, to func(int, float64)) {
			to(min(busy+1, lines), traffic)
			to(busy-1, float64(busy))
		}
	}
	ctx := context.Background()
	base, err := ctmc.Explore(ctx, 0, rule(1), nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, traffic := range []float64{10, 50, 90} {
		chain, err := base.WithRule(ctx, rule(traffic), nil)
		if err != nil {
			log.Fatal(err)
		}
		pi, err := chain.Stationary(ctx, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v erlangs: blocking %.3e\n", traffic, pi.Prob(lines))
	}
	// Output:
	// 10 erlangs: blocking 4.865e-63
	// 50 erlangs: blocking 1.630e-10
	// 90 erlangs: blocking 2.696e-02
}
