//go:build long

package sim_test

import (
	"testing"

	"github.com/ergodic/ergodic/obs/sim"
)

func TestJumpStartSlowReference(t *testing.T) {
	jumpstartReference(t, true, sim.Plan{Events: 2e7})
}
