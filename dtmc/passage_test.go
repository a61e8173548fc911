package dtmc_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
)

func is(state int) func(int) bool { return func(s int) bool { return s == state } }

func TestRareAbsorption(t *testing.T) {
	chain := fromRows(t, []float64{1, 1e-17, 2e-17}, []float64{0, 1, 0}, []float64{0, 0, 1})
	a, err := chain.Absorption(t.Context(), nil)
	require.NoError(t, err)
	requireClose(t, []float64{0, 1.0 / 3, 2.0 / 3, 1, 0, 1e17 / 3, 0},
		[]float64{a.Prob(0, 0), a.Prob(0, 1), a.Prob(0, 2), a.Prob(1, 1), a.Prob(1, 2), a.Time(0), a.Time(2)}, 1e-15)
	require.True(t, math.IsNaN(a.Prob(3, 1)))
}

func TestFates(t *testing.T) {
	// State 0 must pass the target 1, which leads to the trap 2. State 3 may miss it.
	chain := fromRows(t, []float64{0.9, 0.1, 0, 0}, []float64{0, 0, 1, 0}, []float64{0, 0, 1, 0}, []float64{0.1, 0, 0.3, 0.6})
	hit, err := chain.HittingProbs(t.Context(), is(1), nil)
	require.NoError(t, err)
	requireClose(t, []float64{1, 1, 0, 0.25}, list(hit), 1e-15)
	times, err := chain.PassageTimes(t.Context(), is(1), nil)
	require.NoError(t, err)
	requireClose(t, []float64{10, 0, math.Inf(1), math.Inf(1)}, list(times), 1e-15)

	hit, err = chain.HittingProbs(t.Context(), is(9), nil)
	require.NoError(t, err)
	require.Equal(t, make([]float64, 4), list(hit))

	_, err = chain.PassageTimes(t.Context(), nil, nil)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
	_, err = chain.Rewards(t.Context(), is(1), nil, nil)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
	_, err = chain.Rewards(t.Context(), is(1), func(int) float64 { return math.NaN() }, nil)
	require.ErrorContains(t, err, "the reward of state 0 is NaN")
}

func TestPassageAgainstFractions(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for range 30 {
		n := 3 + rng.IntN(5)
		chain := randomChain(t, rng, n, 3, 20, true)
		m := balance(chain)
		ends := func(s int) bool { return s >= n-2 }
		system := func(b func(i int) *big.Rat) []float64 {
			return solveExactly(n-2, func(i, k int) *big.Rat {
				if k == n-2 {
					return b(i)
				}
				return m[i][k]
			})
		}
		rewards, err := chain.Rewards(t.Context(), ends, func(s int) float64 { return float64(-1 - s) }, nil)
		require.NoError(t, err)
		requireClose(t, system(func(i int) *big.Rat { return big.NewRat(int64(-1-i), 1) }), list(rewards)[:n-2], 1e-13)

		stopped, err := chain.Stopped(ends)
		require.NoError(t, err)
		want := system(func(i int) *big.Rat { return new(big.Rat).Neg(m[i][n-1]) })
		hit, err := stopped.HittingProbs(t.Context(), is(n-1), nil)
		require.NoError(t, err)
		requireClose(t, want, list(hit)[:n-2], 1e-13)
		a, err := stopped.Absorption(t.Context(), nil)
		require.NoError(t, err)
		d, err := stopped.LongRun(t.Context(), map[int]float64{0: 1}, nil)
		require.NoError(t, err)
		requireClose(t, []float64{want[0], want[0]}, []float64{a.Prob(0, n-1), d.Prob(n - 1)}, 1e-13)
	}
}

// TestBeyondFloat64 has a gambler who loses three times as often as he wins.
func TestBeyondFloat64(t *testing.T) {
	const top = 5000
	chain, err := dtmc.Explore(t.Context(), 0, walk(top, 0.25), nil)
	require.NoError(t, err)
	times, err := chain.PassageTimes(t.Context(), is(top), nil)
	require.NoError(t, err)
	require.True(t, math.IsInf(times.From(0), 1))
	require.InDelta(t, (top+1)*math.Log(3), times.LogFrom(0), 1e-10)

	stopped, err := chain.Stopped(func(s int) bool { return s == 0 || s == top })
	require.NoError(t, err)
	a, err := stopped.Absorption(t.Context(), nil)
	require.NoError(t, err)
	require.InDelta(t, math.Log(2)-top*math.Log(3), a.LogProb(1, top), 1e-10)
	require.InDelta(t, math.Log(2), a.LogTime(1), 1e-13)
}
