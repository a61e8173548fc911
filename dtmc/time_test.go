package dtmc_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
)

var origin = map[int]float64{0: 1}

func TestAfterAgainstPowers(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	used := map[dtmc.Method]bool{}
	for range 20 {
		chain := randomChain(t, rng, 1+rng.IntN(12), 3, 5, false)
		for _, steps := range []int{0, 1, 37, 5001} {
			var power mat.Dense
			power.Pow(chain.Matrix(), steps)
			d, err := chain.After(t.Context(), origin, steps, nil)
			require.NoError(t, err)
			require.InDeltaSlice(t, power.RawRowView(0), d.Probs(), 1e-11)
			used[d.Method()] = true
		}
	}
	require.Equal(t, map[dtmc.Method]bool{dtmc.Power: true, dtmc.Squaring: true}, used)
}

func TestManySteps(t *testing.T) {
	const a, steps = 1e-9, math.MaxInt32
	chain := fromRows(t, []float64{1 - a, a}, []float64{2 * a, 1 - 2*a})
	d, err := chain.After(t.Context(), origin, steps, nil)
	require.NoError(t, err)
	require.InEpsilon(t, -math.Expm1(steps*math.Log1p(-3*a))/3, d.Prob(1), 1e-13)
	_, err = chain.After(t.Context(), origin, -1, nil)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
}

// TestSettling has a chain of period 3 that has no room to be squared.
func TestSettling(t *testing.T) {
	const top = 200
	chain, err := dtmc.Explore(t.Context(), [2]int{}, func(s [2]int, to func([2]int, float64)) {
		walk(top, 0.25)(s[0], func(next int, p float64) { to([2]int{next, (s[1] + 1) % 3}, p) })
	}, nil)
	require.NoError(t, err)
	start, settings := map[[2]int]float64{{top, 0}: 0.75, {0, 1}: 0.25}, &ergodic.Settings{MaxMemory: 1 << 20}
	d, err := chain.After(t.Context(), start, 2_000_000_000, settings)
	require.NoError(t, err)
	require.Equal(t, dtmc.Power, d.Method())
	requireClose(t, []float64{0.25 * 2 / 3, 0, 0.75 * 2 / 3}, []float64{d.Prob([2]int{0, 0}), d.Prob([2]int{0, 1}), d.Prob([2]int{0, 2})}, 1e-10)

	settings.MaxIterations = 100
	_, err = chain.After(t.Context(), start, 2_000_000_000, settings)
	require.ErrorIs(t, err, ergodic.ErrNotConverged)
}

func TestPath(t *testing.T) {
	const steps = 30_000
	chain := fromRows(t, []float64{0.2, 0.3, 0.5}, []float64{1, 0, 0}, []float64{0, 0.6, 0.4})
	count := func(src rand.Source) *mat.Dense {
		path, err := chain.Path(2, src)
		require.NoError(t, err)
		counts, last := mat.NewDense(3, 3, nil), 2
		for step, s := range path {
			if step > 0 {
				counts.Set(last, s, counts.At(last, s)+1)
			}
			if last = s; step == steps {
				break
			}
		}
		return counts
	}
	counts := count(rand.NewPCG(1, 2))
	require.Equal(t, counts, count(rand.NewPCG(1, 2)))
	require.EqualValues(t, steps, mat.Sum(count(nil)))
	fitted, err := dtmc.FromWeights(counts)
	require.NoError(t, err)
	require.True(t, mat.EqualApprox(chain.Matrix(), fitted.Matrix(), 0.02))
}
