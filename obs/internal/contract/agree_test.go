package contract

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/pcyclic"
	"github.com/ergodic/ergodic/qbd"
)

// randomLevels returns the rule of an irreducible chain whose every move changes the
// level by 1, so that it is both a QBD and periodic. Its rates span so many decades.
func randomLevels(r *rand.Rand, levels, phases int, decades float64) func(pair, func(pair, float64)) {
	type move struct {
		to   pair
		rate float64
	}
	moves := map[pair][]move{}
	for level := range levels {
		for phase := range phases {
			for _, to := range []pair{
				{level + 1, phase}, {level - 1, phase}, {level - 1, (phase + 1) % phases}, {level + 1, r.IntN(phases)}, {level - 1, r.IntN(phases)},
			} {
				if from := (pair{level, phase}); to[0] >= 0 && to[0] < levels {
					moves[from] = append(moves[from], move{to, math.Pow(10, -decades*r.Float64())})
				}
			}
		}
	}
	return func(s pair, to func(pair, float64)) {
		for _, m := range moves[s] {
			to(m.to, m.rate)
		}
	}
}

// Every method of every package gives the same logarithms. An iterative one may
// give up on a chain that is stiff, but must not be wrong.
func TestAllMethodsAgree(t *testing.T) {
	settings := &ergodic.Settings{FullRange: true, MaxIterations: 3000}
	for seed := range uint64(24) {
		r := rand.New(rand.NewPCG(seed, 10))
		levels, phases, decades := 2+r.IntN(12), 1+r.IntN(24), []float64{1, 8, 250}[seed%3]
		rule := randomLevels(r, levels, phases, decades)
		chain := must(ctmc.Explore(t.Context(), pair{}, rule, nil))
		require.Equal(t, levels*phases, chain.Len())
		want := must(chain.StationaryBy(t.Context(), ctmc.Dense, settings))
		agree := func(want *dtmc.Distribution[pair], method string, logProb func(pair) float64) {
			for s := range want.All() {
				require.InDelta(t, want.LogProb(s), logProb(s), 1e-10, "seed %d, %s, state %v", seed, method, s)
			}
		}

		for _, method := range []ctmc.Method{"", ctmc.Sparse, ctmc.GaussSeidel, ctmc.BlockGaussSeidel, ctmc.Accelerated} {
			got, err := chain.StationaryBy(t.Context(), method, settings)
			if err != nil && decades > 1 && method != "" && method != ctmc.Sparse {
				assert.ErrorIs(t, err, ergodic.ErrNotConverged)
				continue
			}
			require.NoError(t, err, "seed %d, %s", seed, method)
			agree(want, "ctmc "+string(method), got.LogProb)
		}
		for _, method := range []qbd.Method{qbd.BlockLU, qbd.Banded, qbd.Sparse} {
			got := must(qbd.Chain{Levels: levels, Phases: func(int) int { return phases }, Rates: byLevels(rule), Method: method}.Stationary(t.Context(), settings))
			agree(want, "qbd "+string(method), func(s pair) float64 { return got.LogProb(s[0], s[1]) })
		}

		jumps := chain.Embedded()
		want = must(jumps.StationaryBy(t.Context(), dtmc.Dense, settings))
		periodic, states, err := pcyclic.FromDTMC(jumps)
		require.NoError(t, err)
		for _, periodic.Method = range []pcyclic.Method{pcyclic.Product, pcyclic.Sparse} {
			got, logs := must(periodic.Stationary(t.Context(), settings)), map[pair]float64{}
			for slot, list := range states {
				for k, s := range list {
					logs[s] = got.LogProb(slot, k)
				}
			}
			agree(want, "pcyclic "+string(periodic.Method), func(s pair) float64 { return logs[s] })
		}
	}
}
