package elim

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/internal/sparse"
)

// withRestarts returns m with a new state 0, which every state moves to and comes from.
func withRestarts(m *sparse.Matrix) *sparse.Matrix {
	b := sparse.NewBuilder(m.Len()+1, 0)
	for i := range int32(m.Len()) {
		b.Add(i+1, 1)
	}
	b.EndRow()
	for i := range m.Len() {
		b.Add(0, 1)
		cols, rates := m.Row(i)
		for k, to := range cols {
			b.Add(to+1, rates[k])
		}
		b.EndRow()
	}
	return &b.Matrix
}

// The truth is the count of flops in the plan.
func TestGuessSeesPastAHub(t *testing.T) {
	line, _ := queues(10000, 0.9)
	grid, _ := queues(100, 0.9, 0.8)
	rng, tangle := rand.New(rand.NewPCG(1, 1)), sparse.NewBuilder(3000, 0)
	for i := range int32(3000) {
		for third := range int32(3) {
			tangle.Add((i+1+999*third+rng.Int32N(999))%3000, 1)
		}
		tangle.EndRow()
	}
	for name, m := range map[string]*sparse.Matrix{"line": line, "grid": grid, "tangle": &tangle.Matrix} {
		m = withRestarts(m)
		plan, err := AnalyzeSparse(withWorkers(t, 1), m)
		require.NoError(t, err)
		flops, depth := Survey(withWorkers(t, 1), m)
		require.Equal(t, 1, depth, name)
		require.Less(t, flops, 30*plan.flops, name)
		require.Greater(t, flops, plan.flops/30, name)
	}
}
