package sim_test

import (
	"math"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
	"github.com/ergodic/ergodic/obs/sim"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/phase"
)

func segmentationModel(wavelengths, degree, limit int, load float64) obs.Segmentation {
	return obs.Segmentation{
		Wavelengths: wavelengths, ConversionDegree: degree, OrbitLimit: limit,
		ArrivalRate: 2 * load * float64(wavelengths), ServiceRate: 2, RetryRate: 1,
	}
}

func TestSegmentationAgreesWhereTheChainIsExact(t *testing.T) {
	for name, port := range map[string]obs.Segmentation{
		"no conversion":  segmentationModel(8, 0, 1000, 0.5),
		"full range":     segmentationModel(8, 7, 1000, 0.7),
		"one wavelength": segmentationModel(1, 0, 3, 0.8),
		"no orbit":       segmentationModel(5, 4, 0, 0.9),
		"overload":       segmentationModel(4, 3, 20, 2),
	} {
		t.Run(name, func(t *testing.T) {
			want, err := port.Solve(t.Context(), nil)
			require.NoError(t, err)
			got, err := sim.Segmentation(t.Context(), port, sim.Plan{Events: budget(500_000)}, nil)
			require.NoError(t, err)
			agree(t, reference.NumbersOf(t, want), nil, got)
		})
	}
}

// With limited range the exact chain has a phase for each pattern of busy
// wavelengths.
func TestSegmentationAgreesWithTheChainOfPatterns(t *testing.T) {
	port := segmentationModel(6, 1, 8, 0.4)
	w := port.Wavelengths
	idleInRange := func(pattern, own int) uint { return uint(0b111 << own >> 1 &^ pattern & (1<<w - 1)) }
	pi, err := qbd.Chain{
		Levels: port.OrbitLimit + 1,
		Phases: func(int) int { return 1 << w },
		Rates: func(orbit, pattern int, to func(int, int, float64)) {
			for own := range w {
				idle := uint(1) << own
				if pattern&(1<<own) != 0 {
					to(orbit, pattern&^(1<<own), port.ServiceRate)
					idle = idleInRange(pattern, own)
				}
				if idle == 0 {
					to(min(orbit+1, port.OrbitLimit), pattern, port.ArrivalRate/float64(w))
				}
				share := float64(w * bits.OnesCount(idle))
				for ; idle != 0; idle &= idle - 1 {
					to(orbit, pattern|int(idle&-idle), port.ArrivalRate/share)
					to(orbit-1, pattern|int(idle&-idle), float64(orbit)*port.RetryRate/share)
				}
			}
		},
	}.Stationary(t.Context(), nil)
	require.NoError(t, err)
	want := reference.Numbers{
		"Orbit": pi.Mean(func(orbit, _ int) float64 { return float64(orbit) }),
		"Contention": pi.Mean(func(_, pattern int) (share float64) {
			for own := range w {
				if idleInRange(pattern, own) == 0 {
					share += 1 / float64(w)
				}
			}
			return share
		}),
	}
	got, err := sim.Segmentation(t.Context(), port, sim.Plan{Events: budget(2e6)}, nil)
	require.NoError(t, err)
	agree(t, want, nil, got)

	approximate, err := port.Solve(t.Context(), nil)
	require.NoError(t, err)
	assert.Less(t, approximate.Contention, got.Contention.Mean-got.Contention.HalfWidth)
}

// Tails keep their lengths, so all the work is carried, whatever its distribution.
func TestSegmentationConservesWork(t *testing.T) {
	for _, lengths := range []sim.Lengths{sim.Deterministic(), sim.PhaseType(phase.Erlang(3, 1)), sim.PhaseType(phase.BalancedHyperexponential(1, 3))} {
		got, err := sim.Segmentation(t.Context(), segmentationModel(4, 0, math.MaxInt, 0.5), sim.Plan{Events: budget(500_000), Lengths: lengths}, nil)
		require.NoError(t, err)
		agree(t, reference.Numbers{"BusyWavelengths": 2, "Contention": 0.5, "TailLoss": 0}, nil, got)
	}
}

func TestSegmentationErrors(t *testing.T) {
	_, err := sim.Segmentation(t.Context(), obs.Segmentation{}, sim.Plan{}, nil)
	assert.ErrorIs(t, err, ergodic.ErrInvalid)
	_, err = sim.Segmentation(t.Context(), segmentationModel(math.MaxInt, 1, 1, 0.5), sim.Plan{}, nil)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
}

func BenchmarkSegmentation(b *testing.B) {
	benchmark(b, func(plan sim.Plan, settings *ergodic.Settings) (sim.Run, error) {
		res, err := sim.Segmentation(b.Context(), segmentationModel(32, 2, 1000, 0.6), plan, settings)
		return res.Run, err
	})
}
