package dtmc_test

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
)

// balance returns the matrix D - A of the chain in exact numbers, where A holds the
// moves between different states and D their sums.
func balance(chain *dtmc.Chain[int]) [][]*big.Rat {
	m := make([][]*big.Rat, chain.Len())
	for i := range m {
		for range m {
			m[i] = append(m[i], new(big.Rat))
		}
		for k, p := range chain.Moves(i) {
			exact := new(big.Rat).SetFloat64(p)
			m[i][k].Sub(m[i][k], exact)
			m[i][i].Add(m[i][i], exact)
		}
	}
	return m
}

// solveExactly solves the n equations whose coefficients and right-hand side (column
// n) are given, by Gauss-Jordan elimination on fractions.
func solveExactly(n int, entry func(i, k int) *big.Rat) []float64 {
	a := make([][]*big.Rat, n)
	for i := range a {
		for k := range n + 1 {
			a[i] = append(a[i], new(big.Rat).Set(entry(i, k)))
		}
	}
	for k := range n {
		for i := k + 1; a[k][k].Sign() == 0; i++ {
			a[k], a[i] = a[i], a[k]
		}
		for i := range n {
			factor := new(big.Rat).Quo(a[i][k], a[k][k])
			for c := k; c <= n && i != k; c++ {
				a[i][c].Sub(a[i][c], new(big.Rat).Mul(factor, a[k][c]))
			}
		}
	}
	x := make([]float64, n)
	for i := range x {
		x[i], _ = new(big.Rat).Quo(a[i][n], a[i][i]).Float64()
	}
	return x
}

func TestStationaryAgainstFractions(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for round := range 40 {
		n, decades := 1+rng.IntN(7), []float64{1, 25}[round%2]
		chain := randomChain(t, rng, n, 3, decades, true)
		m := balance(chain)
		want := solveExactly(n, func(i, k int) *big.Rat {
			switch {
			case i == 0:
				return big.NewRat(1, 1)
			case k == n:
				return new(big.Rat)
			}
			return m[k][i]
		})
		for k, method := range allMethods {
			pi, err := chain.StationaryBy(t.Context(), method, &ergodic.Settings{MaxIterations: 1000})
			if decades > 1 && errors.Is(err, ergodic.ErrNotConverged) && (method == dtmc.GaussSeidel || method == dtmc.BlockGaussSeidel) {
				continue
			}
			require.NoError(t, err, method)
			require.Equal(t, allMethods[max(k, 1)], pi.Method())
			requireClose(t, want, pi.Probs(), 1e-10)
		}
	}
}

func TestNearlyStill(t *testing.T) {
	chain := fromRows(t, []float64{1 - 1e-12, 1e-12}, []float64{2e-12, 1 - 2e-12})
	for _, method := range allMethods {
		pi, err := chain.StationaryBy(t.Context(), method, nil)
		require.NoError(t, err, method)
		requireClose(t, []float64{2.0 / 3, 1.0 / 3}, pi.Probs(), 1e-10)
	}
	_, err := chain.StationaryBy(t.Context(), dtmc.Power, nil)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
}

