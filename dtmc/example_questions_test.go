package dtmc_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"math"
	"os"

	"github.com/ergodic/ergodic/dtmc"
)

// gambler returns the chain of a gambler who has 1, bets 1 at a time, wins a bet in four, and stops at 0
// or at 3.
func gambler() *dtmc.Chain[int] {
	chain, err := dtmc.Explore(context.Background(), 1, func(n int, to func(int, float64)) {
		if over(n) {
			to(n, 1)
			return
		}
		to(n+1, 0.25)
		to(n-1, 0.75)
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	return chain
}

func over(n int) bool { return n == 0 || n == 3 }

func rich(n int) bool { return n == 3 }

var stake = map[int]float64{1: 1}

func ExampleChain_HittingProbs() {
	probs, err := gambler().HittingProbs(context.Background(), rich, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(probs)
	// Output:
	// values of 4 states, by dense
	//   State  Value
	//   1      0.0769231
	//   2      0.307692
	//   0      0
	//   3      1
}

// The house takes 0.1 from each bet that the gambler wins.
func ExampleChain_Rewards() {
	chain := gambler()
	fee := chain.MoveRewards(func(from, to int) float64 { return 0.1 * float64(max(to-from, 0)) })
	fees, err := chain.Rewards(context.Background(), over, fee, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", fees.From(1))
	// Output:
	// 0.0385
}

func ExampleChain_Stopped() {
	stopped, err := gambler().Stopped(func(n int) bool { return n == 2 })
	if err != nil {
		log.Fatal(err)
	}
	d, err := stopped.After(context.Background(), stake, 10, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("doubled at some time:", d.Prob(2))
	// Output:
	// doubled at some time: 0.25
}

func ExampleChain_FirstPassage() {
	bets, err := gambler().FirstPassage(context.Background(), stake, rich, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(bets)
	most, err := bets.Conditional().Quantile(context.Background(), 0.99)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("99% of the winners need at most", most, "bets")
	// Output:
	// passage time: the target is reached with the probability 0.0769231, and then after a mean of 2.46154
	// 99% of the winners need at most 6 bets
}

func ExampleChain_AtTimes() {
	for d, err := range gambler().AtTimes(context.Background(), stake, []int{1, 3, 5}, nil) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("over: %.4f\n", d.ProbOf(over))
	}
	// Output:
	// over: 0.7500
	// over: 0.9531
	// over: 0.9912
}

// The risk of death of a cohort grows by a tenth each year.
func ExampleChain_AtVarying() {
	ageing := func(year int, s string, to func(string, float64)) {
		risk := 1.0
		if s == "alive" {
			risk = 0.01 * math.Pow(1.1, float64(year))
		}
		to("dead", risk)
		to("alive", 1-risk)
	}
	chain, err := dtmc.Explore(context.Background(), "alive", func(s string, to func(string, float64)) { ageing(0, s, to) }, nil)
	if err != nil {
		log.Fatal(err)
	}
	for d, err := range chain.AtVarying(context.Background(), map[string]float64{"alive": 1}, ageing, []int{10, 30}, nil) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.4f\n", d.Prob("alive"))
	}
	// Output:
	// 0.8515
	// 0.1785
}

func ExampleChain_Discounted() {
	purse := func(n int) float64 { return float64(n) }
	value, err := gambler().Discounted(context.Background(), 0.9, purse, nil)
	if err != nil {
		log.Fatal(err)
	}
	first, err := gambler().Accumulated(context.Background(), stake, 2, 0.9, purse, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f, of which %.4f in two steps\n", value.From(1), first)
	// Output:
	// 3.5004, of which 1.4500 in two steps
}

func ExampleChain_PassageSensitivity() {
	s, err := gambler().PassageSensitivity(context.Background(), stake, over, nil)
	if err != nil {
		log.Fatal(err)
	}
	// With respect to the probability of winning a bet.
	slope, err := s.Along(func(n int, to func(int, float64)) {
		to(n+1, 1)
		to(n-1, -1)
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f bets, with the derivative %.4f\n", s.Value(), slope)
	// Output:
	// 1.5385 bets, with the derivative 2.1775
}

func ExampleChain_QuasiStationary() {
	d, decay, err := gambler().QuasiStationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("in a long game the purse holds 1 with probability %.4f, and a bet is the last with %.4f\n", d.Prob(1), decay)
	// Output:
	// in a long game the purse holds 1 with probability 0.6340, and a bet is the last with 0.5670
}

func ExampleDistribution_WriteCSV() {
	d, err := gambler().After(context.Background(), stake, 2, nil)
	if err != nil {
		log.Fatal(err)
	}
	if err := d.WriteCSV(os.Stdout); err != nil {
		log.Fatal(err)
	}
	if err := json.NewEncoder(os.Stdout).Encode(dtmc.Marginal(d, over)); err != nil {
		log.Fatal(err)
	}
	// Output:
	// State,Prob
	// 1,0.1875
	// 2,0
	// 0,0.75
	// 3,0.0625
	// {"Method":"power","Relative":0,"Absolute":1e-110,"Estimated":false,"Rows":[{"State":false,"Prob":0.1875},{"State":true,"Prob":0.8125}]}
}

// weather is a chain in which a dry day is followed by a wet one with probability 0.1, and a wet day
// by a dry one with probability 0.4.
func weather() *dtmc.Chain[string] {
	change := map[string]float64{"dry": 0.1, "wet": 0.4}
	other := map[string]string{"dry": "wet", "wet": "dry"}
	chain, err := dtmc.Explore(context.Background(), "dry", func(s string, to func(string, float64)) {
		to(other[s], change[s])
		to(s, 1-change[s])
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	return chain
}

func wet(s string) float64 { return map[string]float64{"wet": 1}[s] }

// The share of wet days is p/(p + 0.4), where p = 0.1 is the probability that rain begins.
func ExampleChain_Sensitivity() {
	s, err := weather().Sensitivity(context.Background(), wet, nil)
	if err != nil {
		log.Fatal(err)
	}
	slope, err := s.Along(func(s string, to func(string, float64)) {
		if s == "dry" {
			to("wet", 1)
		}
	})
	fmt.Printf("%.4f %.4f %v\n", s.Value(), slope, err)
	// Output: 0.2000 1.6000 <nil>
}

// The mean number of wet days among three, of which the first is dry.
func ExampleChain_Accumulated() {
	days, err := weather().Accumulated(context.Background(), map[string]float64{"dry": 1}, 3, 1, wet, nil)
	fmt.Printf("%.4f %v\n", days, err)
	// Output: 0.2500 <nil>
}

// The second eigenvalue is 1 - 0.1 - 0.4.
func ExampleChain_RelaxationTime() {
	days, err := weather().RelaxationTime(context.Background(), nil)
	fmt.Printf("%.4f %v\n", days, err)
	// Output: 2.0000 <nil>
}
