// Fittrace reads the times between arrivals, fits an arrival process to them, and prints
// the waits that the fit predicts beside those of a replay of the trace.
//
//	go run ./examples/fittrace                    # a made-up trace
//	go run ./examples/fittrace -load 0.7 gaps.txt # numbers separated by white space
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

func main() {
	phases := flag.Int("phases", 32, "the most phases of the fit")
	load := flag.Float64("load", 0.8, "the share of its time that the server is busy")
	flag.Parse()
	log.SetFlags(0)

	intervals, err := madeUp(50_000), error(nil)
	if flag.NArg() > 0 {
		intervals, err = read(flag.Arg(0))
	}
	if err == nil {
		err = compare(context.Background(), os.Stdout, intervals, *phases, *load)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// madeUp returns lognormal intervals, each of which resembles the one before.
func madeUp(n int) []float64 {
	random, intervals, z := rand.New(rand.NewPCG(1, 1)), make([]float64, n), 0.0
	for i := range intervals {
		z = 0.6*z + 0.8*random.NormFloat64()
		intervals[i] = math.Exp(z)
	}
	return intervals
}

func read(name string) (intervals []float64, err error) {
	text, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	for field := range strings.FieldsSeq(string(text)) {
		interval, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, fmt.Errorf("%s: interval %d is %q, not a number", name, len(intervals)+1, field)
		}
		intervals = append(intervals, interval)
	}
	return intervals, nil
}

// compare prints the waits for one exponential server: those of the trace, those of its
// fit, and those of two simpler models that ignore its correlation.
func compare(ctx context.Context, w io.Writer, intervals []float64, phases int, load float64) error {
	if !(load > 0 && load < 1) {
		return fmt.Errorf("the load is %v, and must be between 0 and 1", load)
	}
	fit, err := phase.FitTrace(ctx, intervals, phases, nil)
	if err != nil {
		return err
	}
	mean := stat.Mean(intervals, nil)
	service := phase.Exponential(1 / (load * mean))
	seen, err := queue.Replay{Intervals: intervals, Service: service, Servers: 1, Passes: 10}.Run(ctx, nil)
	if err != nil {
		return err
	}

	const row = "%-22s %10.4g %10.4g\n"
	fmt.Fprintf(w, "%d intervals, fitted by a %v\n\n", len(intervals), fit)
	fmt.Fprintf(w, "%-22s %10s %10s\n", fmt.Sprint("wait at load ", load), "mean", "p99")
	fmt.Fprintf(w, row, "replay", seen.Wait, seen.WaitDist.Quantile(0.99))
	for _, model := range []struct {
		name     string
		arrivals phase.MAP
	}{
		{"fit", fit},
		{"independent intervals", fit.Interval().Renewal()},
		{"Poisson", phase.Poisson(1 / mean)},
	} {
		res, err := queue.Station{Arrivals: model.arrivals, Service: service, Servers: 1}.Solve(ctx, nil)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, row, model.name, res.Wait, res.WaitDist.Quantile(0.99))
	}
	return nil
}