func TestReducible(t *testing.T) {
	chain := fromRows(t, []float64{0.5, 0.5, 0}, []float64{0, 0.5, 0.5}, []float64{0, 1, 0})
	for _, method := range allMethods {
		pi, err := chain.StationaryBy(t.Context(), method, nil)
		require.NoError(t, err)
		requireClose(t, []float64{0, 2.0 / 3, 1.0 / 3}, pi.Probs(), 1e-10)
		require.True(t, math.IsInf(pi.LogProb(0), -1))
		require.InEpsilon(t, -1.0/3, pi.Mean(func(s int) float64 { return []float64{math.NaN(), -1, 1}[s] }), 1e-9)
	}

	chain = fromRows(t, []float64{0, 0, 0, 1}, []float64{1e-17, 1, 2e-17, 0}, []float64{0, 0, 1, 0}, []float64{1, 0, 0, 0})
	_, err := chain.Stationary(t.Context(), nil)
	var reducible *ergodic.ReducibleError
	require.ErrorAs(t, err, &reducible)
	require.Equal(t, [][]int{{0, 3}, {2}}, reducible.Classes)
	require.ErrorContains(t, err, "neither of the states 0 and 2 leads to the other")

	d, err := chain.LongRun(t.Context(), map[int]float64{1: 0.75, 2: 0.25}, nil)
	require.NoError(t, err)
	requireClose(t, []float64{0.125, 0, 0.75, 0.125}, d.Probs(), 1e-15)
	for want, start := range map[string]map[int]float64{
		"sum to 0, not 1": nil, "the start 9 is not a state": {9: 1}, "starting in 0 is -1": {0: -1, 1: 2},
	} {
		_, err = chain.LongRun(t.Context(), start, nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
}

// window is the number of bursts that a link has accepted in each of the last slots.
type window [7]uint8

// link returns the rule of a slotted link with Poisson arrivals, on which a burst
// takes one of the wavelengths for so many slots. In overload it nearly rotates.
func link(wavelengths, slots int, load float64) func(window, func(window, float64)) {
	mean := load * float64(wavelengths) / float64(slots)
	exactly, atLeast := []float64{math.Exp(-mean)}, make([]float64, 201)
	for k := 1; k < 200; k++ {
		exactly = append(exactly, exactly[k-1]*mean/float64(k))
	}
	for k := 199; k >= 0; k-- {
		atLeast[k] = atLeast[k+1] + exactly[k]
	}
	return func(s window, to func(window, float64)) {
		free := wavelengths
		for _, n := range s {
			free -= int(n)
		}
		var next window
		copy(next[:], s[1:])
		for n := range free {
			next[slots-2] = uint8(n)
			to(next, exactly[n])
		}
		next[slots-2] = uint8(free)
		to(next, atLeast[free])
	}
}

// TestChoice leaves no room for elimination, and compares with it.
func TestChoice(t *testing.T) {
	// In overload the two iterations cost about the same, and rounding decides between them.
	for load, methods := range map[float64][]dtmc.Method{0.7: {dtmc.Krylov}, 5: {dtmc.Krylov, dtmc.Accelerated}} {
		if testing.Short() && load > 1 {
			continue
		}
		chain, err := dtmc.Explore(t.Context(), window{}, link(11, 6, load), nil)
		require.NoError(t, err)
		want, err := chain.StationaryBy(t.Context(), dtmc.Sparse, nil)
		require.NoError(t, err)

		settings := &ergodic.Settings{MaxMemory: 5 << 20, Workers: 1}
		one, err := chain.Stationary(t.Context(), settings)
		require.NoError(t, err)
		require.Contains(t, methods, one.Method())
		requireClose(t, want.Probs(), one.Probs(), 1e-10)
		settings.Workers = 3
		several, err := chain.Stationary(t.Context(), settings)
		require.NoError(t, err)
		require.Equal(t, one.Probs(), several.Probs())

		// A stall is an error only if elimination does not fit.
		settings.MaxIterations = 3
		_, err = chain.Stationary(t.Context(), settings)
		require.ErrorIs(t, err, ergodic.ErrNotConverged)
		settings.MaxMemory = 0
		pi, err := chain.Stationary(t.Context(), settings)
		require.NoError(t, err)
		require.Equal(t, dtmc.Sparse, pi.Method())
	}
}

func TestLimits(t *testing.T) {
	chain, err := dtmc.Explore(t.Context(), 0, walk(500, 0.5), nil)
	require.NoError(t, err)
	for _, method := range allMethods {
		_, err := chain.StationaryBy(t.Context(), method, &ergodic.Settings{MaxMemory: 1000})
		require.ErrorIs(t, err, ergodic.ErrTooLarge, method)

		ctx, cancel := context.WithCancel(t.Context())
		_, err = chain.StationaryBy(ctx, method, &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
		require.ErrorIs(t, err, context.Canceled, method)
		cancel()
	}
}
