//go:build long

package obs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
)

func TestSlottedLongReference(t *testing.T) {
	matchReference(t, "testdata/slotted.json", obs.Slotted.Solve, func(c reference.Case[obs.Slotted]) bool { return !slottedIsLong(c) })
}

// At load 5 the chain nearly rotates, and plain iteration stalls. The check is the
// chain of Table I, written out again and eliminated.
func TestSlottedInHeavyOverload(t *testing.T) {
	const wavelengths, slots, rate = 16, 6, 5.0 * 16 / 6
	pmf := poissonTable(rate, 200)
	type horizons [slots]int8
	chain, err := dtmc.Explore(t.Context(), horizons{wavelengths}, func(s horizons, to func(horizons, float64)) {
		for n, p := range pmf {
			taken := int8(min(n, int(s[0])))
			to(horizons{s[0] - taken + s[1], s[2], s[3], s[4], s[5], taken}, p)
		}
	}, nil)
	require.NoError(t, err)
	pi, err := chain.StationaryBy(t.Context(), dtmc.Sparse, nil)
	require.NoError(t, err)
	carried := pi.Mean(func(s horizons) float64 { return float64(s[slots-1]) })

	res := slottedSolve(t, obs.Slotted{Wavelengths: wavelengths, BurstSlots: slots, LowRate: rate})
	assert.InEpsilon(t, 1-carried/rate, res.Loss, 1e-10)
}

func TestSlottedAgainstSimulation(t *testing.T) {
	for _, c := range reference.Load[obs.Slotted](t, "sim/testdata/simulated-slotted.json") {
		if c.Input.Offset > 8 {
			continue // too large a chain for a test
		}
		got := reference.NumbersOf(t, slottedSolve(t, c.Input))
		for name, want := range c.Want {
			assert.InDelta(t, want, got[name], 3*c.CI95[name], "%s: %s", c.Name, name)
		}
	}
}
