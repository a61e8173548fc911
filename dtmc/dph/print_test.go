package dph_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ergodic/ergodic/dtmc/dph"
)

func TestValuesPrintASummary(t *testing.T) {
	fit := dph.Fit{Alpha0: 0.5, Alpha1: 0.25, Alpha2: 0.25, Beta1: 1, Beta2: 1, F1: 0.75, F2: 0.5, Exact: true}
	for want, value := range map[string]fmt.Stringer{
		"discrete PH with 1 phase: mean 4, SCV 0.75":                          dph.Geometric(0.25),
		"discrete PH with 1 phase: mean 0.5, SCV 1, P(0) 0.5":                 dph.FromPMF([]float64{0.5, 0.5}),
		"invalid PH (dph: the PH is empty)":                                   dph.PH{},
		"discrete MAP with 1 phase: rate 0.25, SCV 0.75, lag-1 correlation 0": dph.Geometric(0.25).Renewal(),
		"discrete MAP with 4 phases: rate 0.25, SCV 0":                        dph.Deterministic(4).Renewal(),
		"invalid MAP (dph: the MAP is empty)":                                 dph.MAP{},

		"two-phase fit: Alpha [0.5 0.25 0.25], Beta [1 1], factorial moments [0.75 0.5 0] (all matched)": fit,
	} {
		assert.Equal(t, want, fmt.Sprint(value))
	}
}
