// Tandem solves a line of queues with blocking, as a chain over a state type of its own.
//
// Usage:
//
//	go run ./examples/tandem [-queues 2] [-capacity 50] [-load 0.9]
//
// Customers arrive at the rate load, and are lost if the first queue is full. Each queue
// serves at rate 1, and stops while the next is full.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// state holds the customers in each queue.
type state [6]int16

type line struct {
	queues, capacity int
	load             float64
}

func (l line) full(s state, queue int) bool { return int(s[queue]) == l.capacity }

// moves is the whole model.
func (l line) moves(s state, to func(state, float64)) {
	if !l.full(s, 0) {
		next := s
		next[0]++
		to(next, l.load)
	}
	for k := range l.queues {
		last := k == l.queues-1
		if s[k] == 0 || !last && l.full(s, k+1) {
			continue
		}
		next := s
		next[k]--
		if !last {
			next[k+1]++
		}
		to(next, 1)
	}
}

func (l line) validate() error {
	switch {
	case l.queues < 1 || l.queues > len(state{}):
		return fmt.Errorf("queues is %d, outside 1 to %d", l.queues, len(state{}))
	case l.capacity < 1 || l.capacity > math.MaxInt16:
		return fmt.Errorf("capacity is %d, outside 1 to %d", l.capacity, math.MaxInt16)
	case !(l.load > 0):
		return fmt.Errorf("load is %v, not positive", l.load)
	}
	return nil
}

func (l line) report(ctx context.Context, w io.Writer) error {
	if err := l.validate(); err != nil {
		return err
	}
	chain, err := ctmc.Explore(ctx, state{}, l.moves, nil)
	if err != nil {
		return err
	}
	pi, err := chain.Stationary(ctx, nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "%d states, solved by the %s method\n\n", chain.Len(), pi.Method())
	fmt.Fprintln(w, "queue  mean length       full")
	for k := range l.queues {
		length := pi.Mean(func(s state) float64 { return float64(s[k]) })
		full := pi.ProbOf(func(s state) bool { return l.full(s, k) })
		fmt.Fprintf(w, "%5d %12.4f %10.3e\n", k+1, length, full)
	}
	times, err := chain.PassageTimes(ctx, func(s state) bool { return l.full(s, 0) }, nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "\nFrom empty, the first queue fills after a mean time of %.5g.\n", times.From(state{}))
	return nil
}

func main() {
	var l line
	flag.IntVar(&l.queues, "queues", 2, "number of queues")
	flag.IntVar(&l.capacity, "capacity", 50, "most customers in each queue")
	flag.Float64Var(&l.load, "load", 0.9, "rate of arrivals")
	flag.Parse()
	if err := l.report(context.Background(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "tandem:", err)
		os.Exit(1)
	}
}
