package ctmc_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// beside returns the chain of a count that starts at first, beside a switch that flips at the
// given rate.
func beside(t testing.TB, first int32, flips float64, rule func(n int32, to func(int32, float64))) *ctmc.Chain[lengths] {
	t.Helper()
	chain, err := ctmc.Explore(t.Context(), lengths{first}, func(s lengths, to func(lengths, float64)) {
		rule(s[0], func(n int32, rate float64) { to(lengths{n, s[1]}, rate) })
		to(lengths{s[0], 1 - s[1]}, flips)
	}, nil)
	require.NoError(t, err)
	return chain
}

// counted returns the probability of a count, whatever the switch.
func counted(d *ctmc.Distribution[lengths], n int32) float64 {
	return d.Prob(lengths{n, 0}) + d.Prob(lengths{n, 1})
}

func ring(size int32) func(int32, func(int32, float64)) {
	return func(n int32, to func(int32, float64)) { to((n+1)%size, 1) }
}

// A ring comes round many times before it blurs, so its slow modes are far from real.
func TestRingByEveryMethod(t *testing.T) {
	const size, time = 150, 1537.0
	want, mean := make([]float64, size), make([]float64, size)
	for k, tail := 2*int(time), 0.0; k >= 0; k-- {
		mean[k%size] += tail / time
		p := distuv.Poisson{Lambda: time}.Prob(float64(k))
		want[k%size], tail = want[k%size]+p, tail+p
	}
	for _, method := range []ctmc.Method{"", ctmc.Uniformization, ctmc.Squaring, ctmc.Resolvent} {
		chain := beside(t, 0, 0, ring(size)).Using(method)
		at, err := chain.At(t.Context(), empty, time, nil)
		require.NoError(t, err, method)
		average, err := chain.Average(t.Context(), empty, time, nil)
		require.NoError(t, err, method)
		var atError, averageError float64
		for n := range int32(size) {
			atError, averageError = atError+math.Abs(counted(at, n)-want[n]), averageError+math.Abs(counted(average, n)-mean[n])
		}
		require.Less(t, max(atError, averageError), 1e-10, method)
	}
}

func TestRareEventBesideAFastSwitch(t *testing.T) {
	for _, flips := range []float64{0, 1e4, 1e12} {
		chain := beside(t, 40, flips, func(n int32, to func(int32, float64)) {
			if n < 69 {
				to(n+1, 1)
				to(n-1, 0.025*float64(n))
			}
		})
		d, err := chain.At(t.Context(), map[lengths]float64{{40}: 1}, 3, nil)
		require.NoError(t, err)
		require.InEpsilon(t, 1.2768743325261663e-20, counted(d, 69), 1e-11, flips)
		require.LessOrEqual(t, d.Accuracy().Absolute, 1e-110)
	}
}

// Both tails of a Poisson count keep their digits, down to the floor that the result states.
func TestBothTails(t *testing.T) {
	for _, c := range []struct {
		method      ctmc.Method
		flips, time float64
		fullRange   bool
	}{
		{ctmc.Uniformization, 0, 1e-3, false}, {ctmc.Uniformization, 20, 240, false}, {ctmc.Uniformization, 2, 500, true},
		{ctmc.Squaring, 0, 1e-3, false}, {ctmc.Squaring, 1e9, 240, false}, {ctmc.Squaring, 1e3, 20, true},
	} {
		const top = 700
		chain := beside(t, 0, c.flips, func(n int32, to func(int32, float64)) { to(min(n+1, top), 1) }).Using(c.method)
		d, err := chain.At(t.Context(), empty, c.time, &ergodic.Settings{FullRange: c.fullRange})
		require.NoError(t, err)
		floor := d.Accuracy().Absolute
		require.LessOrEqual(t, floor, map[bool]float64{false: 1e-110, true: 1e-260}[c.fullRange])
		for n := range int32(top) {
			want := distuv.Poisson{Lambda: c.time}.Prob(float64(n))
			require.InDelta(t, want, counted(d, n), 1e-10*want+2*floor, "%v at %d", c, n)
		}
	}
}

func TestUnreachableFastStateCostsNothing(t *testing.T) {
	var steps [2]int
	for k, fast := range []float64{1, 1e9} {
		chain, err := ctmc.FromTriplets(3, []ctmc.Triplet{{From: 0, To: 1, Value: 1}, {From: 1, To: 0, Value: 2}, {From: 2, To: 0, Value: fast}})
		require.NoError(t, err)
		d, err := chain.At(t.Context(), map[int]float64{0: 1}, 5, &ergodic.Settings{Progress: func(p ergodic.Progress) { steps[k] = p.Total }})
		require.NoError(t, err)
		require.Equal(t, ctmc.Uniformization, d.Method())
		require.InEpsilon(t, -math.Expm1(-15)/3, d.Prob(1), 1e-14)
	}
	require.Equal(t, steps[0], steps[1])
}
