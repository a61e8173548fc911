package queue_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

func threeClasses(preemptive bool) queue.Priority {
	return queue.Priority{Preemptive: preemptive, Classes: []queue.Class{
		{Arrivals: phase.Poisson(0.2), Service: phase.Erlang(2, 2)},
		{Arrivals: phase.Poisson(0.3), Service: phase.BalancedHyperexponential(0.5, 2)},
		{Arrivals: phase.Poisson(0.2), Service: phase.Erlang(3, 2)},
	}}
}

func twoClasses(high, low float64, preemptive bool) queue.Priority {
	return queue.Priority{Preemptive: preemptive, Classes: []queue.Class{
		{Arrivals: phase.Poisson(high), Service: phase.Exponential(1)},
		{Arrivals: phase.Poisson(low), Service: phase.Exponential(1)},
	}}
}

// The means come from Cobham's formula, and the distributions from chains.
func TestPriorityMeans(t *testing.T) {
	for _, p := range []queue.Priority{threeClasses(false), threeClasses(true), twoClasses(0.3, 0.6999, true), twoClasses(0.95, 0.01, false)} {
		results, err := p.Solve(t.Context(), nil)
		require.NoError(t, err)
		for _, res := range results {
			assert.InEpsilon(t, res.Wait, res.WaitDist.Moment(1), 1e-11)
			assert.InEpsilon(t, res.ResponseTime, res.ResponseTimeDist.Mean(), 1e-11)
			assert.InEpsilon(t, res.QueueLength, res.QueueLengthDist.Mean(), 1e-11)
		}
	}
}

// In preemptive M/M/1, a low customer waits for a geometric number of busy periods of the
// high class. The density of k of them has a Bessel function, whose series is positive.
func TestFarTailOfLowClass(t *testing.T) {
	const high, load, x = 0.3, 0.5, 400.0
	var want float64
	for k := 1.0; k < 500; k++ {
		for n := 0.0; n < 500; n++ {
			a, _ := math.Lgamma(n + 1)
			b, _ := math.Lgamma(n + k + 1)
			want += (1 - load) * k / x * math.Exp(k*math.Log(load)+n*math.Log(high)+(2*n+k)*math.Log(x)-(1+high)*x-a-b)
		}
	}
	results, err := twoClasses(high, load-high, true).Solve(t.Context(), nil)
	require.NoError(t, err)
	assert.Less(t, want, 1e-35)
	assert.InEpsilon(t, want, results[1].WaitProb*results[1].WaitDist.Delay().Prob(x), 1e-10)
}

func TestPriorityQueueLengths(t *testing.T) {
	const room = 60
	chain, err := ctmc.Explore(t.Context(), [2]int{}, func(s [2]int, to func([2]int, float64)) {
		to([2]int{min(s[0]+1, room), s[1]}, 0.3)
		to([2]int{s[0], min(s[1]+1, room)}, 0.2)
		if s[0] > 0 {
			to([2]int{s[0] - 1, s[1]}, 1)
		} else {
			to([2]int{0, max(s[1]-1, 0)}, 1)
		}
	}, nil)
	require.NoError(t, err)
	pi, err := chain.Stationary(t.Context(), nil)
	require.NoError(t, err)
	results, err := twoClasses(0.3, 0.2, true).Solve(t.Context(), nil)
	require.NoError(t, err)
	for k, res := range results {
		d := res.QueueLengthDist
		mean := func(f func(n float64) float64) float64 {
			return pi.Mean(func(s [2]int) float64 { return f(float64(s[k])) })
		}
		above := mean(func(n float64) float64 { return min(max(n-4, 0), 1) })
		assert.InEpsilon(t, above, d.Survival(4), 1e-11)
		assert.InEpsilon(t, 1-above, d.CDF(4), 1e-11)
		assert.InEpsilon(t, d.Survival(3)-above, d.Prob(4), 1e-11)
		assert.InEpsilon(t, mean(func(n float64) float64 { return n * n * n }), d.Moment(3), 1e-11)
		assert.InEpsilon(t, d.Moment(2)-d.Mean()*d.Mean(), d.Variance(), 1e-11)
		assert.Equal(t, []int{4, 5}, []int{d.Quantile(1 - 1.01*above), d.Quantile(1 - 0.99*above)})
		assert.Zero(t, d.Survival(math.MaxInt))
	}
}

func TestBadPriority(t *testing.T) {
	bursts := twoClasses(0.1, 0.1, false)
	bursts.Classes[1].Arrivals = bursty(0.1)
	assert.ErrorContains(t, bursts.Validate(), "Classes[1].Arrivals")
	assert.ErrorIs(t, queue.Priority{}.Validate(), ergodic.ErrInvalid)
	_, err := twoClasses(0.7, 0.3, true).Solve(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrUnstable)
	assert.ErrorContains(t, err, "Classes[1]")
}
