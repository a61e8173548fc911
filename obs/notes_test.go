package obs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
)

func TestSegmentationMethods(t *testing.T) {
	port := segmentationPort(8, 1, 20, 0.4)
	paper := segmentationSolve(t, port)
	assert.Contains(t, paper.Notes, `"clustered"`)
	port.Method = obs.RandomPlacement
	assert.Equal(t, paper, segmentationSolve(t, port))

	port.Method = obs.Clustered
	res := segmentationSolve(t, port)
	assert.Equal(t, obs.Clustered, res.Method)
	assert.False(t, res.Exact)
	assert.Empty(t, res.Notes)
	start, rule, err := port.Rule()
	require.NoError(t, err)
	_, pi := stationaryOf(t, start, rule)
	assert.InEpsilon(t, res.Orbit, pi.Mean(func(s obs.SegmentationState) float64 { return float64(s.Orbit) }), 1e-12)

	port.RetryRate = 100
	assert.Contains(t, segmentationSolve(t, port).Notes, "Retries this fast")
	port.ArrivalRate = 1e-200
	assert.Contains(t, segmentationSolve(t, port).Notes, "contention this small")

	port.Method = obs.Exact
	require.ErrorContains(t, port.Validate(), `Method is "exact"`)
	for _, port.ConversionDegree = range []int{0, 7} {
		port.Method = ""
		want := segmentationSolve(t, port)
		assert.Empty(t, want.Notes)
		for _, port.Method = range []obs.Method{obs.Exact, obs.Clustered} {
			assert.Equal(t, want, segmentationSolve(t, port))
		}
	}
}

func TestClusteredTakesAnyRange(t *testing.T) {
	port := segmentationPort(400, 390, 5, 0.9)
	paper := segmentationSolve(t, port)
	port.Method = obs.Clustered
	res := segmentationSolve(t, port)
	assert.InEpsilon(t, paper.Contention, res.Contention, 0.05, "the range is nearly full")
	assert.Contains(t, res.Notes, "over 64 wavelengths")
}

func TestSlottedNotes(t *testing.T) {
	for noted, models := range map[bool][]obs.Slotted{
		false: {{Wavelengths: 8, HighRate: 0.1, LowRate: 0.1}, {Wavelengths: 2, HighRate: 0.2, LowRate: 0.2, Offset: 1, Method: obs.DPH}},
		true: {
			{Wavelengths: 8, HighRate: 0.1, LowRate: 0.1, Offset: 1, Method: obs.DPH},
			{Wavelengths: 8, HighRate: 0.8, LowRate: 0.02, Offset: 2, Method: obs.Regression},
		},
	} {
		for _, m := range models {
			m.BurstSlots = 3
			res, err := m.Solve(t.Context(), nil)
			require.NoError(t, err)
			assert.Equal(t, noted, res.Notes != "", m)
		}
	}
}

func TestJumpStartNotes(t *testing.T) {
	for name, want := range map[string]string{"fig10-12 N=15 c2=1": "", "fig10-12 N=15 c2=100": "vary much", "fig21 W=32": "not all alike"} {
		res := jumpstartSolve(t, jumpstartCase(t, name).Input)
		assert.Contains(t, res.Notes, want, name)
		assert.Equal(t, want == "", res.Notes == "", name)
	}
}

func TestJumpStartSimulation(t *testing.T) {
	m := jumpstartCase(t, "exact two groups").Input
	want := jumpstartSolve(t, m)
	m.Method = obs.Simulation
	res := jumpstartSolve(t, m)
	assert.Equal(t, obs.Simulation, res.Method)
	assert.Empty(t, res.Notes)
	assert.InDelta(t, want.Wait, res.Wait, 1.5*res.WaitHalfWidth)
	assert.InDelta(t, want.Throughput, res.Throughput, 1.5*res.ThroughputHalfWidth)
	for g, width := range res.UserWaitHalfWidth {
		assert.InDelta(t, want.UserWait[g], res.UserWait[g], 1.5*width)
		assert.Less(t, width, 0.0301*res.UserWait[g])
	}
	serial, err := m.Solve(t.Context(), &ergodic.Settings{Workers: 1})
	require.NoError(t, err)
	assert.Equal(t, res, serial)
}

func TestJumpStartWaitsTooSmallToSimulate(t *testing.T) {
	source, err := obs.SourceFromLoad(0.01, 1, 20, 0.9)
	require.NoError(t, err)
	m := obs.JumpStart{Wavelengths: 8, Converters: true, RetryRate: 1, Users: []obs.UserGroup{{Count: 4, Source: source, Routing: []float64{0.99, 0.01}}}}
	res := jumpstartSolve(t, m)
	assert.Equal(t, obs.Marie, res.Method)
	assert.True(t, res.Wait > 0 && res.Wait < 1e-8, res.Wait)

	// The first port is busy enough to simulate, and nobody is seen to wait at the second.
	m.Users[0].Source.IdleRate = 1
	res = jumpstartSolve(t, m)
	assert.Equal(t, obs.Simulation, res.Method)
	assert.True(t, res.PortWait[1] > 0 && res.PortWait[1] < 1e-10, res.PortWait)
}
