// Serverpool finds the fewest servers that meet a latency target when requests
// come in bursts, and shows how a pool that is sized for smooth traffic would fare.
//
// Usage:
//
//	go run ./examples/serverpool [-rate 200] [-service 50ms] [-scv 2] [-target 400ms] [-percentile 99]
//
// Requests come at the given mean rate. For a tenth of the time, in bursts that
// last two seconds on average, they come three times as fast as otherwise.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

// workload describes the requests, and the latency that they must see.
type workload struct {
	rate       float64 // requests a second
	service    time.Duration
	scv        float64
	target     time.Duration
	percentile float64
}

func main() {
	var w workload
	flag.Float64Var(&w.rate, "rate", 200, "mean number of requests a second")
	flag.DurationVar(&w.service, "service", 50*time.Millisecond, "mean service time")
	flag.Float64Var(&w.scv, "scv", 2, "variance of the service time over the square of its mean")
	flag.DurationVar(&w.target, "target", 400*time.Millisecond, "limit on the latency, waiting included")
	flag.Float64Var(&w.percentile, "percentile", 99, "percentage of requests that must meet the target")
	flag.Parse()
	if err := w.report(context.Background(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "serverpool:", err)
		os.Exit(1)
	}
}

func (w workload) report(ctx context.Context, out io.Writer) error {
	if !(w.percentile > 0 && w.percentile < 100) {
		return fmt.Errorf("the percentile is %v, and must be between 0 and 100", w.percentile)
	}
	service, err := phase.FitMeanSCV(w.service.Seconds(), w.scv)
	if err != nil {
		return err
	}
	if least := service.Quantile(w.percentile / 100); least >= w.target.Seconds() {
		return fmt.Errorf("no pool meets the target of %v: service alone takes %.0f ms at that percentile", w.target, 1000*least)
	}
	// A burst begins at rate 1/18 and ends at rate 1/2.
	switching := mat.NewDense(2, 2, []float64{0, 1.0 / 18, 1.0 / 2, 0})
	smooth := queue.Station{Arrivals: phase.Poisson(w.rate), Service: service}
	calm := w.rate / (0.9 + 0.1*3)
	bursty := queue.Station{Arrivals: phase.MMPP(switching, []float64{calm, 3 * calm}), Service: service}
	meets := func(res queue.Result) bool {
		return res.ResponseTimeDist.Survival(w.target.Seconds()) <= 1-w.percentile/100
	}
	for _, pool := range []*queue.Station{&smooth, &bursty} {
		if pool.Servers, _, err = pool.FewestServers(ctx, meets, nil); err != nil {
			return err
		}
	}
	surprised := bursty
	surprised.Servers = smooth.Servers

	fmt.Fprintf(out, "%v requests a second, %v each; %v%% must be done within %v.\n\n", w.rate, w.service, w.percentile, w.target)
	fmt.Fprintf(out, "%-24s %7s %6s %12s %12s\n", "traffic", "servers", "busy", "mean wait", fmt.Sprintf("p%v latency", w.percentile))
	for _, row := range []struct {
		name string
		pool queue.Station
	}{{"smooth", smooth}, {"bursty, sized as smooth", surprised}, {"bursty", bursty}} {
		res, err := row.pool.Solve(ctx, nil)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%-24s %7d %5.0f%% %9.1f ms %9.0f ms\n",
			row.name, row.pool.Servers, 100*res.Utilization, 1000*res.Wait, 1000*res.ResponseTimeDist.Quantile(w.percentile/100))
	}
	return nil
}
