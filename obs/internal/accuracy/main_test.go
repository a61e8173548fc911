package main

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/obs/sim"
)

func TestPageHasATableForEachModel(t *testing.T) {
	page, err := os.ReadFile("../../../docs/accuracy.md")
	require.NoError(t, err)
	for _, m := range models {
		before, after, err := around(string(page), m.name)
		require.NoError(t, err)
		assert.Contains(t, string(page[len(before):len(page)-len(after)]), "| Case | Method |", m.name)
	}
	_, _, err = around(string(page), "other")
	assert.Error(t, err)
}

func TestComparison(t *testing.T) {
	for want, c := range map[string]comparison{
		"+10.0%":       {2.2, known(2)},
		"-150.0%":      {-1, known(2)},
		"× 23":         {46, known(2)},
		"÷ 4":          {0.5, known(2)},
		"-25.0 ± 1.5%": {1.5, sim.Estimate{Mean: 2, HalfWidth: 0.04, Count: 1000}},
		"not observed": {1e-9, sim.Estimate{}},
	} {
		assert.Equal(t, want, c.String())
	}
}
