package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"

	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/pcyclic"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/phase"
)

// A growth is a solver on a problem of any size.
type growth struct {
	name, unit   string
	size         int
	time, memory float64 // the factors by which its stated costs grow with ten times the size
	setUp        func(size int) task
}

// The factor 12 is that of n·log n at these sizes.
var growths = []growth{
	{"explore", "states", 250_000, 10, 10, func(n int) task { return explore(side(n, 2)) }},
	{"dense", "states", 600, 1000, 100, dense},
	{"sparse-2d", "states", 100_000, 32, 12, func(n int) task { return tandem2(side(n, 2) - 1) }},
	{"sparse-3d", "states", 15_000, 100, 22, func(n int) task { return tandem3(side(n, 3) - 1) }},
	{"gauss-seidel", "states", 100_000, 10, 10, func(n int) task { return shuffle(n, ctmc.GaussSeidel) }},
	{"block-gauss-seidel", "states", 30_000, 10, 10, func(n int) task { return shuffle(n, ctmc.BlockGaussSeidel) }},
	{"accelerated", "states", 30_000, 10, 10, func(n int) task { return shuffle(n, ctmc.Accelerated) }},
	{"block-lu", "levels", 3000, 10, 10, func(n int) task { return segmentation(32, n) }},
	{"banded", "phases", 200, 10, 10, func(n int) task { return retrial(n, 1000) }},
	{"truncations", "wavelengths", 50, 10000, 100, func(n int) task { return converterCurve(n, n, 0.7) }},
	{"unbounded", "levels", 30_000, 10, 10, unbounded},
	{"homogeneous", "phases", 40, 1000, 100, homogeneous},
	{"pcyclic", "slots", 1000, 10, 10, trafficLight},
	{"mva", "customers", 300_000, 10, 1, func(n int) task { return network(n, closednet.MVA, closednet.Queue(1, 1)) }},
	{"convolution", "customers", 100_000, 10, 10, func(n int) task { return network(n, closednet.Convolution, closednet.Queue(8, 8)) }},
	{"marie", "customers", 500, 100, 10, func(n int) task {
		return network(n, closednet.Marie, closednet.PhaseQueue(4, phase.Erlang(2, 0.5)))
	}},
}

// workloads returns g at its usual size and at ten times that.
func (g growth) workloads() (both [2]workload) {
	for k, size := range [2]int{g.size, 10 * g.size} {
		both[k] = workload{name: fmt.Sprint(g.name, "/", size), setUp: func() task { return g.setUp(size) }}
	}
	return both
}

// scale prints how the time and the peak memory of each solver grow.
func scale() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	fmt.Println("| solver | size | ms | MiB | time at 10× | stated | memory at 10× | stated |")
	fmt.Println("|---|---|--:|--:|--:|--:|--:|--:|")
	for _, g := range growths {
		var sizes [2]result
		for k, w := range g.workloads() {
			var runs []result
			for range max(*rounds, 1) {
				r, err := measure(w, exec.Command(self, "-ours", w.name))
				if err != nil {
					return fmt.Errorf("%s: %w", w.name, err)
				}
				runs = append(runs, r)
			}
			sizes[k] = median(runs)
		}
		fmt.Printf("| %s | %d %s | %.1f | %d | %.1f× | %g× | %.1f× | %g× |\n", g.name, g.size, g.unit, 1e3*sizes[0].Seconds, sizes[0].peak>>20,
			sizes[1].Seconds/sizes[0].Seconds, g.time, float64(sizes[1].peak)/float64(sizes[0].peak), g.memory)
	}
	return nil
}

// side returns the side of a lattice with about so many states.
func side(states int, dimensions float64) int {
	return int(math.Round(math.Pow(float64(states), 1/dimensions)))
}

// explore is the number of states of a torus.
func explore(side int) task {
	return func(ctx context.Context) (float64, error) {
		chain, err := ctmc.Explore(ctx, [2]int{}, func(s [2]int, to func([2]int, float64)) {
			to([2]int{(s[0] + 1) % side, s[1]}, 1)
			to([2]int{s[0], (s[1] + 1) % side}, 1)
		}, nil)
		if err != nil {
			return 0, err
		}
		return float64(chain.Len()), nil
	}
}

