package main

import (
	"context"
	"fmt"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
	"github.com/ergodic/ergodic/qbd/phase"
)

func converters(ctx context.Context) (*table, error) {
	t := newTable("Blocking", "Error of BusyConverters")
	fixed, bursty := sim.Deterministic(), sim.PhaseType(phase.BalancedHyperexponential(1, 4))
	for _, c := range []struct {
		name       string
		converters int
		load       float64
		correlated bool
		lengths    sim.Lengths
	}{
		{name: "exponential lengths", converters: 12, load: 0.6},
		{name: "exponential lengths, bursty arrivals", converters: 12, load: 0.6, correlated: true},
		{"deterministic lengths", 12, 0.6, false, fixed},
		{"deterministic lengths", 12, 0.4, false, fixed},
		{"deterministic lengths", 20, 0.4, false, fixed},
		{"deterministic lengths, bursty arrivals", 12, 0.6, true, fixed},
		{"lengths of SCV 4", 12, 0.6, false, bursty},
		{"lengths of SCV 4", 12, 0.4, false, bursty},
		{"lengths of SCV 4", 20, 0.4, false, bursty},
		{"lengths of SCV 4, bursty arrivals", 12, 0.6, true, bursty},
	} {
		port := obs.SharedConverters{Wavelengths: 32, Converters: c.converters, Arrivals: phase.Poisson(32 * c.load), ServiceRate: 1}
		if c.correlated {
			port.Arrivals = phase.BalancedHyperexponential(1/(32*c.load), 16).Correlated(0.9)
		}
		got, err := port.Solve(ctx, nil)
		if err != nil {
			return nil, err
		}
		plan := t.plan()
		plan.Lengths = c.lengths
		truth, err := sim.SharedConverters(ctx, port, plan, nil)
		if err := settled(truth.Run, err); err != nil {
			return nil, err
		}
		t.add(fmt.Sprintf("W = %d, ρ = %v, %s", c.converters, c.load, c.name), got.Method, "",
			comparison{got.Blocking, truth.Blocking}, comparison{got.BusyConverters, truth.BusyConverters})
	}
	return t, nil
}

func segmentation(ctx context.Context) (*table, error) {
	t := newTable("Contention", "Error of Orbit", "Error of PieceLength")
	for _, c := range []struct {
		wavelengths, degree int
		load                float64
	}{
		{8, 0, 0.5}, {8, 7, 0.5},
		{8, 1, 0.2}, {8, 1, 0.5}, {8, 1, 0.8}, {8, 2, 0.5},
		{32, 1, 0.5}, {32, 2, 0.2}, {32, 2, 0.5}, {32, 2, 0.8}, {32, 8, 0.5},
		{64, 6, 0.5}, {64, 6, 0.9}, {64, 16, 0.75}, {128, 10, 0.7},
	} {
		port := obs.Segmentation{
			Wavelengths: c.wavelengths, ConversionDegree: c.degree, OrbitLimit: 1000,
			ArrivalRate: c.load * float64(c.wavelengths), ServiceRate: 1, RetryRate: 0.1,
		}
		truth, err := sim.Segmentation(ctx, port, t.plan(), nil)
		if err := settled(truth.Run, err); err != nil {
			return nil, err
		}
		for _, port.Method = range []obs.Method{obs.Clustered, obs.RandomPlacement} {
			got, err := port.Solve(ctx, nil)
			if err != nil {
				return nil, err
			}
			t.add(fmt.Sprintf("W = %d, d = %d, ρ = %v", c.wavelengths, c.degree, c.load), got.Method, got.Notes,
				comparison{got.Contention, truth.Contention}, comparison{got.Orbit, truth.Orbit}, comparison{got.PieceLength, truth.PieceLength})
			if got.Exact {
				break
			}
		}
	}
	return t, nil
}

func slotted(ctx context.Context) (*table, error) {
	t := newTable("HighLoss", "Error of LowLoss")
	for _, c := range []struct {
		method                     obs.Method
		wavelengths, slots, offset int
		load, high                 float64 // high is the share of high-priority bursts
	}{
		{obs.Exact, 8, 3, 0, 0.6, 0.5}, {obs.Exact, 8, 3, 1, 0.6, 0.5}, {obs.Exact, 4, 3, 6, 0.6, 0.5},
		{obs.DPH, 2, 3, 1, 0.5, 0.5}, {obs.DPH, 8, 3, 1, 0.7, 0.5}, {obs.DPH, 8, 3, 1, 0.1, 0.5},
		{obs.DPH, 16, 3, 1, 0.5, 0.5}, {obs.DPH, 16, 3, 1, 0.1, 0.5},
		{obs.Regression, 8, 5, 2, 0.6, 0.5}, {obs.Regression, 8, 5, 4, 0.6, 0.5}, {obs.Regression, 8, 5, 6, 0.6, 0.5},
		{obs.Regression, 16, 3, 2, 0.3, 0.5}, {obs.Regression, 8, 3, 2, 0.3, 0.97},
	} {
		rate := c.load * float64(c.wavelengths) / float64(c.slots)
		port := obs.Slotted{
			Wavelengths: c.wavelengths, BurstSlots: c.slots, Offset: c.offset,
			HighRate: rate * c.high, LowRate: rate * (1 - c.high), Method: c.method,
		}
		got, err := port.Solve(ctx, nil)
		if err != nil {
			return nil, err
		}
		high, low, err := slottedTruth(ctx, port, t.plan())
		if err != nil {
			return nil, err
		}
		name := fmt.Sprintf("W = %d, L = %d, M = %d, ρ = %v", c.wavelengths, c.slots, c.offset, c.load)
		if c.high != 0.5 {
			name += fmt.Sprintf(", %.1f%% low", 100*(1-c.high))
		}
		t.add(name, got.Method, got.Notes, comparison{got.HighLoss, high}, comparison{got.LowLoss, low})
	}
	return t, nil
}

// slottedTruth checks the exact method by simulation, and the others by that.
func slottedTruth(ctx context.Context, port obs.Slotted, plan sim.Plan) (high, low sim.Estimate, err error) {
	if port.Method == obs.Exact {
		truth, err := sim.Slotted(ctx, port, plan, nil)
		return truth.HighLoss, truth.LowLoss, settled(truth.Run, err)
	}
	port.Method = obs.Exact
	truth, err := port.Solve(ctx, nil)
	return known(truth.HighLoss), known(truth.LowLoss), err
}
