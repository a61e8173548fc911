package sim_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
	"github.com/ergodic/ergodic/obs/sim"
)

func TestSlottedAgreesWithAnotherSimulator(t *testing.T) {
	for _, c := range reference.Load[obs.Slotted](t, "testdata/simulated-slotted.json") {
		t.Run(c.Name, func(t *testing.T) {
			got, err := sim.Slotted(t.Context(), c.Input, sim.Plan{Events: budget(2e6)}, nil)
			require.NoError(t, err)
			agree(t, c.Want, c.CI95, got)
		})
	}
}

func TestSlottedAgreesWithTheChain(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 9))
	ports := []obs.Slotted{{Wavelengths: 48, BurstSlots: 2, HighRate: 22, LowRate: 5, Offset: 1}}
	for range 40 {
		port := obs.Slotted{Wavelengths: 1 + r.IntN(3), BurstSlots: 1 + r.IntN(3), Offset: r.IntN(6), Priority: r.IntN(2) == 0}
		port.HighRate, port.LowRate = 0.5+r.Float64(), 0.5+r.Float64()
		if r.IntN(3) == 0 {
			port.HighRate, port.HighCounts = 0, []float64{0.5, 0.2, 0, 0, 0.3}
		}
		if r.IntN(3) == 0 {
			port.LowRate, port.LowCounts = 0, []float64{0.3, 0.3, 0.4}
		}
		ports = append(ports, port)
	}
	for seed, port := range ports {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			want, err := port.Solve(t.Context(), nil)
			require.NoError(t, err)
			got, err := sim.Slotted(t.Context(), port, sim.Plan{Seed: uint64(seed), Events: budget(400_000), Replications: 40}, nil)
			require.NoError(t, err)
			agree(t, reference.NumbersOf(t, want), nil, got)
		})
	}
}

func TestSlottedWithOneClass(t *testing.T) {
	got, err := sim.Slotted(t.Context(), obs.Slotted{Wavelengths: 2, BurstSlots: 2, LowRate: 1}, sim.Plan{Precision: 0.02}, nil)
	require.NoError(t, err)
	assert.True(t, got.Run.Precise)
	assert.False(t, got.HighLoss.Observed())
	assert.Equal(t, got.Loss, got.LowLoss)
}

// This switch keeps the pattern of its first slot for millions of slots.
func TestSlottedAdmitsThatItIsLocked(t *testing.T) {
	port := obs.Slotted{Wavelengths: 3, BurstSlots: 3, HighRate: 3, LowRate: 20, Priority: true}
	got, err := sim.Slotted(t.Context(), port, sim.Plan{Events: 1e6}, nil)
	require.NoError(t, err)
	assert.False(t, got.Run.WarmedUp)
}

func TestSlottedExtremes(t *testing.T) {
	run := func(port obs.Slotted) (sim.SlottedResult, error) {
		return sim.Slotted(t.Context(), port, sim.Plan{Events: 10_000}, nil)
	}
	_, err := run(obs.Slotted{})
	assert.ErrorIs(t, err, ergodic.ErrInvalid)
	_, err = run(obs.Slotted{Wavelengths: math.MaxInt, BurstSlots: 1, LowRate: 1})
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
	for _, rate := range []float64{1e12, 1e200} {
		got, err := run(obs.Slotted{Wavelengths: 2, BurstSlots: 1, LowRate: rate})
		require.NoError(t, err)
		assert.False(t, got.Run.WarmedUp)
	}
}

func BenchmarkSlotted(b *testing.B) {
	benchmark(b, func(plan sim.Plan, settings *ergodic.Settings) (sim.Run, error) {
		res, err := sim.Slotted(b.Context(), obs.Slotted{Wavelengths: 8, BurstSlots: 5, HighRate: 0.56, LowRate: 0.56, Offset: 8}, plan, settings)
		return res.Run, err
	})
}
