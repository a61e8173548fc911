//go:build long

package obs_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
)

func TestJumpStartLongReference(t *testing.T) {
	matchReference(t, jumpstartFile, obs.JumpStart.Solve, func(c reference.Case[obs.JumpStart]) bool { return !jumpstartIsLong(c) })
}

func TestJumpStartConvergesOnRandomSwitches(t *testing.T) {
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 2))
		method := []obs.Method{obs.Marie, obs.HAM, obs.LargeW}[seed%3]
		m := jumpstartRandom(t, rng, 1+int(seed%3), 6, 2+rng.IntN(4))
		if m.Method, m.RetryRate = method, math.Pow(10, 1-5*rng.Float64()); method == obs.LargeW {
			m.Wavelengths *= 6
		}
		assert.Less(t, jumpstartSolve(t, m).Iterations, 200)
	}
}

func TestJumpStartLargeWConvergesWithManyWavelengths(t *testing.T) {
	m := jumpstartCase(t, "large-w cycles undamped").Input
	for _, m.Wavelengths = range []int{64, 128} {
		assert.Less(t, jumpstartSolve(t, m).Iterations, 40)
	}
}

// The empty Method keeps within the errors that docs/models/jumpstart.md gives.
func TestJumpStartAgainstSimulation(t *testing.T) {
	for _, c := range reference.Load[obs.JumpStart](t, "sim/testdata/simulated-jumpstart.json") {
		res := jumpstartSolve(t, c.Input)
		got := reference.NumbersOf(t, res)
		for name, bound := range map[string]float64{"Throughput": 0.045, "Wait": 0.05, "Loss": 0} {
			if res.Exact {
				bound = 0
			}
			assert.InDelta(t, c.Want[name], got[name], max(bound*c.Want[name], 2*c.CI95[name]), "%s: %s", c.Name, name)
		}
	}
}
