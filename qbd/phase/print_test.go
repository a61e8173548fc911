package phase_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ergodic/ergodic/qbd/phase"
)

func TestValuesPrintASummary(t *testing.T) {
	// The correlation of Correlated is decay·(1 - 1/SCV)/2.
	bursts := phase.BalancedHyperexponential(0.5, 4).Correlated(0.8)
	for want, value := range map[string]fmt.Stringer{
		"PH with 4 phases: mean 2, SCV 0.25":                             phase.Erlang(4, 2),
		"PH with 1 phase: mean 1e-09, SCV 1":                             phase.Exponential(1e9),
		"PH with 5000 phases":                                            phase.Erlang(5000, 1),
		"invalid PH (phase: the PH is empty)":                            phase.PH{},
		"invalid PH (phase: stages is 0, less than 1)":                   phase.Erlang(0, 1),
		"MAP with 2 phases: rate 2, SCV 4, lag-1 correlation 0.3000":     bursts,
		"MAP with 3 phases: rate 0.7, SCV 0.333333, lag-1 correlation 0": phase.Erlang(3, 2.1).Renewal(),
		"MAP with 5000 phases":                                           phase.Erlang(5000, 1).Renewal(),
		"invalid MAP (phase: the MAP is empty)":                          phase.MAP{},
	} {
		assert.Equal(t, want, fmt.Sprint(value))
	}
}
