// Trafficlight shares out the green time of a crossing between a main road and a
// side road. The queue on each is a periodic chain.
//
//	go run ./examples/trafficlight
package main

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic/pcyclic"
)

const (
	slotSeconds = 2  // the time in which one car crosses
	cycle       = 40 // slots from one green light to the next
	allRed      = 4  // slots of a cycle in which neither road moves
	room        = 60 // cars that fit before the queue blocks the junction behind
)

// A road has a green light in the first slots of its cycle.
type road struct {
	carsPerHour float64
	green       int
}

// solve returns the distribution of the queue at the start of each slot.
func (r road) solve(ctx context.Context) (*pcyclic.Distribution, error) {
	// Up to two cars arrive in a slot.
	arrivals := distuv.Binomial{N: 2, P: r.perSlot() / 2}
	return pcyclic.Chain{
		Period: cycle,
		States: func(int) int { return room + 1 },
		Moves: func(slot, queue int, to func(int, float64)) {
			for cars := range 3 {
				next := queue + cars
				if slot < r.green {
					next = max(next-1, 0)
				}
				to(min(next, room), arrivals.Prob(float64(cars)))
			}
		},
	}.Stationary(ctx, nil)
}

func (r road) perSlot() float64 { return r.carsPerHour * slotSeconds / 3600 }

func main() {
	fmt.Println("  main road                       side road")
	fmt.Println("  green    wait  clears     full  green    wait  clears     full")
	for green := 20; green <= 26; green++ {
		for _, r := range []road{{810, green}, {360, cycle - allRed - green}} {
			pi, err := r.solve(context.Background())
			if err != nil {
				log.Fatal(err)
			}
			// By Little's law, with the few cars that find no room counted as arrivals.
			wait := pi.Mean(func(_, queue int) float64 { return float64(queue) }) / r.perSlot() * slotSeconds
			clears := pi.Conditional(r.green)[0] // no car is left when the light turns red
			full := pi.Conditional(0)[room]      // the queue is full when it turns green
			fmt.Printf("%5d s %5.1f s %7.3f %8.0e", r.green*slotSeconds, wait, clears, full)
		}
		fmt.Println()
	}
}
