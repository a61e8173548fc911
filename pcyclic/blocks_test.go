package pcyclic_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/pcyclic"
)

// listed is a sparse matrix that may store zeros, and whose repeated entries add up.
type listed struct {
	mat.Matrix
	entries [][3]float64
}

func (l listed) DoNonZero(f func(i, j int, v float64)) {
	for _, e := range l.entries {
		f(int(e[0]), int(e[1]), e[2])
	}
}

func TestSparseBlocksAddUp(t *testing.T) {
	block := listed{mat.NewDense(2, 2, []float64{0.25, 0.75, 1, 0}), [][3]float64{{0, 1, 0.5}, {1, 1, 0}, {0, 0, 0.25}, {1, 0, 1}, {0, 1, 0.25}}}
	chain, err := pcyclic.FromBlocks([]mat.Matrix{block})
	require.NoError(t, err)
	pi, err := chain.Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 4.0/7, pi.Prob(0, 0), 1e-15)

	_, err = pcyclic.FromBlocks([]mat.Matrix{(*mat.Dense)(nil).T()})
	assert.ErrorContains(t, err, "block 0 is nil")
}
