//go:build long

package dtmc_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/dtmc"
)

// TestOverloadedLink has a chain so nearly periodic that plain sweeps get nowhere.
func TestOverloadedLink(t *testing.T) {
	chain, err := dtmc.Explore(t.Context(), window{}, link(16, 6, 5), nil)
	require.NoError(t, err)
	want, err := chain.StationaryBy(t.Context(), dtmc.Sparse, nil)
	require.NoError(t, err)
	for _, method := range []dtmc.Method{"", dtmc.Accelerated} {
		pi, err := chain.StationaryBy(t.Context(), method, nil)
		require.NoError(t, err)
		requireClose(t, want.Probs(), pi.Probs(), 1e-10)
	}
}
