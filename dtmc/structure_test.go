package dtmc_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/dtmc"
)

// TestStructureByPowers reads the classes and periods off powers of the matrix.
func TestStructureByPowers(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		n := 1 + rng.IntN(9)
		chain := randomChain(t, rng, n, 1+rng.IntN(2), 0, false)
		p := mat.DenseCopyOf(chain.Matrix())
		power, reach, period := mat.DenseCopyOf(p), mat.NewDense(n, n, nil), make([]int, n)
		for steps := 1; steps <= 3*n; steps++ {
			reach.Add(reach, power)
			for i := range n {
				for rest := steps; power.At(i, i) > 0 && rest != 0; {
					period[i], rest = rest, period[i]%rest
				}
			}
			power.Mul(power, p)
		}
		var classes, closed [][]int
		for i := range n {
			var class []int
			leaves := false
			for k := range n {
				if i == k || reach.At(i, k)*reach.At(k, i) > 0 {
					class = append(class, k)
				} else if reach.At(i, k) > 0 {
					leaves = true
				}
			}
			if class[0] == i {
				classes = append(classes, class)
				if !leaves {
					closed = append(closed, class)
				}
			}
			require.Equal(t, period[i], chain.Period(i))
			checkCycle(t, chain, i, class)
		}
		require.Equal(t, classes, chain.Classes())
		require.Equal(t, closed, chain.ClosedClasses())
		require.Equal(t, len(classes) == 1, chain.Irreducible())
	}
}

func checkCycle(t *testing.T, chain *dtmc.Chain[int], s int, class []int) {
	sets := chain.CyclicClasses(s)
	require.Len(t, sets, chain.Period(s))
	if len(sets) == 0 {
		return
	}
	require.Contains(t, sets[0], s)
	require.ElementsMatch(t, class, slices.Concat(sets...))
	for k, set := range sets {
		for _, from := range set {
			for to := range chain.Moves(from) {
				require.Equal(t, slices.Contains(class, to), slices.Contains(sets[(k+1)%len(sets)], to))
			}
		}
	}
}

func TestLongRing(t *testing.T) {
	n := 1_000_000
	if testing.Short() {
		n = 10_000
	}
	chain, err := dtmc.Explore(t.Context(), 0, func(s int, to func(int, float64)) { to((s+1)%n, 1) }, nil)
	require.NoError(t, err)
	require.Equal(t, n, chain.Period(7))
	require.Equal(t, []int{6}, chain.CyclicClasses(7)[n-1])
}
