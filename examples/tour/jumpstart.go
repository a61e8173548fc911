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
	fmt.Fprintln(w, "The switch of Xu and Perros: 15 users with 32 wavelengths each send to 16 ports, one of")
	fmt.Fprintln(w, "them hot, and retry when refused. Bursty traffic costs dearly, unless there are converters.")
	fmt.Fprintln(w)
	fmt.Fprintln(w, "c²(A)\tconverters\tmethod\tthroughput\tsimulated\twait\tloss if dropped\t")
	routing := append(slices.Repeat([]float64{0.06}, 15), 0.1)
	for _, c := range []struct {
		scv        float64
		converters bool
		method     obs.Method
	}{{1, false, obs.Marie}, {100, false, obs.HAM}, {1, true, obs.LargeW}, {100, true, obs.LargeW}} {
		source, err := obs.SourceFromSCV(5.0/6, 1, c.scv, 0.99)
		if err != nil {
			return err
		}
		ingress := obs.JumpStart{Wavelengths: 32, Converters: c.converters, RetryRate: 1, Method: c.method,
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
