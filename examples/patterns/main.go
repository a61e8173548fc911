// Patterns checks a published approximation against the true chain, written as a rule.
//
// Usage:
//
//	go run ./examples/patterns [-wavelengths 8] [-load 0.5] [-orbit 50]
//
// The model is the fibre of [obs.Segmentation]. That counts the busy wavelengths and
// takes them to be placed at random. In truth they cluster, because a burst that finds
// its wavelength busy takes one nearby. The chain here knows which of the 2^W patterns
// is busy. The two agree with no conversion and with full range.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math/bits"
	"os"

	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/obs"
)

type state struct {
	busy  uint16 // a bit for each wavelength
	orbit int    // tails that wait to be sent again
}

type fibre obs.Segmentation

// choices returns the wavelengths that a burst which comes on w takes one of, at random:
// its own if that is free, and otherwise those that are free within its range.
func (f fibre) choices(busy uint16, w int) uint16 {
	if busy>>w&1 == 0 {
		return 1 << w
	}
	lo, hi := max(w-f.ConversionDegree, 0), min(w+f.ConversionDegree+1, f.Wavelengths)
	return (1<<hi - 1<<lo) &^ busy
}

// moves is the whole model.
func (f fibre) moves(s state, to func(state, float64)) {
	arrivals := f.ArrivalRate / float64(f.Wavelengths)
	retries := f.RetryRate * float64(s.orbit) / float64(f.Wavelengths)
	for w := range f.Wavelengths {
		if s.busy>>w&1 == 1 {
			to(state{s.busy &^ (1 << w), s.orbit}, f.ServiceRate)
		}
		free := f.choices(s.busy, w)
		if free == 0 {
			// A new burst sends a tail to the orbit. A retry only changes places with one.
			to(state{s.busy, min(s.orbit+1, f.OrbitLimit)}, arrivals)
		}
		for count := float64(bits.OnesCount16(free)); free != 0; free &= free - 1 {
			next := s.busy | free&-free
			to(state{next, s.orbit}, arrivals/count)
			to(state{next, s.orbit - 1}, retries/count)
		}
	}
}

// contention returns the share of new bursts that find no free wavelength in range.
func (f fibre) contention(ctx context.Context) (float64, error) {
	chain, err := ctmc.Explore(ctx, state{}, f.moves, nil)
	if err != nil {
		return 0, err
	}
	pi, err := chain.Stationary(ctx, nil)
	if err != nil {
		return 0, err
	}
	return pi.Mean(func(s state) (share float64) {
		for w := range f.Wavelengths {
			if f.choices(s.busy, w) == 0 {
				share += 1 / float64(f.Wavelengths)
			}
		}
		return share
	}), nil
}

func report(ctx context.Context, w io.Writer, wavelengths, orbit int, load float64) error {
	if wavelengths < 1 || wavelengths > 16 {
		return fmt.Errorf("wavelengths is %d, outside 1 to 16", wavelengths)
	}
	if !(load > 0) {
		return fmt.Errorf("load is %v, not positive", load)
	}
	fmt.Fprintln(w, "degree  true contention  random placement   ratio")
	for degree := range wavelengths {
		model := obs.Segmentation{
			Wavelengths: wavelengths, ConversionDegree: degree, OrbitLimit: orbit,
			ArrivalRate: load * float64(wavelengths), ServiceRate: 1, RetryRate: 0.1,
		}
		approximate, err := model.Solve(ctx, nil)
		if err != nil {
			return err
		}
		exact, err := fibre(model).contention(ctx)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%6d %16.5g %17.5g %7.3f\n", degree, exact, approximate.Contention, approximate.Contention/exact)
	}
	return nil
}

func main() {
	wavelengths := flag.Int("wavelengths", 8, "number of wavelengths, W")
	load := flag.Float64("load", 0.5, "offered load of each wavelength")
	orbit := flag.Int("orbit", 50, "most tails that can wait")
	flag.Parse()
	if err := report(context.Background(), os.Stdout, *wavelengths, *orbit, *load); err != nil {
		fmt.Fprintln(os.Stderr, "patterns:", err)
		os.Exit(1)
	}
}
