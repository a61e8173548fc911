// Delaylines changes a ready-made model by wrapping its rule.
//
// Usage:
//
//	go run ./examples/delaylines [-wavelengths 16] [-load 0.5] [-delay 1]
//
// The model is the port of [obs.SharedConverters], with fibre delay lines added. A
// packet that would be blocked enters a free line, if there is one, and is offered to
// the port again when it comes out. A line holds one packet, and its delay is taken
// to be exponential. The program prints the loss for several numbers of converters
// and of lines.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/qbd/phase"
)

type state struct {
	port    obs.ConvertersState
	delayed int // packets in the delay lines
}

// loss returns the share of packets that a port with Poisson arrivals loses, if it
// has so many lines with the given mean delay.
func loss(ctx context.Context, port obs.SharedConverters, lines int, delay float64) (float64, error) {
	empty, portRule, err := port.Rule()
	if err != nil {
		return 0, err
	}
	arrivalRate := port.Arrivals.Rate()
	rule := func(s state, to func(state, float64)) {
		portRule(s.port, func(next obs.ConvertersState, rate float64) {
			if next == s.port { // the port blocks a new packet
				to(state{next, min(s.delayed+1, lines)}, rate)
				return
			}
			to(state{next, s.delayed}, rate)
			if next.BusyWavelengths > s.port.BusyWavelengths {
				// A packet that leaves a line has the same chance of this as a new one.
				to(state{next, s.delayed - 1}, float64(s.delayed)/delay*rate/arrivalRate)
			}
		})
	}
	chain, err := ctmc.Explore(ctx, state{port: empty}, rule, nil)
	if err != nil {
		return 0, err
	}
	pi, err := chain.Stationary(ctx, nil)
	if err != nil {
		return 0, err
	}
	return pi.Mean(func(s state) (lost float64) {
		portRule(s.port, func(next obs.ConvertersState, rate float64) {
			if next == s.port && s.delayed == lines {
				lost += rate / arrivalRate
			}
		})
		return lost
	}), nil
}

func report(ctx context.Context, w io.Writer, wavelengths int, load, delay float64) error {
	if !(delay > 0) {
		return fmt.Errorf("delay is %v, not positive", delay)
	}
	port := obs.SharedConverters{Wavelengths: wavelengths, Arrivals: phase.Poisson(load * float64(wavelengths)), ServiceRate: 1}
	fmt.Fprintln(w, "converters   no lines    2 lines    4 lines    8 lines")
	for _, port.Converters = range []int{0, wavelengths / 4, wavelengths / 2, wavelengths} {
		row := fmt.Sprintf("%10d", port.Converters)
		for _, lines := range []int{0, 2, 4, 8} {
			lost, err := loss(ctx, port, lines, delay)
			if err != nil {
				return err
			}
			row += fmt.Sprintf(" %10.3e", lost)
		}
		fmt.Fprintln(w, row)
	}
	return nil
}

func main() {
	wavelengths := flag.Int("wavelengths", 16, "number of wavelengths, K")
	load := flag.Float64("load", 0.5, "offered load of each wavelength")
	delay := flag.Float64("delay", 1, "mean delay of a line, in packet lengths")
	flag.Parse()
	if err := report(context.Background(), os.Stdout, *wavelengths, *load, *delay); err != nil {
		fmt.Fprintln(os.Stderr, "delaylines:", err)
		os.Exit(1)
	}
}
