package pcyclic_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/pcyclic"
)

// A station owns the first two slots of a TDMA frame of eight, and sends one packet
// in each. A packet arrives in any slot with probability 0.2.
func ExampleChain() {
	const buffer = 20
	left := func(slot, queue int) int {
		if slot < 2 {
			return max(queue-1, 0)
		}
		return queue
	}
	pi, err := pcyclic.Chain{
		Period: 8,
		States: func(int) int { return buffer + 1 },
		Moves: func(slot, queue int, to func(int, float64)) {
			to(left(slot, queue), 0.8)
			to(min(left(slot, queue)+1, buffer), 0.2)
		},
	}.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean queue: %.3f\n", pi.Mean(func(_, queue int) float64 { return float64(queue) }))
	fmt.Printf("empty before its turn: %.3f\n", pi.Conditional(0)[0])
	fmt.Printf("empty after its turn: %.3f\n", pi.Conditional(2)[0])
	fmt.Printf("loss: %.2e\n", pi.Mean(func(slot, queue int) float64 {
		if left(slot, queue) == buffer {
			return 1
		}
		return 0
	}))
	// Output:
	// mean queue: 1.858
	// empty before its turn: 0.115
	// empty after its turn: 0.440
	// loss: 3.68e-06
}

// A machine is good or worn in the morning, and good, worn or broken in the evening.
// Repairs are made at night.
func ExampleFromBlocks() {
	day := mat.NewDense(2, 3, []float64{
		0.8, 0.2, 0,
		0, 0.5, 0.5,
	})
	night := mat.NewDense(3, 2, []float64{
		1, 0,
		0, 1,
		1, 0,
	})
	chain, err := pcyclic.FromBlocks([]mat.Matrix{day, night})
	if err != nil {
		log.Fatal(err)
	}
	pi, err := chain.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("morning %.3f\nevening %.3f\n", pi.Conditional(0), pi.Conditional(1))
	// Output:
	// morning [0.714 0.286]
	// evening [0.571 0.286 0.143]
}

// In the Ehrenfest urn one of four balls changes sides at each step, so the number
// on the left is even and odd by turns.
func ExampleFromDTMC() {
	urn, err := dtmc.Explore(context.Background(), 0, func(left int, to func(int, float64)) {
		to(left-1, float64(left)/4)
		to(left+1, float64(4-left)/4)
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	chain, states, err := pcyclic.FromDTMC(urn)
	if err != nil {
		log.Fatal(err)
	}
	pi, err := chain.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	for slot := range pi.Period() {
		fmt.Printf("%v: %.3f\n", states[slot], pi.Conditional(slot))
	}
	// Output:
	// [0 2 4]: [0.125 0.750 0.125]
	// [1 3]: [0.500 0.500]
}

// A buffer gains a packet with probability 0.01 in one slot, and sends one with
// probability 0.5 in the other. It is full too seldom for float64.
func ExampleDistribution_LogProb() {
	const buffer = 1000
	pi, err := pcyclic.Chain{
		Period: 2,
		States: func(int) int { return buffer + 1 },
		Moves: func(slot, queue int, to func(int, float64)) {
			next, prob := min(queue+1, buffer), 0.01
			if slot == 1 {
				next, prob = max(queue-1, 0), 0.5
			}
			to(next, prob)
			to(queue, 1-prob)
		},
	}.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v, or 10^%.2f\n", pi.Prob(1, buffer), pi.LogProb(1, buffer)/math.Ln10)
	// Output:
	// 0, or 10^-1995.64
}
