package obs_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ergodic/ergodic/obs"
)

// Two groups of users share four ports. The second sends most of its bursts to one.
func ExampleJumpStart() {
	source, err := obs.SourceFromLoad(0.4, 1, 10, 0.9)
	if err != nil {
		log.Fatal(err)
	}
	ingress := obs.JumpStart{Wavelengths: 4, Converters: true, RetryRate: 1, Users: []obs.UserGroup{
		{Count: 2, Source: source, Routing: []float64{0.25, 0.25, 0.25, 0.25}},
		{Count: 2, Source: source, Routing: []float64{0.1, 0.1, 0.1, 0.7}},
	}}
	res, err := ingress.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: throughput %.1f, waits %.2f\n", res.Method, res.Throughput, res.UserWait)

	ingress.DropRejected = true
	if res, err = ingress.Solve(context.Background(), nil); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: throughput %.2f, losses %.3f\n", res.Method, res.Throughput, res.UserLoss)
	// Output:
	// simulation: throughput 5.8, waits [0.17 0.33]
	// exact: throughput 5.98, losses [0.066 0.141]
}

func ExampleSourceFromSCV() {
	source, err := obs.SourceFromSCV(5.0/6, 1, 100, 0.99)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("one burst in a hundred is %.0f times as long as the others\n", source.Ratio())
	// Output: one burst in a hundred is 566 times as long as the others
}
