//go:build long

package obs_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
)

func TestNearEveryRealSwitch(t *testing.T) {
	clusteredNearTruth(t, "")
	broadcastNearTruth(t, "")
	jumpStartNearTruth(t, "")
}

func TestBroadcastTrueLossOfLargeChains(t *testing.T) { broadcastTrueLoss(t, 4, math.MaxInt) }

// Near saturation the orbit magnifies a small error in the contention. The second fibre
// has blocks too coarse to use.
func TestClusteredOnNearlyFullFibres(t *testing.T) {
	for _, port := range []obs.Segmentation{segmentationPort(64, 6, 1000, 0.9), segmentationPort(48, 20, 1000, 0.85)} {
		truth, err := sim.Segmentation(t.Context(), port, sim.Plan{Events: 8e6, Replications: 4}, nil)
		require.NoError(t, err)
		port.Method = obs.Clustered
		res := segmentationSolve(t, port)
		assert.InDelta(t, truth.Contention.Mean, res.Contention, 0.03*truth.Contention.Mean+truth.Contention.HalfWidth)
		assert.InDelta(t, truth.Orbit.Mean, res.Orbit, 0.03*truth.Orbit.Mean+truth.Orbit.HalfWidth)
	}
}
