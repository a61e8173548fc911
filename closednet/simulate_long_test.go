//go:build long

package closednet

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/qbd/phase"
)

// About 95% of the intervals hold the true wait, with weighted strata and with an
// early stop too.
func TestSimulationCoverage(t *testing.T) {
	const runs = 60
	queue := Network{Stations: []Station{Delay(3), PhaseQueue(2, phase.Erlang(2, 2))}, Classes: []Class{{Population: 7}}}
	for _, c := range []struct {
		network Network
		plan    Plan
	}{{queue, Plan{Events: 1e5}}, {queue, Plan{Precision: 0.008}}, {burstyPort(), Plan{Events: 6e5}}} {
		want, err := c.network.Solve(t.Context(), nil)
		require.NoError(t, err)
		var held, bias float64
		for c.plan.Seed = range uint64(runs) {
			s := simulated(t, c.network, c.plan)
			miss := s.Stations[1].Wait - want.Stations[1].Wait
			if bias += miss / want.Stations[1].Wait / runs; math.Abs(miss) <= s.HalfWidths.Stations[1].Wait {
				held++
			}
		}
		t.Logf("%+v: %v of %d, bias %.2g", c.plan, held, runs, bias)
		assert.GreaterOrEqual(t, held/runs, 0.87)
		assert.InDelta(t, 0, bias, 0.02)
	}
}