// shuffle is the probability of state 0 in a chain that mixes fast at any size, so
// that the number of iterations hardly grows.
func shuffle(states int, method ctmc.Method) task {
	return func(ctx context.Context) (float64, error) {
		chain, err := ctmc.Explore(ctx, 0, func(s int, to func(int, float64)) {
			for k := range 3 {
				to((3*s+k)%states, float64(1+(s+k)%5))
			}
		}, nil)
		if err != nil {
			return 0, err
		}
		pi, err := chain.StationaryBy(ctx, method, nil)
		if err != nil {
			return 0, err
		}
		return pi.Prob(0), nil
	}
}

// meanLevel is that of a QBD.
func meanLevel(chain qbd.Chain) task {
	return func(ctx context.Context) (float64, error) {
		pi, err := chain.Stationary(ctx, nil)
		if err != nil {
			return 0, err
		}
		return pi.Mean(func(level, _ int) float64 { return float64(level) }), nil
	}
}

// retrial is the mean orbit of the M/M/c retrial queue at load 0.9.
func retrial(servers, levels int) task {
	arrival := 0.9 * float64(servers)
	return meanLevel(qbd.Chain{
		Levels: levels, Phases: func(int) int { return servers + 1 },
		Rates: func(orbit, busy int, to func(int, int, float64)) {
			to(orbit, busy-1, float64(busy))
			if busy < servers {
				to(orbit, busy+1, arrival)
				to(orbit-1, busy+1, float64(orbit))
			} else if orbit+1 < levels {
				to(orbit+1, busy, arrival)
			}
		},
	})
}

// unbounded is the mean length of an M/M/∞ queue.
func unbounded(mean int) task {
	return meanLevel(qbd.Chain{
		Levels: qbd.Unbounded, Phases: func(int) int { return 1 },
		Rates: func(n, _ int, to func(int, int, float64)) {
			to(n+1, 0, float64(mean))
			to(n-1, 0, float64(n))
		},
	})
}

// homogeneous is the mean length of a queue whose arrival rate wanders round a ring.
func homogeneous(phases int) task {
	return func(ctx context.Context) (float64, error) {
		pi, err := qbd.Homogeneous{
			Boundary: 1, Phases: func(int) int { return phases },
			Rates: func(n, k int, to func(int, int, float64)) {
				to(n, (k+1)%phases, float64(phases))
				to(n+1, k, 0.4+float64(k)/float64(phases))
				to(n-1, k, float64(min(n, 1)))
			},
		}.Stationary(ctx, nil)
		if err != nil {
			return 0, err
		}
		return pi.Moment(1), nil
	}
}

// trafficLight is the mean length of a queue of 100 places that is served in every
// other slot.
func trafficLight(period int) task {
	const places = 100
	return func(ctx context.Context) (float64, error) {
		pi, err := pcyclic.Chain{
			Period: period, States: func(int) int { return places + 1 },
			Moves: func(slot, n int, to func(int, float64)) {
				n = max(n-slot%2, 0)
				to(n, 0.55)
				to(min(n+1, places), 0.45)
			},
		}.Stationary(ctx, nil)
		if err != nil {
			return 0, err
		}
		return pi.Mean(func(_, n int) float64 { return float64(n) }), nil
	}
}

// network is the throughput of users who think, and then visit two stations.
func network(users int, method closednet.Method, station closednet.Station) task {
	return func(ctx context.Context) (float64, error) {
		sol, err := closednet.Network{
			Stations: []closednet.Station{closednet.Delay(float64(users)), station, closednet.Queue(1, 0.5)},
			Classes:  []closednet.Class{{Population: users}}, Method: method,
		}.Solve(ctx, nil)
		if err != nil {
			return 0, err
		}
		return sol.Classes[0].Throughput, nil
	}
}
