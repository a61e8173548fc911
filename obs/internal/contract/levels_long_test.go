//go:build long

package contract

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestHardEndlessChainsFarOut(t *testing.T) { checkEndless(t, 2, 50_000) }

func TestKnownEndlessChainsFarOut(t *testing.T) {
	slow := breakdowns(0.98, 1e-12, 1e-6)
	assert.InEpsilon(t, 98.0048022354, slow.mean, 1e-11)
	slow.check(t, 1e-4, 0)

	long := spans(1, nil, []span{{99_998, 1.00001}, {1, 1.00001 / 100}, {1, 1.00001}})
	require.InEpsilon(t, 60990.69904, long.mean, 1e-9)
	long.check(t, 0)
}
