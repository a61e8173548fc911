package dtmc_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/dtmc"
)

// A shop sells up to two items a day. When fewer than two are left it orders four,
// which come the next morning.
func Example() {
	type stock struct {
		items   int
		ordered bool
	}
	ctx := context.Background()
	chain, err := dtmc.Explore(ctx, stock{items: 5}, func(s stock, to func(stock, float64)) {
		if s.ordered {
			s.items += 4
		}
		for demand, p := range []float64{0.3, 0.5, 0.2} {
			left := max(s.items-demand, 0)
			to(stock{left, left < 2}, p)
		}
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	pi, err := chain.Stationary(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("sold out on %.1f%% of evenings\n", 100*pi.Prob(stock{0, true}))
	fmt.Printf("mean stock %.2f\n", pi.Mean(func(s stock) float64 { return float64(s.items) }))
	// Output:
	// sold out on 5.0% of evenings
	// mean stock 2.60
}

func ExampleFromMatrix() {
	_, err := dtmc.FromMatrix(mat.NewDense(2, 2, []float64{
		0.9, 0.5,
		0.1, 0.5,
	}))
	fmt.Println(err)
	// Output:
	// dtmc: the probabilities of row 0 sum to 1.4, not 1; the columns sum to 1 instead, so pass the transpose
}

// The Ehrenfest urn: each step moves one of four balls to the other side.
func ExampleChain() {
	chain, err := dtmc.Explore(context.Background(), 0, func(left int, to func(int, float64)) {
		to(left-1, float64(left)/4) // ignored when it is 0
		to(left+1, float64(4-left)/4)
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(chain.Irreducible(), chain.Period(0), chain.CyclicClasses(0))
	fmt.Println(mat.Formatted(chain.Matrix()))
	// Output:
	// true 2 [[0 2 4] [1 3]]
	// ⎡   0     1     0     0     0⎤
	// ⎢0.25     0  0.75     0     0⎥
	// ⎢   0   0.5     0   0.5     0⎥
	// ⎢   0     0  0.75     0  0.25⎥
	// ⎣   0     0     0     1     0⎦
}

func ExampleChain_After() {
	const dry, wet = 0, 1
	chain, err := dtmc.FromWeights(mat.NewDense(2, 2, []float64{
		180, 20, // what followed a dry day
		20, 20, // and a wet one
	}))
	if err != nil {
		log.Fatal(err)
	}
	for _, days := range []int{1, 3, 1e9} {
		d, err := chain.After(context.Background(), map[int]float64{wet: 1}, days, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.3f ", d.Prob(dry))
	}
	// Output:
	// 0.500 0.780 0.833
}

func ExampleChain_Path() {
	chain, err := dtmc.Explore(context.Background(), "up", func(s string, to func(string, float64)) {
		to(s, 0.6)
		to(map[string]string{"up": "down", "down": "up"}[s], 0.4)
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	path, err := chain.Path("up", rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	for step, s := range path {
		if step == 8 {
			break
		}
		fmt.Print(s, " ")
	}
	// Output:
	// up down down down down down up down
}

// A buffer of 2000 places is full far less often than float64 can say.
func ExampleDistribution() {
	const places = 2000
	ctx := context.Background()
	chain, err := dtmc.Explore(ctx, 0, func(n int, to func(int, float64)) {
		to(min(n+1, places), 0.2)
		to(max(n-1, 0), 0.8)
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	pi, err := chain.Stationary(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("empty: %.4f, by the %s method\n", pi.Prob(0), pi.Method())
	fmt.Printf("full: %v, or 10^%.4f\n", pi.Prob(places), pi.LogProb(places)/math.Ln10)
	// Output:
	// empty: 0.7500, by the sparse method
	// full: 0, or 10^-1204.2449
}

// How many tosses of a fair coin does it take to see three heads in a row?
func ExampleValues() {
	ctx := context.Background()
	chain, err := dtmc.Explore(ctx, 0, func(heads int, to func(int, float64)) {
		to(min(heads+1, 3), 0.5)
		to(0, 0.5)
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	tosses, err := chain.PassageTimes(ctx, func(heads int) bool { return heads == 3 }, nil)
	if err != nil {
		log.Fatal(err)
	}
	for heads, mean := range tosses.All() {
		fmt.Printf("from %d: %.0f\n", heads, mean)
	}
	// Output:
	// from 0: 14
	// from 1: 12
	// from 2: 8
	// from 3: 0
}

// A gambler stakes 1 on red until he has nothing or 100.
func ExampleAbsorption() {
	ctx := context.Background()
	chain, err := dtmc.Explore(ctx, 50, func(purse int, to func(int, float64)) {
		if purse == 0 || purse == 100 {
			to(purse, 1)
			return
		}
		to(purse+1, 18.0/37)
		to(purse-1, 19.0/37)
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	end, err := chain.Absorption(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("from 50 he wins with probability %.4f, and plays %.0f games\n", end.Prob(50, 100), end.Time(50))
	// Output:
	// from 50 he wins with probability 0.0628, and plays 1618 games
}
