package elim

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// tieredChain returns an irreducible chain of unequal levels with random bands, in
// which the last few states of a level move up, to the last few of the next.
func tieredChain(rng *rand.Rand, rate func() float64) (*sparse.Matrix, []int32) {
	first := []int32{0}
	for range 1 + rng.IntN(6) {
		first = append(first, first[len(first)-1]+1+rng.Int32N(40))
	}
	m := &sparse.Matrix{Start: []int32{0}}
	band, gates := 1+rng.Int32N(12), 1+rng.Int32N(12)
	for level, hi := range first[1:] {
		for s := first[level]; s < hi; s++ {
			for to := first[max(0, level-1)]; to < first[min(level+2, len(first)-1)]; to++ {
				var needed, allowed bool
				switch {
				case to < first[level]:
					needed, allowed = s == first[level] && to == s-1, true
				case to < hi:
					needed, allowed = to == s-1 || to == s+1, max(to-s, s-to) <= band
				default:
					needed, allowed = s == hi-1 && to == first[level+2]-1, s >= hi-gates && to >= first[level+2]-gates
				}
				if needed || allowed && rng.IntN(4) == 0 {
					m.Col, m.Val = append(m.Col, to), append(m.Val, rate())
				}
			}
			m.Start = append(m.Start, int32(len(m.Col)))
		}
	}
	return m, first
}

func TestTiersAgreeWithDenseElimination(t *testing.T) {
	j := job.Background()
	var inFloats, redone int
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 1))
		decades, unit := []float64{1, 6, 12, 30, 100}[seed%5], []float64{1, 1e-200, 1e200}[seed%3]
		m, first := tieredChain(rng, func() float64 { return unit * math.Pow(10, -decades*rng.Float64()) })
		dense, err := (&Search{Moves: m, Form: DenseOnly}).Best(j)
		require.NoError(t, err)
		want, err := dense.Stationary(j, m)
		require.NoError(t, err)

		plan, err := analyzeTiers(j, m, first, math.Inf(1))
		require.NoError(t, err)
		got, err := plan.Stationary(j, m)
		require.NoError(t, err)
		for s := range want {
			require.InDelta(t, 1, got[s].Div(want[s]).Float64(), 1e-12, "seed %d, state %d", seed, s)
		}
		if _, err := plan.inFloats(j, m); err == nil {
			inFloats++
		} else {
			redone++
		}
	}
	require.Greater(t, inFloats, 50)
	require.Greater(t, redone, 20)
}
