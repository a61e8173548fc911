//go:build long

package ctmc_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/dtmc/ctmc"
)

func TestMillionStates(t *testing.T) {
	require.Equal(t, ctmc.Sparse, checkQueues(t, "", 999, 0.99, 1.02))
}

func TestFourDimensions(t *testing.T) {
	require.Equal(t, ctmc.Krylov, checkQueues(t, "", 19, 0.9, 1.1, 0.5, 0.01))
}

func TestClockOfManyStates(t *testing.T) {
	d, err := beside(t, 0, 0, ring(3600)).At(t.Context(), empty, 1_080_900, nil)
	require.NoError(t, err)
	require.InDelta(t, 0.62271537315344, d.Mean(func(s lengths) float64 { return float64(1 - s[0]/1800) }), 1e-10)
}

func TestStiffOverloadedQueue(t *testing.T) {
	chain := beside(t, 0, 1e7, func(n int32, to func(int32, float64)) {
		to(min(n+1, 3000), 2)
		to(max(n-1, 0), 1)
	})
	d, err := chain.At(t.Context(), empty, 1000, nil)
	require.NoError(t, err)
	require.Equal(t, ctmc.Squaring, d.Method())
	require.InEpsilon(t, 1001, d.Mean(func(s lengths) float64 { return float64(s[0]) }), 1e-10)
}

func TestEpidemic(t *testing.T) {
	type people struct{ susceptible, infected int32 }
	start := people{990, 10}
	chain, err := ctmc.Explore(t.Context(), start, func(s people, to func(people, float64)) {
		to(people{s.susceptible - 1, s.infected + 1}, 0.0005*float64(s.susceptible)*float64(s.infected))
		to(people{s.susceptible, s.infected - 1}, 0.25*float64(s.infected))
	}, nil)
	require.NoError(t, err)
	d, err := chain.At(t.Context(), map[people]float64{start: 1}, 40, nil)
	require.NoError(t, err)
	require.InDelta(t, 217.285276, d.Mean(func(s people) float64 { return float64(s.susceptible) }), 5e-7)
}

func TestLessRareEventsByEveryMethod(t *testing.T) { checkRareEvents(t, iterations, 0.2, 1e-3) }

func TestLargerAndDeeperWells(t *testing.T) {
	checkTwoWells(t, map[float64]int{1e-6: 12, 1e-11: 10, 1e-30: 10})
}
