// Command callcentre follows a call centre through its day, and sets that beside the usual
// shortcut of treating each hour as if it had always been so.
//
// Calls arrive at a rate that rises and falls smoothly. The number of agents changes on the
// hour, and a caller who waits too long hangs up. If agents leave while all are busy, their
// calls go back to the head of the queue.
//
// Usage:
//
//	go run ./examples/callcentre [-peak CALLS]
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// Time is in hours since opening. The state is the number of calls in progress or waiting.
const (
	opening  = 8
	lines    = 60
	service  = 3.0 // a call takes 20 minutes
	patience = 4.0 // a caller waits for 15 minutes on average
)

var agents = []int{10, 16, 22, 26, 26, 22, 16, 10} // in each hour

// centre has so many calls an hour at noon.
type centre struct{ peak float64 }

func (c centre) arrivals(t float64) float64 {
	return c.peak * (0.2 + 0.8*math.Sin(math.Pi*t/float64(len(agents))))
}

func staff(t float64) int { return agents[min(int(t), len(agents)-1)] }

func (c centre) moves(t float64, calls int, to func(int, float64)) {
	if calls < lines {
		to(calls+1, c.arrivals(t))
	}
	talking := min(calls, staff(t))
	to(calls-1, service*float64(talking)+patience*float64(calls-talking))
}

// frozen returns the rule of a centre that stays as it is at time t.
func (c centre) frozen(t float64) func(int, func(int, float64)) {
	return func(calls int, to func(int, float64)) { c.moves(t, calls, to) }
}

func (c centre) report(ctx context.Context, w io.Writer) error {
	chain, err := ctmc.Explore(ctx, 0, c.frozen(0), nil)
	if err != nil {
		return err
	}
	// The times include each change of shift, where the rates jump.
	var times []float64
	for t := 0.5; t < float64(len(agents)); t += 0.5 {
		times = append(times, t)
	}
	fmt.Fprintln(w, " time  agents  calls/h  P(wait)  if steady")
	k := 0
	for now, err := range chain.AtVarying(ctx, map[int]float64{0: 1}, c.moves, times, &ergodic.Settings{Tolerance: 1e-6}) {
		if err != nil {
			return err
		}
		t := times[k]
		if k++; t == math.Floor(t) {
			continue
		}
		still, err := chain.WithRule(ctx, c.frozen(t), nil)
		if err != nil {
			return err
		}
		steady, err := still.Stationary(ctx, nil)
		if err != nil {
			return err
		}
		busy := func(calls int) bool { return calls >= staff(t) }
		fmt.Fprintf(w, "%02d:30  %6d  %7.1f  %7.3f  %9.3f\n", opening+int(t), staff(t), c.arrivals(t), now.ProbOf(busy), steady.ProbOf(busy))
	}
	return nil
}

func main() {
	log.SetFlags(0)
	var c centre
	flag.Float64Var(&c.peak, "peak", 66, "calls an hour at noon")
	flag.Parse()
	if err := c.report(context.Background(), os.Stdout); err != nil {
		log.Fatal("callcentre: ", err)
	}
}
