// Quarry finds the fleet of trucks that hauls rock at the least cost a tonne, and
// shows what a planner loses by taking every time to be exponential.
//
// Usage:
//
//	go run ./examples/quarry [-shovels 2] [-haul 14] [-fleet 16]
//
// A truck is loaded by a shovel, drives to the crusher, tips its load and drives
// back. After one round in twenty it stops at the fuel pump. Loading is regular.
// Tipping is quick, but now and then the crusher jams.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/qbd/phase"
)

// Times are in minutes, and costs are for an hour.
const (
	payload    = 90 // tonnes
	truckCost  = 200
	shovelCost = 450
	plantCost  = 900
)

// The stations.
const (
	shovels = iota
	road
	crusher
	pump
)

type quarry struct {
	shovels, fleet int
	haul           float64
}

func main() {
	var q quarry
	flag.IntVar(&q.shovels, "shovels", 2, "number of shovels")
	flag.Float64Var(&q.haul, "haul", 14, "minutes on the road in a round")
	flag.IntVar(&q.fleet, "fleet", 16, "the most trucks to consider")
	flag.Parse()
	if err := q.report(context.Background(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "quarry:", err)
		os.Exit(1)
	}
}

// solve returns the measures of so many trucks, with the given loading and tipping times.
func (q quarry) solve(ctx context.Context, trucks int, loading, tipping phase.PH) (*closednet.Solution, error) {
	return closednet.Network{
		Stations: []closednet.Station{
			shovels: closednet.PhaseQueue(q.shovels, loading),
			road:    closednet.Delay(q.haul),
			crusher: closednet.PhaseQueue(1, tipping),
			pump:    closednet.Queue(1, 10),
		},
		Classes: []closednet.Class{{Population: trucks, Visits: []float64{shovels: 1, road: 1, crusher: 1, pump: 0.05}}},
	}.Solve(ctx, nil)
}

func (q quarry) report(ctx context.Context, out io.Writer) error {
	if q.fleet < 2 {
		return fmt.Errorf("the fleet is %d, and must be at least 2", q.fleet)
	}
	loading := phase.Erlang(6, 6.0/4)
	tipping := phase.Hyperexponential([]float64{0.98, 0.02}, []float64{1, 1.0 / 20})

	fmt.Fprintln(out, "trucks  tonnes/h  if exponential  wait to load  wait to tip  cost/tonne")
	best, least := 0, 0.0
	for trucks := 2; trucks <= q.fleet; trucks += 2 {
		sol, err := q.solve(ctx, trucks, loading, tipping)
		if err != nil {
			return err
		}
		naive, err := q.solve(ctx, trucks, phase.Exponential(1/loading.Mean()), phase.Exponential(1/tipping.Mean()))
		if err != nil {
			return err
		}
		tonnes := 60 * payload * sol.Classes[0].Throughput
		cost := (float64(trucks)*truckCost + float64(q.shovels)*shovelCost + plantCost) / tonnes
		if best == 0 || cost < least {
			best, least = trucks, cost
		}
		fmt.Fprintf(out, "%6d %9.0f %15.0f %9.1f min %8.1f min %11.2f\n", trucks, tonnes,
			60*payload*naive.Classes[0].Throughput, sol.Stations[shovels].Wait, sol.Stations[crusher].Wait, cost)
	}
	fmt.Fprintf(out, "\nThe cheapest of these fleets has %d trucks.\n", best)
	return nil
}
