package main

import (
	"context"
	"fmt"
	"io"

	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

// callCentre uses a ready-made model. The unit of time is the minute.
func callCentre(ctx context.Context, w io.Writer) error {
	fmt.Fprintln(w, "25 calls arrive in a minute and take 4 minutes each. A waiting caller hangs up after a mean of 8.")
	fmt.Fprintln(w, "\nagents\thave to wait\thang up\tmean wait, s\t")
	for agents := 95; agents <= 115; agents += 5 {
		station := queue.Station{Arrivals: phase.Poisson(25), Service: phase.Exponential(0.25), Servers: agents, AbandonRate: 0.125}
		res, err := station.Solve(ctx, nil)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%d\t%.1f%%\t%.2f%%\t%.1f\t\n", agents, 100*res.WaitProb, 100*res.Abandon, 60*res.Wait)
	}
	return nil
}

// replicas uses a rule of its own, whose state is the number of replicas that are down. The unit
// of time is the hour.
func replicas(ctx context.Context, w io.Writer) error {
	const year = 8766
	fmt.Fprintln(w, "Each replica fails once a year, and one at a time is restored, in an hour. A majority must be up.")
	fmt.Fprintln(w, "\nreplicas\tmean years to an outage\toutage within a year\t")
	for n := 3; n <= 11; n += 2 {
		chain, err := ctmc.Explore(ctx, 0, func(down int, to func(int, float64)) {
			to(down+1, float64(n-down)/year)
			to(max(down-1, 0), 1)
		}, nil)
		if err != nil {
			return err
		}
		outage, err := chain.FirstPassage(ctx, map[int]float64{0: 1}, func(down int) bool { return 2*down > n }, nil)
		if err != nil {
			return err
		}
		risk, err := outage.CDF(ctx, year)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%d\t%.4g\t%.4g\t\n", n, outage.Mean()/year, risk)
	}
	return nil
}
