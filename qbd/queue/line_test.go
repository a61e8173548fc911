package queue_test

import (
	"context"
	"math"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

func TestLongOverloadedLine(t *testing.T) {
	res := solve(t, queue.Station{Arrivals: phase.Poisson(8.4), Service: phase.Exponential(1), Servers: 8, Capacity: 50000})
	assert.InEpsilon(t, 6311.933595751821, res.WaitDist.Quantile(0.99), 1e-12)
	assert.Zero(t, res.ResponseTimeDist.Survival(9000))
}

// With rates a million apart, thousands of places behave as unlimited room, whose
// distribution has two phases.
func TestLongLineWithStiffService(t *testing.T) {
	s := queue.Station{Arrivals: phase.Poisson(0.9), Service: phase.Hyperexponential([]float64{0.5, 0.5}, []float64{1e6, 0.5}), Servers: 1}
	want := solve(t, s).ResponseTimeDist
	s.Capacity = 3000
	got := solve(t, s).ResponseTimeDist
	assert.InEpsilon(t, want.Quantile(0.99), got.Quantile(0.99), 1e-11)
	assert.InEpsilon(t, want.Survival(1000), got.Survival(1000), 1e-10)
}

func TestMeasuresOfMMC(t *testing.T) {
	// The wait of those who wait is exponential, at the rate by which service outruns arrivals.
	res := solve(t, queue.Station{Arrivals: phase.Poisson(1), Service: phase.Exponential(1), Servers: 2})
	w := res.WaitDist
	assert.InEpsilonSlice(t, []float64{1, 2, 5.0 / 9, math.Sqrt(5) / 3}, []float64{w.Moment(0), w.Moment(3), w.Variance(), w.StdDev()}, 1e-14)
	assert.InEpsilon(t, -math.Log(3)-2000, w.LogSurvival(2000), 1e-14)
	assert.InEpsilon(t, -math.Exp(-100)/3, w.LogCDF(100), 1e-12)
	assert.InEpsilon(t, 20.0/9, res.QueueLengthDist.Variance(), 1e-14)
	assert.InEpsilon(t, -math.Log(3), res.QueueLengthDist.LogCDF(0), 1e-14)

	// So few wait that only the logarithm can say how many.
	res = solve(t, queue.Station{Arrivals: phase.Poisson(1), Service: phase.Exponential(1), Servers: 200})
	logFactorial, _ := math.Lgamma(201)
	assert.InEpsilon(t, -1-logFactorial+math.Log(200.0/199)-199, res.WaitDist.LogSurvival(1), 1e-13)

	// So few do not wait that 1 - WaitProb is 0.
	res = solve(t, queue.Station{Arrivals: phase.Poisson(2), Service: phase.Exponential(1), Servers: 1, Capacity: 100})
	assert.InEpsilon(t, -100*math.Ln2, res.WaitDist.LogCDF(0), 1e-13)
	assert.InEpsilon(t, -0x1p-100, res.WaitDist.LogSurvival(0), 1e-13)
}

// lateContext is cancelled once it has been consulted so many times.
type lateContext struct {
	context.Context
	cancel context.CancelFunc
	left   *atomic.Int64
}

func (c lateContext) Done() <-chan struct{} {
	if c.left.Add(-1) == 0 {
		c.cancel()
	}
	return c.Context.Done()
}

// Wherever a solve is cancelled, it returns that error and no half-built distribution.
func TestCancelledAnywhere(t *testing.T) {
	s := queue.Station{Arrivals: phase.Poisson(1), Service: phase.Erlang(2, 2), Servers: 1, Capacity: 20}
	for calls := int64(1); ; calls++ {
		ctx, cancel := context.WithCancel(t.Context())
		late := lateContext{ctx, cancel, new(atomic.Int64)}
		late.left.Store(calls)
		_, err := s.Solve(late, nil)
		cancel()
		if late.left.Load() > 0 {
			require.NoError(t, err)
			return
		}
		require.ErrorIs(t, err, context.Canceled, "at call %d", calls)
	}
}
