package main

import (
	"context"
	"io"
	"log"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

var usual = workload{rate: 60, service: 50 * time.Millisecond, scv: 2, target: 400 * time.Millisecond, percentile: 99}

func Example() {
	if err := usual.report(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 60 requests a second, 50ms each; 99% must be done within 400ms.
	//
	// traffic                  servers   busy    mean wait  p99 latency
	// smooth                         5    60%       8.1 ms       364 ms
	// bursty, sized as smooth        5    60%     386.3 ms      4153 ms
	// bursty                         9    33%       4.9 ms       360 ms
}

func TestBadWorkloads(t *testing.T) {
	for want, change := range map[string]func(*workload){
		"no pool meets the target": func(w *workload) { w.target = w.service },
		"the percentile is 100":    func(w *workload) { w.percentile = 100 },
		"rate is -1":               func(w *workload) { w.rate = -1 },
		"scv is 0":                 func(w *workload) { w.scv = 0 },
		"no number of servers":     func(w *workload) { w.rate = 1e30 },
	} {
		w := usual
		change(&w)
		assert.ErrorContains(t, w.report(t.Context(), io.Discard), want)
	}
}
