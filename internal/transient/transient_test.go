package transient

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// TestResolventAgainstSquaring has stiff random chains with one-way moves. The two
// methods have no arithmetic in common.
func TestResolventAgainstSquaring(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	rounds := 200
	if testing.Short() {
		rounds = 10
	}
	for round := range rounds {
		n, decades := 2+rng.IntN(20), 16*rng.Float64()
		m := &sparse.Matrix{Start: []int32{0}}
		for i := range n {
			for k := range n {
				if k == (i+1)%n || k != i && rng.IntN(2*n) == 0 {
					m.Col, m.Val = append(m.Col, int32(k)), append(m.Val, math.Pow(10, decades*rng.Float64()))
				}
			}
			m.Start = append(m.Start, int32(len(m.Col)))
		}
		p := Problem{Job: job.Background(), Moves: m, Start: make([]float64, n)}
		p.Start[0] = 1
		time, average, fastest := math.Pow(10, 2-decades*rng.Float64()), round%2 == 0, FastestRate(m)
		want, err := p.squareTime(Uniformize(m, fastest, 1), fastest*time, average)
		require.NoError(t, err)
		got, err := p.resolve(time, average, math.Inf(1))
		require.NoError(t, err, round)
		require.Less(t, floats.Distance(want, got, 1), 1e-10, round)
	}
}
