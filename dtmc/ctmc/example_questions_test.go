package ctmc_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// repairs is the rule of three machines that each fail once in 100 hours, and of one repairer who
// takes 5 hours for each. The state is the number that are down.
func repairs(down int, to func(int, float64)) {
	to(down+1, float64(3-down)/100)
	if down > 0 {
		to(down-1, 0.2)
	}
}

// workshop returns the chain of that rule.
func workshop() *ctmc.Chain[int] {
	chain, err := ctmc.Explore(context.Background(), 0, repairs, nil)
	if err != nil {
		log.Fatal(err)
	}
	return chain
}

var allUp = map[int]float64{0: 1}

func allDown(down int) bool { return down == 3 }

// Neither start can reach the other.
func ExampleExploreFrom() {
	chain, err := ctmc.ExploreFrom(context.Background(), []string{"new", "used"}, func(s string, to func(string, float64)) {
		to("broken", map[string]float64{"new": 0.1, "used": 0.5}[s])
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(chain)
	// Output:
	// continuous-time chain of 3 states and 2 moves
	//   From  To      Rate
	//   new   broken  0.1
	//   used  broken  0.5
}

func ExampleMarginal() {
	pi, err := workshop().Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("all down: %.6f\n", pi.ProbOf(allDown))
	busy := ctmc.Marginal(pi, func(down int) bool { return down > 0 })
	fmt.Println(busy)
	// Output:
	// all down: 0.000643
	// distribution on 2 states, by dense
	//   State  Prob
	//   false  0.857817
	//   true   0.142183
}

func ExampleChain_Flow() {
	chain := workshop()
	pi, err := chain.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	mended := func(from, to int) float64 { return float64(max(from-to, 0)) }
	fmt.Printf("%.1f repairs a year\n", 8766*chain.Flow(pi, mended))
	// Output:
	// 249.3 repairs a year
}

func ExampleChain_Using() {
	times, err := workshop().Using(ctmc.Krylov).PassageTimes(context.Background(), allDown, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f hours, by %s, proved: %v\n", times.From(0), times.Method(), !times.Accuracy().Estimated)
	// Output:
	// 8183.33 hours, by krylov, proved: true
}

func ExampleChain_AtTimes() {
	for d, err := range workshop().AtTimes(context.Background(), allUp, []float64{1, 10, 100}, nil) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.3e\n", d.Prob(3))
	}
	// Output:
	// 8.489e-07
	// 2.178e-04
	// 6.434e-04
}

// A part wears out: its rate of failure grows with its age. Its life has a Weibull distribution.
func ExampleChain_AtVarying() {
	wear := func(age float64, _ string, to func(string, float64)) { to("failed", 2*age) }
	chain, err := ctmc.Explore(context.Background(), "working", func(s string, to func(string, float64)) { wear(1, s, to) }, nil)
	if err != nil {
		log.Fatal(err)
	}
	for d, err := range chain.AtVarying(context.Background(), map[string]float64{"working": 1}, wear, []float64{2}, nil) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.8f %.8f\n", d.Prob("working"), math.Exp(-4))
	}
	// Output:
	// 0.01831564 0.01831564
}

func ExampleChain_Average() {
	d, err := workshop().Average(context.Background(), allUp, 24, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("all are up for %.2f hours of the first day\n", 24*d.Prob(0))
	// Output:
	// all are up for 21.31 hours of the first day
}

func ExampleChain_Stopped() {
	stopped, err := workshop().Stopped(allDown)
	if err != nil {
		log.Fatal(err)
	}
	d, err := stopped.At(context.Background(), allUp, 168, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("all down at some time in the first week: %.4f\n", d.Prob(3))
	// Output:
	// all down at some time in the first week: 0.0192
}

// Will all machines be down before all are up again?
func ExampleChain_HittingProbs() {
	stopped, err := workshop().Stopped(func(down int) bool { return down == 0 })
	if err != nil {
		log.Fatal(err)
	}
	probs, err := stopped.HittingProbs(context.Background(), allDown, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(probs)
	// Output:
	// values of 4 states, by dense
	//   State  Value
	//   0      0
	//   1      0.00473934
	//   2      0.0521327
	//   3      1
}

func ExampleChain_Rewards() {
	working := func(down int) float64 { return float64(3 - down) }
	hours, err := workshop().Rewards(context.Background(), allDown, working, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f machine hours until all are down\n", hours.From(0))
	// Output:
	// 23300 machine hours until all are down
}

func ExampleChain_FirstPassage() {
	ctx := context.Background()
	time, err := workshop().FirstPassage(ctx, allUp, allDown, nil)
	if err != nil {
		log.Fatal(err)
	}
	day, err := time.CDF(ctx, 24)
	if err != nil {
		log.Fatal(err)
	}
	early, err := time.Quantile(ctx, 0.01)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.0f hours; within a day %.5f; 1%% by hour %.1f\n", time.Mean(), day, early)
	spent, err := time.TimeSpent(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(spent)
	// Output:
	// mean 8183 hours; within a day 0.00182; 1% by hour 91.5
	// values of 4 states, by dense
	//   State  Value
	//   0      7033.33
	//   1      1050
	//   2      100
	//   3      0
}

// A machine earns 10 an hour, and a repair costs 300.
func ExampleChain_Discounted() {
	chain := workshop()
	bills := chain.MoveRewards(func(from, to int) float64 { return 300 * float64(max(from-to, 0)) })
	profit := func(down int) float64 { return 10*float64(3-down) - bills(down) }
	value, err := chain.Discounted(context.Background(), 0.05/8766, profit, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("at 5%% a year, a failure costs %.0f\n", value.From(0)-value.From(1))
	// Output:
	// at 5% a year, a failure costs 336
}

func ExampleChain_Accumulated() {
	working := func(down int) float64 { return float64(3 - down) }
	hours, err := workshop().Accumulated(context.Background(), allUp, 168, 0, working, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f machine hours in the first week\n", hours)
	// Output:
	// 478.6 machine hours in the first week
}

func ExampleChain_Sensitivity() {
	s, err := workshop().Sensitivity(context.Background(), func(down int) float64 { return float64(down) }, nil)
	if err != nil {
		log.Fatal(err)
	}
	// Each rate of repair has the derivative 1 with respect to that rate.
	slope, err := s.Along(func(down int, to func(int, float64)) { to(max(down-1, 0), 1) })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f machines are down, with the derivative %.4f\n", s.Value(), slope)
	// Output:
	// 0.1563 machines are down, with the derivative -0.8075
}

func ExampleChain_PassageSensitivity() {
	s, err := workshop().PassageSensitivity(context.Background(), allUp, allDown, nil)
	if err != nil {
		log.Fatal(err)
	}
	slope, err := s.Along(func(down int, to func(int, float64)) { to(max(down-1, 0), 1) })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("repairs that are 1%% faster add %.2f%% to the time\n", slope*0.2/s.Value())
	// Output:
	// repairs that are 1% faster add 1.79% to the time
}

func ExampleChain_RelaxationTime() {
	time, err := workshop().RelaxationTime(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f hours\n", time)
	// Output:
	// 6.964 hours
}

func ExampleChain_QuasiStationary() {
	stopped, err := workshop().Stopped(allDown)
	if err != nil {
		log.Fatal(err)
	}
	d, decay, err := stopped.QuasiStationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("all are up %.4f of the time, until the end comes at the rate %.3e\n", d.Prob(0), decay)
	// Output:
	// all are up 0.8594 of the time, until the end comes at the rate 1.223e-04
}
