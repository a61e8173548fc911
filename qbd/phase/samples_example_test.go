package phase_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/ergodic/ergodic/qbd/phase"
)

// Most requests hit a cache, and a few go to the disk. The times are in milliseconds.
func ExampleFitSamples() {
	ctx := context.Background()
	times := []float64{1.1, 0.8, 1.3, 0.9, 24, 1.0, 1.6, 0.7, 1.2, 41, 0.9, 1.4, 1.1, 12, 0.6, 1.0}
	for _, phases := range []int{1, 4} {
		p, err := phase.FitSamples(ctx, times, phases, nil)
		if err != nil {
			log.Fatal(err)
		}
		logLikelihood, err := p.LogLikelihood(ctx, phase.Samples{Times: times}, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("order %d: mean %.2f, median %.1f, log-likelihood %.0f\n", p.Phases(), p.Mean(), p.Quantile(0.5), logLikelihood)
	}
	// Output:
	// order 1: mean 5.66, median 3.9, log-likelihood -44
	// order 4: mean 5.66, median 1.1, log-likelihood -27
}

// Of 100 pumps, six failed during a test of 1000 hours, and the other 94 outlasted it.
func ExampleSamples_Fit() {
	pumps := phase.Samples{
		Times:    []float64{310, 520, 680, 790, 880, 960, 1000},
		Weights:  []float64{1, 1, 1, 1, 1, 1, 94},
		Censored: []bool{false, false, false, false, false, false, true},
	}
	life, err := pumps.Fit(context.Background(), 2, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f%% fail within 500 hours\n", 100*life.CDF(500))
	// Output:
	// 1.7% fail within 500 hours
}

func ExampleFitTrace() {
	// These intervals stand in for measured ones.
	var intervals []float64
	for interval := range phase.BalancedHyperexponential(1, 5).Correlated(0.8).RandIntervals(rand.NewPCG(1, 1)) {
		if intervals = append(intervals, interval); len(intervals) == 2000 {
			break
		}
	}
	m, err := phase.FitTrace(context.Background(), intervals, 2, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rate %.2f, correlation %.2f at lag 1 and %.2f at lag 5\n", m.Rate(), m.Correlation(1), m.Correlation(5))
	// Output:
	// rate 0.88, correlation 0.33 at lag 1 and 0.15 at lag 5
}

func ExampleInfeasibleError() {
	_, err := phase.FitMAP(1, 3, 18, 0.4)
	var refusal *phase.InfeasibleError
	if errors.As(err, &refusal) {
		fmt.Printf("%s must be between %.3f and %.3f\n", refusal.Name, refusal.Min, refusal.Max)
	}
	// Output:
	// correlation must be between -0.067 and 0.250
}
