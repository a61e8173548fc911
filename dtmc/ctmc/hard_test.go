package ctmc_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// reliable lists the methods that solve every chain of these tests.
var reliable = []ctmc.Method{"", ctmc.Dense, ctmc.Sparse, ctmc.Accelerated}

// TestHardChains solves each chain in its own order and in shuffled ones, and in
// several units of time.
func TestHardChains(t *testing.T) {
	var cases []struct {
		Name  string
		Input struct {
			States int
			Rates  [][3]float64
		}
		Want struct{ LogProb []float64 }
		Rtol float64
	}
	data, err := os.ReadFile("testdata/hard-chains.json")
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &cases))
	require.Len(t, cases, 10)
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			name := make([]int, c.Input.States)
			for i := range name {
				name[i] = i
			}
			for round, unit := range []float64{1, 1e-200, 1e200} {
				var moves []ctmc.Triplet
				for _, r := range c.Input.Rates {
					moves = append(moves, ctmc.Triplet{From: name[int(r[0])], To: name[int(r[1])], Value: r[2] * unit})
				}
				chain, err := ctmc.FromTriplets(len(name), moves)
				require.NoError(t, err)
				for _, method := range reliable {
					pi, err := chain.StationaryBy(t.Context(), method, &ergodic.Settings{FullRange: round == 1})
					require.NoError(t, err, method)
					worst := 0.0
					for i, want := range c.Want.LogProb {
						worst = max(worst, math.Abs(pi.LogProb(name[i])-want))
					}
					require.LessOrEqual(t, worst, c.Rtol, "%q in the unit %g", method, unit)
				}
				if testing.Short() {
					break
				}
				name = rng.Perm(len(name))
			}
		})
	}
}
