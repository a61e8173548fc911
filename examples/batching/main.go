// Batching sizes an inference server for a 99th percentile of latency.
//
// The server decodes all the requests of its batch together, and a request joins the
// batch as soon as there is a free slot. A step takes longer with more requests in it, so
// a large batch serves more requests but each of them more slowly. For each number of
// replicas, the program finds the smallest limit on the batch that meets the target.
//
//	go run ./examples/batching -rate 12 -target 14
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

const (
	slots       = 16 // the largest batch that fits in memory
	room        = 64 // the most requests that a replica accepts at once
	maxReplicas = 8
)

type workload struct {
	rate     float64 // requests a second, spread over the replicas at random
	alone    float64 // the mean seconds of a request in a batch of one
	slowdown float64 // what each further request adds to a step, as a share of a step for one
	target   float64 // seconds
}

func main() {
	var w workload
	flag.Float64Var(&w.rate, "rate", 12, "requests a second")
	flag.Float64Var(&w.alone, "alone", 2, "mean seconds of a request in a batch of one")
	flag.Float64Var(&w.slowdown, "slowdown", 0.05, "share that each further request adds to a step")
	flag.Float64Var(&w.target, "target", 14, "seconds within which 99% of requests must be done")
	flag.Parse()
	if err := w.report(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

// replica returns one of so many replicas as a queue. Its servers are the slots of the batch.
func (w workload) replica(replicas int) queue.Station {
	s := queue.Station{Arrivals: phase.Poisson(w.rate / float64(replicas)), Service: phase.Exponential(1 / w.alone), Capacity: room}
	for others := range slots {
		s.ServerSpeeds = append(s.ServerSpeeds, 1/(1+w.slowdown*float64(others)))
	}
	return s
}

// meets reports whether 99% of the requests are accepted and done in time.
func (w workload) meets(res queue.Result) bool {
	return res.Loss < 0.01 && (1-res.Loss)*res.ResponseTimeDist.CDF(w.target) >= 0.99
}

func (w workload) report(ctx context.Context, out io.Writer) error {
	s := w.replica(1)
	s.Servers = slots
	if err := s.Validate(); err != nil {
		return err
	}
	fmt.Fprintln(out, "replicas  batch limit  p99 wait  p99 latency")
	for replicas, found := 1, 0; replicas <= maxReplicas && found < 3; replicas++ {
		limit, res, err := w.replica(replicas).FewestServers(ctx, w.meets, nil)
		switch {
		case errors.Is(err, ergodic.ErrInvalid) || limit > slots: // no limit is enough
			fmt.Fprintf(out, "%8d  %11s\n", replicas, "none")
		case err != nil:
			return err
		default:
			fmt.Fprintf(out, "%8d  %11d  %6.2f s  %9.2f s\n", replicas, limit, res.WaitDist.Quantile(0.99), res.ResponseTimeDist.Quantile(0.99))
			found++
		}
	}
	return nil
}
