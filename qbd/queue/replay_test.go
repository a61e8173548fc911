package queue_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

// Three customers arrive together, and a fourth after they have gone.
func ExampleReplay() {
	res, err := queue.Replay{
		Intervals:    []float64{1, 0, 0, 7},
		ServiceTimes: []float64{2, 2, 2, 2},
		Servers:      1,
	}.Run(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res)
	fmt.Println(res.WaitDist.Survival(1))
	// Output:
	// replay of 4 customers: Throughput 0.4, Utilization 0.8, WaitProb 0.5, QueueLength 1.4, Waiting 0.6, Wait 1.5, ResponseTime 3.5
	// 0.5
}

func TestReplayOfASmallTrace(t *testing.T) {
	// Customers come at 1, 2, 2, 2 and 4. The third waits until 4, the fourth is lost, and
	// the fifth takes the place that is freed as it comes, and waits until 5.
	res, err := queue.Replay{
		Intervals: []float64{1, 1, 0, 0, 2}, ServiceTimes: []float64{3, 8, 1, 9, 2}, Servers: 2, Capacity: 3, Passes: 2,
	}.Run(t.Context(), nil)
	require.NoError(t, err)
	assert.Equal(t, 10, res.Customers)
	assert.InDeltaSlice(t, []float64{0.4, 0.7, 0.2, 0.5, 1.7, 0.3, 0.75, 4.25},
		[]float64{res.Throughput, res.Utilization, res.Loss, res.WaitProb, res.QueueLength, res.Waiting, res.Wait, res.ResponseTime}, 1e-15)
	w := res.WaitDist
	assert.InEpsilon(t, 5.0/4-0.75*0.75, w.Variance(), 1e-15)
	assert.InEpsilon(t, math.Sqrt(11)/4, w.StdDev(), 1e-15)
	assert.Equal(t, []float64{0, 0, 1, 2, 0.75, 0}, []float64{w.Quantile(0), w.Quantile(0.5), w.Quantile(0.51), w.Quantile(1), w.CDF(1), w.Survival(2)})
	assert.True(t, math.IsNaN(w.Quantile(2)+queue.Empirical{}.CDF(1)))
}

func TestReplayAgreesWithTheStation(t *testing.T) {
	station := queue.Station{Arrivals: phase.IPP(4, 1, 1), Service: phase.Erlang(2, 2), Servers: 3, Capacity: 8}
	replay := queue.Replay{Service: station.Service, Servers: 3, Capacity: 8, Passes: 2}
	for interval := range station.Arrivals.RandIntervals(rand.NewPCG(1, 1)) {
		if replay.Intervals = append(replay.Intervals, interval); len(replay.Intervals) == 200_000 {
			break
		}
	}
	want, err := station.Solve(t.Context(), nil)
	require.NoError(t, err)
	got, err := replay.Run(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilonSlice(t,
		[]float64{want.Throughput, want.Utilization, want.Loss, want.WaitProb, want.QueueLength, want.Wait, want.WaitDist.Quantile(0.99)},
		[]float64{got.Throughput, got.Utilization, got.Loss, got.WaitProb, got.QueueLength, got.Wait, got.WaitDist.Quantile(0.99)}, 0.04)
}

func TestReplayRefusesBadInput(t *testing.T) {
	one, service := []float64{1}, phase.Exponential(1)
	for want, r := range map[string]queue.Replay{
		"Intervals is empty":          {Service: service, Servers: 1},
		"Intervals[0] is -1":          {Intervals: []float64{-1}, Service: service, Servers: 1},
		"Service: phase: the PH is":   {Intervals: one, Servers: 1},
		"both Service and":            {Intervals: one, Service: service, ServiceTimes: one, Servers: 1},
		"ServiceTimes has 2 elements": {Intervals: one, ServiceTimes: []float64{1, 1}, Servers: 1},
		"ServiceTimes[0] is NaN":      {Intervals: one, ServiceTimes: []float64{math.NaN()}, Servers: 1},
		"Servers is 0":                {Intervals: one, Service: service},
		"Capacity is 1":               {Intervals: one, Service: service, Servers: 2, Capacity: 1},
		"Passes is -1":                {Intervals: one, Service: service, Servers: 1, Passes: -1},
		"the replay lasts 0":          {Intervals: []float64{0}, ServiceTimes: []float64{0}, Servers: 1},
	} {
		_, err := r.Run(t.Context(), nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
	r := queue.Replay{Intervals: one, Service: service, Servers: math.MaxInt, Passes: math.MaxInt}
	_, err := r.Run(t.Context(), nil)
	require.ErrorIs(t, err, ergodic.ErrTooLarge)

	r.Passes = 1
	ctx, cancel := context.WithCancel(t.Context())
	_, err = r.Run(ctx, &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
	require.ErrorIs(t, err, context.Canceled)
}
