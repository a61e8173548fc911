package batch

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/queue"
)

// queued returns a model of package queue, whose result gains the Percentiles of the request.
// They are found only on request, since in a long line they cost far more than the solve.
func queued[M, R, P any](solve func(M, context.Context, *ergodic.Settings) (R, error), extend func(R, []float64) P) model {
	return func(ctx context.Context, request line, settings *ergodic.Settings) ([]byte, error) {
		percents := request.Percentiles
		for k, p := range percents {
			if p <= 0 || p >= 100 {
				return nil, fmt.Errorf("Percentiles[%d] is %v, and must be between 0 and 100", k, p)
			}
		}
		request.Percentiles = nil
		return solved(func(m M, ctx context.Context, settings *ergodic.Settings) (none P, err error) {
			result, err := solve(m, ctx, settings)
			if err != nil {
				return none, err
			}
			return extend(result, percents), nil
		})(ctx, request, settings)
	}
}

// percentiles holds times by their percentage.
type percentiles struct {
	WaitPercentiles, ResponseTimePercentiles map[string]float64 `json:",omitempty"`
}

// quantiles leaves out those of a distribution that the queue does not have.
func quantiles(quantile func(float64) float64, percents []float64) map[string]float64 {
	times := map[string]float64{}
	for _, p := range percents {
		if t := quantile(p / 100); !math.IsNaN(t) {
			times[fmt.Sprint(p)] = t
		}
	}
	return times
}

type queueResult struct {
	queue.Result
	percentiles
}

func ofQueue(r queue.Result, percents []float64) queueResult {
	return queueResult{r, percentiles{quantiles(r.WaitDist.Quantile, percents), quantiles(r.ResponseTimeDist.Quantile, percents)}}
}

func ofClasses(classes []queue.Result, percents []float64) (all []queueResult) {
	for _, r := range classes {
		all = append(all, ofQueue(r, percents))
	}
	return all
}

type replayResult struct {
	queue.ReplayResult
	percentiles
}

func ofReplay(r queue.ReplayResult, percents []float64) replayResult {
	return replayResult{r, percentiles{quantiles(r.WaitDist.Quantile, percents), quantiles(r.ResponseTimeDist.Quantile, percents)}}
}
