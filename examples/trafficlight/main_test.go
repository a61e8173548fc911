package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// While the queue is almost never full, as many cars leave as arrive.
func TestCarsAreConserved(t *testing.T) {
	r := road{carsPerHour: 360, green: 14}
	pi, err := r.solve(t.Context())
	require.NoError(t, err)
	none := (1 - r.perSlot()/2) * (1 - r.perSlot()/2)
	leaving := pi.Mean(func(slot, queue int) float64 {
		switch {
		case slot >= r.green:
			return 0
		case queue == 0:
			return 1 - none
		}
		return 1
	})
	assert.InEpsilon(t, r.perSlot(), leaving, 1e-12)
}
