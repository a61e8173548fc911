package ctmc_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

var empty = map[lengths]float64{{}: 1}

// TestTwoStates covers every ratio of the horizon to the rates, in several units.
func TestTwoStates(t *testing.T) {
	for _, unit := range []float64{1, 1e-200, 1e200} {
		chain, err := ctmc.FromMatrix(square(-unit, unit, 2*unit, -2*unit))
		require.NoError(t, err)
		for _, time := range []float64{1e-30, 1e-3, 1, 200, 1e6, 1e100} {
			at, err := chain.At(t.Context(), map[int]float64{0: 1}, time/unit, nil)
			require.NoError(t, err)
			require.InEpsilon(t, -math.Expm1(-3*time)/3, at.Prob(1), 1e-13)
			mean, err := chain.Average(t.Context(), map[int]float64{0: 1}, time/unit, nil)
			require.NoError(t, err)
			require.InDelta(t, (1+math.Expm1(-3*time)/(3*time))/3, mean.Prob(1), 1e-13)
		}
	}
}

// machines returns a chain of so many machines that each fail and are mended at rate
// 1/2, beside a switch that flips at the given rate.
func machines(t *testing.T, n int32, flips float64) *ctmc.Chain[lengths] {
	t.Helper()
	chain, err := ctmc.Explore(t.Context(), lengths{}, func(s lengths, to func(lengths, float64)) {
		to(lengths{s[0] + 1, s[1]}, float64(n-s[0])/2)
		to(lengths{s[0] - 1, s[1]}, float64(s[0])/2)
		to(lengths{s[0], 1 - s[1]}, flips)
	}, nil)
	require.NoError(t, err)
	return chain
}

func TestEachMethod(t *testing.T) {
	for _, c := range []struct {
		method      ctmc.Method
		n           int32
		flips, time float64
		memory      int64
	}{
		{ctmc.Uniformization, 100, 3, 0.5, 0},
		{ctmc.Uniformization, 100, 300, 2, 0},
		{ctmc.Squaring, 10, 1e12, 0.5, 0},
		{ctmc.Resolvent, 10, 1e300, 0.5, 0},
		{ctmc.Resolvent, 100, 1e9, 2, 500_000},
		{ctmc.Uniformization, 1000, 1, 1e7, 0},
	} {
		if testing.Short() && c.n > 100 {
			continue
		}
		chain, settings := machines(t, c.n, c.flips), &ergodic.Settings{MaxMemory: c.memory}
		d, err := chain.At(t.Context(), empty, c.time, settings)
		require.NoError(t, err, c)
		require.Equal(t, c.method, d.Method(), c)
		failed := distuv.Binomial{N: float64(c.n), P: -math.Expm1(-c.time) / 2}
		flipped := -math.Expm1(-2*c.flips*c.time) / 2
		var total float64
		for s, p := range d.All() {
			total += math.Abs(p - failed.Prob(float64(s[0]))*[]float64{1 - flipped, flipped}[s[1]])
		}
		require.Less(t, total, 1e-10, c)

		d, err = chain.Average(t.Context(), empty, c.time, settings)
		require.NoError(t, err, c)
		share := d.Mean(func(s lengths) float64 { return float64(s[0]) / float64(c.n) })
		require.InDelta(t, (1+math.Expm1(-c.time)/c.time)/2, share, 1e-10, c)
	}
}

// TestSettling has no room for any matrix, and a horizon that no steps could reach.
func TestSettling(t *testing.T) {
	const switches = 9
	chain, err := ctmc.Explore(t.Context(), 0, func(s int, to func(int, float64)) {
		for k := range switches {
			to(s^1<<k, 1)
		}
	}, nil)
	require.NoError(t, err)
	settings := &ergodic.Settings{MaxMemory: 200_000}
	d, err := chain.Average(t.Context(), map[int]float64{0: 1}, 1e6, settings)
	require.NoError(t, err)
	require.Equal(t, ctmc.Uniformization, d.Method())
	require.InDelta(t, 0.5-0.25e-6, d.Mean(func(s int) float64 { return float64(s & 1) }), 1e-10)
	d, err = chain.At(t.Context(), map[int]float64{0: 1}, math.MaxFloat64, settings)
	require.NoError(t, err)
	require.InDelta(t, 1.0/(1<<switches), d.Prob(5), 1e-10)
}

// TestRotation has a ring, whose eigenvalues are far from real.
func TestRotation(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	const n, time = 300, 40.0
	chain, err := ctmc.Explore(t.Context(), lengths{}, func(s lengths, to func(lengths, float64)) {
		to(lengths{(s[0] + 1) % n, s[1]}, 1)
		to(lengths{s[0], 1 - s[1]}, 1e10)
	}, nil)
	require.NoError(t, err)
	d, err := chain.At(t.Context(), empty, time, &ergodic.Settings{MaxMemory: 1 << 20})
	require.NoError(t, err)
	require.Equal(t, ctmc.Resolvent, d.Method())
	var total float64
	for s, p := range d.All() {
		total += math.Abs(p - distuv.Poisson{Lambda: time}.Prob(float64(s[0]))/2)
	}
	require.Less(t, total, 1e-10)
}

func TestBadTimes(t *testing.T) {
	chain := machines(t, 3, 1e6)
	for _, time := range []float64{-1, math.NaN(), math.Inf(1)} {
		_, err := chain.At(t.Context(), empty, time, nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
	}
	d, err := chain.Average(t.Context(), empty, 0, nil)
	require.NoError(t, err)
	require.EqualValues(t, 1, d.Prob(lengths{}))

	for _, time := range []float64{1e-6, 1, 1e280} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err = chain.At(ctx, empty, time, &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
		require.ErrorIs(t, err, context.Canceled)
		cancel()
	}
}

// TestNoRoomForResolvent has a chain that does not settle, so it takes every step.
func TestNoRoomForResolvent(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	const switches, slow, time = 8, 1e-4, 3000
	chain, err := ctmc.Explore(t.Context(), 0, func(s int, to func(int, float64)) {
		to(s^1, slow)
		for k := 1; k < switches; k++ {
			to(s^1<<k, 1)
		}
	}, nil)
	require.NoError(t, err)
	d, err := chain.Average(t.Context(), map[int]float64{0: 1}, time, &ergodic.Settings{MaxMemory: 100_000})
	require.NoError(t, err)
	require.Equal(t, ctmc.Uniformization, d.Method())
	require.InDelta(t, (1+math.Expm1(-2*slow*time)/(2*slow*time))/2, d.Mean(func(s int) float64 { return float64(s & 1) }), 1e-11)
}
