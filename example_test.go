package ergodic_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// Five replicas each fail once in 10,000 hours, and one crew repairs one an hour.
// The chance that all are down is far below the rounding error of the chance that
// none is, and is still right in every digit.
func Example() {
	const replicas = 5
	ctx := context.Background()
	chain, err := ctmc.Explore(ctx, 0, func(down int, to func(int, float64)) {
		to(down+1, float64(replicas-down)*1e-4)
		if down > 0 {
			to(down-1, 1)
		}
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	pi, err := chain.Stationary(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.9e\n", pi.Prob(replicas))
	// Output:
	// 1.199400060e-18
}

// A rule that never stops making states runs into the limit on memory.
func ExampleSettings() {
	settings := &ergodic.Settings{MaxMemory: 1 << 20}
	_, err := ctmc.Explore(context.Background(), 0, func(n int, to func(int, float64)) { to(n+1, 1) }, settings)
	fmt.Println(errors.Is(err, ergodic.ErrTooLarge))
	// Output: true
}

// A gambler who stops at 0 or 3 coins ends in one of two closed classes.
func ExampleReducibleError() {
	chain, err := dtmc.FromTriplets(4, []dtmc.Triplet{
		{From: 0, To: 0, Value: 1},
		{From: 1, To: 0, Value: 0.5}, {From: 1, To: 2, Value: 0.5},
		{From: 2, To: 1, Value: 0.5}, {From: 2, To: 3, Value: 0.5},
		{From: 3, To: 3, Value: 1},
	})
	if err != nil {
		log.Fatal(err)
	}
	_, err = chain.Stationary(context.Background(), nil)
	var reducible *ergodic.ReducibleError
	if errors.As(err, &reducible) {
		fmt.Println(reducible.Classes)
	}
	// Output: [[0] [3]]
}
