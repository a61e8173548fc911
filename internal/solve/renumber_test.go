package solve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

const oldest = 59 // age of a part

// ageing is the chain of two parts, which each grow older at the rate 1 and are renewed at the rate
// hazard. The state with the ages a and b has the number name[a + b·(oldest+1)].
func ageing(name []int, hazard float64) *sparse.Matrix {
	const ages = oldest + 1
	state := make([]int, len(name))
	for s, i := range name {
		state[i] = s
	}
	b := sparse.NewBuilder(len(name), 0)
	for _, s := range state {
		for _, stride := range []int{1, ages} {
			age := s / stride % ages
			if age < oldest {
				b.Add(int32(name[s+stride]), 1)
			}
			if age > 0 {
				b.Add(int32(name[s-age*stride]), hazard)
			}
		}
		b.EndRow()
	}
	return &b.Matrix
}

// ageProb is the stationary probability of an age.
func ageProb(age int, hazard float64) float64 {
	if age == oldest {
		return math.Pow(1+hazard, -oldest)
	}
	return hazard * math.Pow(1+hazard, -float64(age+1))
}

func orders() map[string][]int {
	shuffled := rand.New(rand.NewPCG(1, 1)).Perm((oldest + 1) * (oldest + 1))
	sorted := slices.Sorted(slices.Values(shuffled))
	reversed := slices.Clone(sorted)
	slices.Reverse(reversed)
	return map[string][]int{"sorted": sorted, "reversed": reversed, "shuffled": shuffled}
}

// Sweeps in the shuffled order itself do not converge within the limit.
func TestIterationsDoNotDependOnTheOrder(t *testing.T) {
	const hazard = 0.01
	j, err := job.New(t.Context(), &ergodic.Settings{MaxIterations: 100})
	require.NoError(t, err)
	for order, name := range orders() {
		m := ageing(name, hazard)
		pi, _, err := Stationary(j, m, Krylov, nil)
		require.NoError(t, err, order)
		for s, i := range name {
			require.InEpsilon(t, ageProb(s%(oldest+1), hazard)*ageProb(s/(oldest+1), hazard), pi[i].Float64(), 1e-10, order)
		}

		parts, err := Split(j, m, nil)
		require.NoError(t, err)
		exit, b := make([]float64, len(name)), make([]wide.Float, len(name))
		exit[name[len(name)-1]], b[name[0]], b[name[70]] = 0.5, wide.One(), wide.New(3)
		for _, side := range []side{left, right} {
			want, got := slices.Clone(b), slices.Clone(b)
			for method, x := range map[Method][]wide.Float{Sparse: want, Krylov: got} {
				_, err := (&System{Components: parts, Exit: exit, Method: method}).solve(j, side, [][]wide.Float{x})
				require.NoError(t, err, order)
			}
			require.InEpsilonSlice(t, wide.Floats(want), wide.Floats(got), 1e-10, order)
		}
	}
}

func TestRenumberingNeedsNoMoreMemory(t *testing.T) {
	least := map[string]int64{}
	for order, name := range orders() {
		m := ageing(name, 0.5)
		err := ergodic.ErrTooLarge
		for least[order] = 1 << 16; err != nil; least[order] += least[order] / 16 {
			require.ErrorIs(t, err, ergodic.ErrTooLarge)
			j, _ := job.New(t.Context(), &ergodic.Settings{MaxMemory: least[order]})
			_, _, err = Stationary(j, m, Krylov, nil)
		}
	}
	require.Equal(t, least["sorted"], least["shuffled"])
}
