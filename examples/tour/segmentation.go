package main

import (
	"context"
	"fmt"
	"io"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
)

func segmentation(ctx context.Context, w io.Writer) error {
	fmt.Fprintln(w, "The port of Phung-Duc, Masuyama, Kasahara and Takahashi: 32 wavelengths at load 0.7, with")
	fmt.Fprintln(w, "up to 1000 cut tails waiting (33,033 states). With limited range the busy wavelengths")
	fmt.Fprintln(w, "cluster, which the paper's chain leaves out.")
	fmt.Fprintln(w)
	fmt.Fprintln(w, "range\tmethod\ttails waiting\tpiece length\tcontention\tsimulated\tthe paper's\t")
	port := obs.Segmentation{Wavelengths: 32, OrbitLimit: 1000, ArrivalRate: 0.7 * 32, ServiceRate: 1, RetryRate: 0.1}
	for _, port.ConversionDegree = range []int{0, 1, 2, 31} {
		port.Method = obs.RandomPlacement
		paper, err := port.Solve(ctx, nil)
		if err != nil {
			return err
		}
		port.Method = obs.Clustered
		res, err := port.Solve(ctx, nil)
		if err != nil {
			return err
		}
		simulated, err := sim.Segmentation(ctx, port, sim.Plan{Events: 3e6, Replications: 8}, nil)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "±%d\t%s\t%.2f\t%.4f\t%.4f\t%v\t%.4f\t\n",
			port.ConversionDegree, res.Method, res.Orbit, res.PieceLength, res.Contention, simulated.Contention, paper.Contention)
	}
	return nil
}
