package ctmc_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

func square(entries ...float64) *mat.Dense {
	n := int(math.Sqrt(float64(len(entries))))
	return mat.NewDense(n, n, entries)
}

// leaky has the absorbing state 2.
func leaky(t *testing.T) *ctmc.Chain[int] {
	t.Helper()
	chain, err := ctmc.FromMatrix(square(-4, 3, 1, 2, -2, 0, 0, 0, 0))
	require.NoError(t, err)
	return chain
}

func TestBadGenerators(t *testing.T) {
	for want, q := range map[string]mat.Matrix{
		"ctmc: row 1 sums to 1, not 0":          square(-1, 1, 3, -2),
		"row 0 sums to 1e-200, not 0":           square(-1e-200, 2e-200, 0, 0),
		"its diagonal is 0":                     square(0, 1, 1, 0),
		"the columns sum to 0 instead":          square(-1, 2, 1, -2),
		"row 0, column 1 is -1, less than 0":    square(1, -1, 0, 0),
		"row 0, column 0 is -Inf, not a finite": square(math.Inf(-1), 1, 0, 0),
		"the rates of row 0 sum to +Inf":        square(-1e308, 1e308, 1e308, 0, 0, 0, 0, 0, 0),
	} {
		_, err := ctmc.FromMatrix(q)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		require.ErrorContains(t, err, want)
	}
}

func TestDiagonal(t *testing.T) {
	want := leaky(t).Matrix()
	require.True(t, mat.Equal(square(-4, 3, 1, 2, -2, 0, 0, 0, 0), want))
	moves := []ctmc.Triplet{{From: 0, To: 1, Value: 3}, {From: 0, To: 2, Value: 1}, {From: 1, To: 0, Value: 2}}
	for diagonal, valid := range map[float64]bool{0: true, 7: true, -2: true, -3: false} {
		chain, err := ctmc.FromTriplets(3, append(moves, ctmc.Triplet{From: 1, To: 1, Value: diagonal}))
		if !valid {
			require.ErrorIs(t, err, ergodic.ErrInvalid)
			continue
		}
		require.NoError(t, err)
		again, err := ctmc.FromMatrix(chain.Matrix())
		require.NoError(t, err)
		require.True(t, mat.Equal(want, again.Matrix()))
	}
	alone, err := ctmc.Explore(t.Context(), "only", func(s string, to func(string, float64)) { to(s, 5) }, nil)
	require.NoError(t, err)
	require.Zero(t, alone.FastestRate())
	pi, err := alone.Stationary(t.Context(), nil)
	require.NoError(t, err)
	require.Equal(t, []float64{1}, pi.Probs())
}

func TestDiscreteChains(t *testing.T) {
	chain := leaky(t)
	require.True(t, mat.Equal(square(0, 0.75, 0.25, 1, 0, 0, 0, 0, 1), chain.Embedded().Matrix()))
	require.Equal(t, 2, chain.Embedded().Period(0))
	p, err := chain.Uniformized(chain.FastestRate())
	require.NoError(t, err)
	require.True(t, mat.Equal(square(0, 0.75, 0.25, 0.5, 0.5, 0, 0, 0, 1), p.Matrix()))
	for _, rate := range []float64{3.9, -1, math.NaN(), math.Inf(1)} {
		_, err = chain.Uniformized(rate)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
	}
}

// TestPassageAndPaths compares the time to absorption with its closed form and with
// random paths.
func TestPassageAndPaths(t *testing.T) {
	chain, end := leaky(t), func(s int) bool { return s == 2 }
	require.Equal(t, [][]int{{0, 1}, {2}}, chain.Classes())
	require.Equal(t, [][]int{{2}}, chain.ClosedClasses())
	times, err := chain.PassageTimes(t.Context(), end, nil)
	require.NoError(t, err)
	require.InEpsilon(t, 2.5, times.From(0), 1e-15)
	a, err := chain.Absorption(t.Context(), nil)
	require.NoError(t, err)
	require.InEpsilon(t, 3, a.Time(1), 1e-15)
	net, err := chain.Rewards(t.Context(), end, func(s int) float64 { return float64(1 - 2*s) }, nil)
	require.NoError(t, err)
	require.InEpsilon(t, -0.5, net.From(0), 1e-14)
	hit, err := chain.HittingProbs(t.Context(), func(s int) bool { return s == 1 }, nil)
	require.NoError(t, err)
	require.InEpsilon(t, 0.75, hit.From(0), 1e-15)

	path, err := chain.Path(0, rand.NewPCG(1, 2))
	require.NoError(t, err)
	const runs = 10_000
	var total float64
	for range runs {
		for time, s := range path {
			if end(s) {
				total += time
			}
		}
	}
	require.InDelta(t, 2.5, total/runs, 0.1)
}

func TestStopped(t *testing.T) {
	chain, err := leaky(t).Stopped(func(s int) bool { return s == 1 })
	require.NoError(t, err)
	require.False(t, chain.Irreducible())
	i, ok := chain.Index(chain.State(1))
	require.True(t, ok)
	require.Empty(t, maps.Collect(chain.Moves(i)))

	start := map[int]float64{0: 1}
	soon, err := chain.At(t.Context(), start, 0.1, nil)
	require.NoError(t, err)
	require.InEpsilon(t, -0.75*math.Expm1(-0.4), soon.Prob(1), 1e-14)
	end, err := chain.LongRun(t.Context(), start, nil)
	require.NoError(t, err)
	require.InDelta(t, math.Log(1.25), end.LogMean(func(s int) float64 { return float64(s) }), 1e-15)
	each, err := chain.StationaryPerClass(t.Context(), nil)
	require.NoError(t, err)
	require.Len(t, each, 2)
	require.Equal(t, map[int]float64{0: 0, 1: 0, 2: 1}, maps.Collect(each[1].All()))
}
