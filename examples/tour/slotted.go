package main

import (
	"context"
	"fmt"
	"io"

	"github.com/ergodic/ergodic/obs"
)

func slotted(ctx context.Context, w io.Writer) error {
	fmt.Fprintln(w, "The switch of Ozturk, Karasan and Akar: 8 wavelengths, bursts of 5 slots, and two classes")
	fmt.Fprintln(w, "that share a load of 0.3. Θ is the low class's loss over the high class's.")
	fmt.Fprintln(w)
	fmt.Fprintln(w, "scheme\tmethod\tstates\thigh loss\tlow loss\tΘ\t")
	port := obs.Slotted{Wavelengths: 8, BurstSlots: 5, HighRate: 0.24, LowRate: 0.24}
	for _, s := range []struct {
		name     string
		priority bool
		offset   int
		method   obs.Method
	}{
		{"best effort", false, 0, obs.Exact},
		{"priority", true, 0, obs.Exact},
		{"unity offset", false, 1, obs.Exact},
		{"", false, 1, obs.DPH},
		{"hybrid", true, 1, obs.Exact},
		{"offset 3", false, 3, obs.Exact},
		{"", false, 3, obs.Regression},
		{"offset 6", false, 6, obs.Exact},
		{"", false, 6, obs.Regression},
	} {
		port.Priority, port.Offset, port.Method = s.priority, s.offset, s.method
		res, err := port.Solve(ctx, nil)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%s\t%s\t%d\t%.3e\t%.3e\t%.1f\t\n", s.name, res.Method, res.States, res.HighLoss, res.LowLoss, res.LossRatio())
	}
	fmt.Fprintf(w, "\nWithout slots or classes, the loss would be %.3e (Erlang B).\n", obs.ErlangB(8, 8*port.Load()))
	return nil
}
