//go:build long

package ctmc_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/dtmc/ctmc"
)

func TestMillionStates(t *testing.T) {
	require.Equal(t, ctmc.Sparse, checkQueues(t, "", 999, 0.99, 1.02))
}

func TestFourDimensions(t *testing.T) {
	require.Equal(t, ctmc.Accelerated, checkQueues(t, "", 19, 0.9, 1.1, 0.5, 0.01))
}
