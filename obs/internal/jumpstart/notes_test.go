package jumpstart_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/jumpstart"
)

// The warning is recognised by its words in the notes of closednet, so those must not drift.
func TestAShortSimulationIsNoted(t *testing.T) {
	source, err := obs.SourceFromLoad(0.4, 1, 10, 0.9)
	require.NoError(t, err)
	net, err := obs.JumpStart{Wavelengths: 1, RetryRate: 1, Users: []obs.UserGroup{
		{Count: 4, Source: source, Routing: []float64{0.5, 0.5}},
	}}.Network()
	require.NoError(t, err)
	net.Method, net.Plan = closednet.Simulation, closednet.Plan{Events: 2000}
	sol, err := net.Solve(t.Context(), nil)
	require.NoError(t, err)
	require.Contains(t, jumpstart.Switch{}.Notes(sol), "too short")
}
