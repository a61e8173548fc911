package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
)

func jumpstart(ctx context.Context, w io.Writer) error {
	fmt.Fprintln(w, "The switch of Xu and Perros: 15 users with 32 wavelengths each send to 16 ports, and retry")
	fmt.Fprintln(w, "when refused. Bursty traffic, with a high c²(A), cuts the throughput unless there are converters.")
	fmt.Fprintln(w)
	fmt.Fprintln(w, "c²(A)\tconverters\tmethod\tthroughput\tby obs/sim\twait\tloss if dropped\t")
	routing := append(slices.Repeat([]float64{0.06}, 15), 0.1)
	for _, c := range []struct {
		scv        float64
		converters bool
	}{{1, false}, {100, false}, {1, true}, {100, true}} {
		source, err := obs.SourceFromSCV(5.0/6, 1, c.scv, 0.99)
		if err != nil {
			return err
		}
		ingress := obs.JumpStart{Wavelengths: 32, Converters: c.converters, RetryRate: 1,
			Users: []obs.UserGroup{{Count: 15, Source: source, Routing: routing}}}
		res, err := ingress.Solve(ctx, nil)
		if err != nil {
			return err
		}
		simulated, err := sim.JumpStart(ctx, ingress, sim.Plan{Events: 4e6, Replications: 4}, nil)
		if err != nil {
			return err
		}
		ingress.DropRejected = true
		dropping, err := ingress.Solve(ctx, nil)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%v\t%t\t%s\t%.1f\t%v\t%.3f\t%.3f\t\n",
			c.scv, c.converters, res.Method, res.Throughput, simulated.Throughput, res.Wait, dropping.Loss)
	}
	return nil
}
