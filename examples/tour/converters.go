package main

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
	"github.com/ergodic/ergodic/qbd/phase"
)

func converters(ctx context.Context, w io.Writer) error {
	for _, part := range []func(context.Context, io.Writer) error{convertersTable, convertersLarge, convertersCheapest, convertersSimulated} {
		if err := part(ctx, w); err != nil {
			return err
		}
	}
	return nil
}

// poissonPort returns a port whose wavelengths are each offered the given load.
func poissonPort(wavelengths, converters int, load float64) obs.SharedConverters {
	return obs.SharedConverters{
		Wavelengths: wavelengths, Converters: converters,
		Arrivals: phase.Poisson(load * float64(wavelengths)), ServiceRate: 1,
	}
}

func convertersTable(ctx context.Context, w io.Writer) error {
	fmt.Fprintln(w, "The remaining models are optical switches. A fibre carries one packet on each of its wavelengths.")
	fmt.Fprintln(w, "A packet whose wavelength is busy needs a converter to move to a free one, or it is blocked.")
	fmt.Fprint(w, "\nTable I of Akar, Karasan and Dogan: blocking on 32 wavelengths.\n\n")
	fmt.Fprintln(w, "load\tconverters\tblocking\tpaper\tconverters in use\t")
	for _, row := range []struct {
		load       float64
		converters int
		paper      float64
	}{
		{0.4, 4, 1.32e-1}, {0.4, 12, 7.37e-3}, {0.4, 20, 6.76e-5}, {0.4, 28, 2.86e-6},
		{0.6, 4, 2.65e-1}, {0.6, 12, 9.25e-2}, {0.6, 20, 1.49e-2}, {0.6, 28, 2.17e-3},
	} {
		res, err := poissonPort(32, row.converters, row.load).Solve(ctx, nil)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%.1f\t%d\t%.5e\t%.2e\t%.2f\t\n", row.load, row.converters, res.Blocking, row.paper, res.BusyConverters)
	}
	return nil
}

func convertersLarge(ctx context.Context, w io.Writer) error {
	fmt.Fprint(w, "\nBlocking on K = 256 wavelengths. One pass gives every number of converters.\n\n")
	shown := []int{0, 64, 128, 192, 230, 256}
	fmt.Fprint(w, "load\t")
	for _, converters := range shown {
		fmt.Fprintf(w, "W = %d\t", converters)
	}
	for _, load := range []float64{0.4, 0.7} {
		curve, err := poissonPort(256, 256, load).BlockingCurve(ctx, nil)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "\n%.1f\t", load)
		for _, converters := range shown {
			fmt.Fprintf(w, "%.3e\t", curve[converters])
		}
	}
	res, err := poissonPort(256, 128, 0.001).Solve(ctx, nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "\n\nAt load 0.001 with 128 converters it is 10^%.4f, below the range of float64.\n", res.LogBlocking/math.Ln10)
	return nil
}

func convertersCheapest(ctx context.Context, w io.Writer) error {
	fmt.Fprint(w, "\nThe cheapest port that blocks at most 1e-4 of 15 erlangs. A wavelength costs 1.\n\n")
	fmt.Fprintln(w, "a converter costs\twavelengths\tconverters\tcost\t")
	need := obs.Provisioning{Arrivals: phase.Poisson(15), ServiceRate: 1, Target: 1e-4}
	for _, price := range []float64{2, 6, 15} {
		design, err := need.Cheapest(ctx, price, nil)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%v\t%d\t%d\t%v\t\n", price, design.Wavelengths, design.Converters, design.Cost(price))
	}
	return nil
}

func convertersSimulated(ctx context.Context, w io.Writer) error {
	res, err := sim.SharedConverters(ctx, poissonPort(32, 12, 0.6), sim.Plan{Precision: 0.01, Lengths: sim.Deterministic()}, nil)
	if err != nil {
		return err
	}
	fmt.Fprintln(w, "\nPackets of one length need simulation. At load 0.6, 12 converters for 32 wavelengths")
	fmt.Fprintf(w, "block %v of them. The paper has 0.0947.\n", res.Blocking)
	return nil
}
