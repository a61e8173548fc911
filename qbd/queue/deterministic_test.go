package queue_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

// solveFixed also checks the distribution of the wait against Little's law.
func solveFixed(t *testing.T, arrivals phase.MAP, time float64, servers int) queue.Result {
	t.Helper()
	res, err := queue.Deterministic{Arrivals: arrivals, ServiceTime: time, Servers: servers}.Solve(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, res.Wait, res.WaitDist.Moment(1), 1e-10)
	assert.InEpsilon(t, res.WaitProb, res.WaitDist.Survival(1e-14*time), 1e-10)
	assert.InEpsilon(t, res.Throughput*res.ResponseTime, res.QueueLength, 1e-11)
	assert.InEpsilon(t, res.WaitProb/2, res.WaitDist.Survival(res.WaitDist.Quantile(1-res.WaitProb/2)), 1e-10+1e-15/res.WaitProb)
	return res
}

func TestMDc(t *testing.T) {
	res := solveFixed(t, phase.Poisson(9), 1, 10)
	assert.InEpsilon(t, 0.3445820503796811341, res.Wait, 1e-13) // from the roots of z**10 = exp(9(z-1)), by mpmath
	assert.InEpsilon(t, res.Wait*1e-100, solveFixed(t, phase.Poisson(9e100), 1e-100, 10).Wait, 1e-12)
	assert.ErrorContains(t, res.ResponseTimeDist.Validate(), "add ServiceTime")
	assert.Zero(t, res.WaitDist.Survival(math.Inf(1)))
	assert.Zero(t, res.WaitDist.Survival(1e9))
	solveFixed(t, phase.Poisson(5), 1, 22)
	solveFixed(t, phase.IPP(4, 1, 1), 1, 5)
	solveFixed(t, phase.Erlang(3, 6).Renewal(), 1, 3)

	res, err := queue.Deterministic{Arrivals: phase.Poisson(1), ServiceTime: 1, Servers: 400}.Solve(t.Context(), nil)
	require.NoError(t, err)
	assert.Equal(t, []float64{0, 1, 0}, []float64{res.WaitProb, res.WaitDist.CDF(0), res.WaitDist.Quantile(0.99)})
	assert.InEpsilon(t, 1/math.E, res.QueueLengthDist.Prob(0), 1e-14)
}

// An Erlang time tends to a fixed one, with an error that is a series in 1/stages.
func TestFixedIsTheLimitOfErlang(t *testing.T) {
	arrivals := phase.IPP(1.5, 1, 0.5)
	wait := func(stages int) float64 {
		return solve(t, queue.Station{Arrivals: arrivals, Service: phase.Erlang(stages, float64(stages)), Servers: 1}).Wait
	}
	assert.InEpsilon(t, (8*wait(40)-6*wait(20)+wait(10))/3, solveFixed(t, arrivals, 1, 1).Wait, 1e-5)
}

// erlangTail returns the probability that the wait in M/D/1 exceeds x service times, from
// Erlang's alternating sum.
func erlangTail(load, x float64) float64 {
	number := func(v float64) *big.Float { return new(big.Float).SetPrec(1200).SetFloat64(v) }
	sum := number(0)
	for k := 0; float64(k) <= x; k++ {
		y, term, exp := number(0).Mul(number(load), number(x-float64(k))), number(1), number(1)
		for n := 1; n < 330; n++ {
			exp.Add(exp, term.Mul(term, y).Quo(term, number(float64(n))))
		}
		for n := 1; n <= k; n++ {
			exp.Mul(exp, y).Quo(exp, number(float64(-n)))
		}
		sum.Add(sum, exp)
	}
	tail, _ := sum.Sub(number(1), sum.Mul(sum, number(1-load))).Float64()
	return tail
}

func TestMD1(t *testing.T) {
	for _, load := range []float64{1.0 / 64, 0.5, 1 - 1.0/64} {
		w := solveFixed(t, phase.Poisson(load), 1, 1).WaitDist
		for _, x := range []float64{0.25, 1, 3.5, 30.75} {
			assert.InEpsilon(t, erlangTail(load, x), w.Survival(x), 1e-11, "load %v at %v", load, x)
		}
		// The recursion of Takács.
		first := load / (2 * (1 - load))
		second := 2*first*first + load/(3*(1-load))
		assert.InEpsilon(t, second-first*first, w.Variance(), 1e-10)
		assert.InEpsilon(t, load/(1-load)*(1.5*second+first+0.25), w.Moment(3), 1e-10)
	}
}

// At light load, a high moment comes from numbers of arrivals that are too rare for float64.
func TestMD1Moments(t *testing.T) {
	for _, load := range []float64{1e-240, 1e-160, 1e-40, 1e-12, 1e-4, 0.01, 0.3, 0.9} {
		w := solveFixed(t, phase.Poisson(load), 1, 1).WaitDist
		moments := []float64{1} // by the recursion of Takács
		for k := 1; k <= 100; k++ {
			sum, choose := 0.0, 1.0
			for j := 1; j <= k; j++ {
				choose *= float64(k-j+1) / float64(j)
				sum += choose / float64(j+1) * moments[k-j]
			}
			moments = append(moments, sum*load/(1-load))
		}
		for _, k := range []int{1, 2, 4, 10, 30, 100} {
			assert.InEpsilon(t, moments[k], w.Moment(k), 1e-10, "load %v, order %d", load, k)
		}
	}
}

func TestBadDeterministic(t *testing.T) {
	for d, want := range map[*queue.Deterministic]error{
		{}:                                       ergodic.ErrInvalid,
		{Arrivals: phase.Poisson(2), Servers: 1}: ergodic.ErrInvalid,
		{Arrivals: phase.Poisson(2), ServiceTime: 1}:                   ergodic.ErrInvalid,
		{Arrivals: phase.Poisson(2), ServiceTime: 1, Servers: 2}:       ergodic.ErrUnstable,
		{Arrivals: phase.Poisson(1e9), ServiceTime: 1, Servers: 2e9}:   ergodic.ErrTooLarge,
		{Arrivals: phase.IPP(1, 1e7, 1e7), ServiceTime: 1, Servers: 2}: ergodic.ErrTooLarge,
	} {
		_, err := d.Solve(t.Context(), nil)
		assert.ErrorIs(t, err, want)
	}
}
