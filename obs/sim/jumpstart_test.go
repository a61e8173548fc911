package sim_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
	"github.com/ergodic/ergodic/obs/sim"
)

// jumpstartReference simulates the reference cases that are slow to settle, or
// the others.
func jumpstartReference(t *testing.T, slow bool, plan sim.Plan) {
	for _, c := range reference.Load[obs.JumpStart](t, "testdata/simulated-jumpstart.json") {
		if slow == (strings.HasPrefix(c.Name, "drop") || strings.HasSuffix(c.Name, "c2=1")) {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			got, err := sim.JumpStart(t.Context(), c.Input, plan, nil)
			require.NoError(t, err)
			agree(t, c.Want, c.CI95, got)
		})
	}
}

func TestJumpStartReference(t *testing.T) {
	jumpstartReference(t, false, sim.Plan{Events: budget(1e6), Replications: 8})
}

func jumpstartModel(converters, drop bool) obs.JumpStart {
	return obs.JumpStart{Wavelengths: 2, Converters: converters, DropRejected: drop, RetryRate: 3, Method: obs.Exact, Users: []obs.UserGroup{
		{Count: 2, Source: obs.BurstSource{IdleRate: 2, ShortRate: 8, LongRate: 1, ShortProb: 0.7}, Routing: []float64{0.7, 0, 0.3}},
		{Count: 1, Source: obs.BurstSource{IdleRate: 1, ShortRate: 2, LongRate: 1e-300, ShortProb: 1}, Routing: []float64{0.2, 0, 0.8}},
	}}
}

func TestJumpStartAgreesWithTheExactSolver(t *testing.T) {
	for _, model := range []obs.JumpStart{jumpstartModel(false, false), jumpstartModel(true, false), jumpstartModel(false, true), jumpstartModel(true, true)} {
		want, err := model.Solve(t.Context(), nil)
		require.NoError(t, err)
		got, err := sim.JumpStart(t.Context(), model, sim.Plan{Events: budget(500_000)}, nil)
		require.NoError(t, err)
		agree(t, reference.NumbersOf(t, want), nil, got)
	}
}

func TestJumpStartLoneUserNeverWaits(t *testing.T) {
	model := jumpstartModel(true, false)
	model.Users = model.Users[1:]
	got, err := sim.JumpStart(t.Context(), model, sim.Plan{Precision: 0.02}, nil)
	require.NoError(t, err)
	assert.True(t, got.Run.Precise)
	agree(t, reference.Numbers{"Throughput": 2 / 1.5, "Wait": 0}, nil, got)
}

func TestJumpStartErrors(t *testing.T) {
	_, err := sim.JumpStart(t.Context(), obs.JumpStart{}, sim.Plan{}, nil)
	assert.ErrorIs(t, err, ergodic.ErrInvalid)
	model := jumpstartModel(false, false)
	_, err = sim.JumpStart(t.Context(), model, sim.Plan{Lengths: sim.Deterministic()}, nil)
	assert.ErrorIs(t, err, ergodic.ErrInvalid)
	model.Wavelengths, model.Users[0].Count = math.MaxInt, math.MaxInt
	_, err = sim.JumpStart(t.Context(), model, sim.Plan{}, nil)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
}

func BenchmarkJumpStart(b *testing.B) {
	model := reference.Load[obs.JumpStart](b, "testdata/simulated-jumpstart.json")[0].Input
	benchmark(b, func(plan sim.Plan, settings *ergodic.Settings) (sim.Run, error) {
		res, err := sim.JumpStart(b.Context(), model, plan, settings)
		return res.Run, err
	})
}
