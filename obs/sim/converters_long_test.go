//go:build long

package sim_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/obs/internal/reference"
	"github.com/ergodic/ergodic/obs/sim"
	"github.com/ergodic/ergodic/qbd/phase"
)

// The simulated columns of Akar, Karasan and Dogan (2006), Table I, where the
// blocking is not rare. They are printed to three digits.
func TestSharedConvertersTableI(t *testing.T) {
	for _, c := range []struct {
		load                  float64
		converters            int
		deterministic, bursty float64
	}{
		{0.4, 4, 1.33e-1, 1.31e-1},
		{0.4, 12, 8.14e-3, 7.01e-3},
		{0.6, 4, 2.66e-1, 2.65e-1},
		{0.6, 12, 9.47e-2, 9.18e-2},
		{0.6, 20, 1.65e-2, 1.43e-2},
		{0.6, 28, 2.24e-3, 2.12e-3},
	} {
		for want, lengths := range map[float64]sim.Lengths{
			c.deterministic: sim.Deterministic(), c.bursty: sim.PhaseType(phase.BalancedHyperexponential(1, 4)),
		} {
			port := convertersPort(32, c.converters, phase.Poisson(32*c.load), 1)
			got, err := sim.SharedConverters(t.Context(), port, sim.Plan{Events: 2e7, Lengths: lengths}, nil)
			require.NoError(t, err)
			t.Log(c.load, c.converters, want, got.Blocking)
			rounding := 0.005 * math.Pow(10, math.Floor(math.Log10(want)))
			agree(t, reference.Numbers{"Blocking": want}, reference.Numbers{"Blocking": rounding}, got)
		}
	}
}
