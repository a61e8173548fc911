// Kanban solves a production line of four cells, a chain of twelve dimensions.
//
// Usage:
//
//	go run ./examples/kanban [-cards 3]
//
// A part may enter a cell only if one of the cell's cards is free. It is machined, and then
// is done or goes to rework and is machined again. The first cell splits each part between
// the two middle cells, and the last cell joins the halves.
//
// The model is from Ciardo and Tilgner, "On the use of Kronecker operators for the solution
// of generalized stochastic Petri nets" (1996). It has 58,400 states with 3 cards, 454,475
// with 4, and 11,261,376 with 6.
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

// A cell counts its parts. Each of them holds a card.
type cell struct{ machine, rework, done uint8 }

func (c cell) parts() int { return int(c.machine + c.rework + c.done) }

type state [4]cell

// The rates, per unit of time.
const arrive, repair, split, join, ship = 1.0, 0.3, 0.4, 0.5, 0.9

var machining = [4]float64{1.2, 1.4, 1.3, 1.1}

const faulty = 0.3 // the share of machined parts that need rework

type line struct{ cards int }

func (l line) hasRoom(c cell) bool { return c.parts() < l.cards }

// moves is the whole model.
func (l line) moves(s state, to func(state, float64)) {
	for k, c := range s {
		next := s
		if c.machine > 0 {
			next[k] = cell{c.machine - 1, c.rework + 1, c.done}
			to(next, machining[k]*faulty)
			next[k] = cell{c.machine - 1, c.rework, c.done + 1}
			to(next, machining[k]*(1-faulty))
		}
		if c.rework > 0 {
			next[k] = cell{c.machine + 1, c.rework - 1, c.done}
			to(next, repair)
		}
	}
	if next := s; l.hasRoom(s[0]) {
		next[0].machine++
		to(next, arrive)
	}
	if next := s; s[0].done > 0 && l.hasRoom(s[1]) && l.hasRoom(s[2]) {
		next[0].done--
		next[1].machine++
		next[2].machine++
		to(next, split)
	}
	if next := s; s[1].done > 0 && s[2].done > 0 && l.hasRoom(s[3]) {
		next[1].done--
		next[2].done--
		next[3].machine++
		to(next, join)
	}
	if next := s; s[3].done > 0 {
		next[3].done--
		to(next, ship)
	}
}

func (l line) report(ctx context.Context, w io.Writer) error {
	if l.cards < 1 || l.cards > math.MaxUint8 {
		return fmt.Errorf("cards is %d, outside 1 to %d", l.cards, math.MaxUint8)
	}
	chain, err := ctmc.Explore(ctx, state{}, l.moves, nil)
	if err != nil {
		return err
	}
	pi, err := chain.Stationary(ctx, nil)
	if err != nil {
		return err
	}
	throughput := arrive * pi.ProbOf(func(s state) bool { return l.hasRoom(s[0]) })
	fmt.Fprintf(w, "%d states, %.6f parts per unit of time\n\n", chain.Len(), throughput)
	fmt.Fprintln(w, "cell  mean parts  mean stay  no free card")
	for k := range len(state{}) {
		parts := pi.Mean(func(s state) float64 { return float64(s[k].parts()) })
		full := pi.ProbOf(func(s state) bool { return !l.hasRoom(s[k]) })
		fmt.Fprintf(w, "%4d %11.4f %10.3f %13.4f\n", k+1, parts, parts/throughput, full) // by Little's law
	}
	return nil
}

func main() {
	var l line
	flag.IntVar(&l.cards, "cards", 3, "number of cards in each cell")
	flag.Parse()
	if err := l.report(context.Background(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "kanban:", err)
		os.Exit(1)
	}
}
