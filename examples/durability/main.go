// Command durability finds how likely an erasure-coded store is to lose data, and which
// parameter matters most.
//
// A stripe of data lies on several disks, and survives as long as no more of them are
// lost than it has parity disks. A failure is first noticed and then repaired, one disk at
// a time. Now and then a shock, such as a power surge, destroys two disks at once.
//
// Usage:
//
//	go run ./examples/durability [-data N] [-parity N]
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"

	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// The unit of time is the hour.
const year = 8766

// stripe counts the disks that are lost.
type stripe struct{ unnoticed, noticed int }

// rates are the parameters of the store.
type rates struct{ failure, shock, detection, repair float64 }

var usual = rates{failure: 0.02 / year, shock: 0.001 / year, detection: 1, repair: 1.0 / 12}

type store struct{ data, parity int }

func (c store) lost(s stripe) bool { return s.unnoticed+s.noticed > c.parity }

// rule is linear in the rates. So with one rate alone, it also lists the derivatives of the
// moves with respect to the logarithm of that rate.
func (c store) rule(r rates) func(stripe, func(stripe, float64)) {
	return func(s stripe, to func(stripe, float64)) {
		if c.lost(s) {
			return
		}
		working := c.data + c.parity - s.unnoticed - s.noticed
		to(stripe{s.unnoticed + 1, s.noticed}, float64(working)*r.failure)
		to(stripe{s.unnoticed + min(2, working), s.noticed}, r.shock)
		to(stripe{s.unnoticed - 1, s.noticed + 1}, float64(s.unnoticed)*r.detection)
		if s.noticed > 0 {
			to(stripe{s.unnoticed, s.noticed - 1}, r.repair)
		}
	}
}

func (c store) report(ctx context.Context, w io.Writer) error {
	if c.data < 1 || c.parity < 0 || c.parity > 100 {
		return fmt.Errorf("there are %d data disks and %d parity disks, but there must be at least 1, and 0 to 100", c.data, c.parity)
	}
	chain, err := ctmc.Explore(ctx, stripe{}, c.rule(usual), nil)
	if err != nil {
		return err
	}
	start := map[stripe]float64{{}: 1}
	life, err := chain.FirstPassage(ctx, start, c.lost, nil)
	if err != nil {
		return err
	}
	loss, err := life.CDF(ctx, year)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "mean time to data loss  %.4g years\n", life.Mean()/year)
	fmt.Fprintf(w, "loss within a year      %.4g\n\n", loss)

	sensitivity, err := chain.PassageSensitivity(ctx, start, c.lost, nil)
	if err != nil {
		return err
	}
	fmt.Fprintln(w, "Raising a rate by 1% changes the mean time by")
	var most string
	var largest float64
	for _, p := range []struct {
		name  string
		alone rates
	}{
		{"failure", rates{failure: usual.failure}}, {"shock", rates{shock: usual.shock}},
		{"detection", rates{detection: usual.detection}}, {"repair", rates{repair: usual.repair}},
	} {
		slope, err := sensitivity.Along(c.rule(p.alone))
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "  %-10s %+.2f%%\n", p.name, slope/sensitivity.Value())
		if math.Abs(slope) > largest {
			most, largest = p.name, math.Abs(slope)
		}
	}
	fmt.Fprintf(w, "The %s rate matters most.\n", most)
	return nil
}

func main() {
	log.SetFlags(0)
	var c store
	flag.IntVar(&c.data, "data", 10, "data disks in a stripe")
	flag.IntVar(&c.parity, "parity", 4, "parity disks in a stripe")
	flag.Parse()
	if err := c.report(context.Background(), os.Stdout); err != nil {
		log.Fatal("durability: ", err)
	}
}
