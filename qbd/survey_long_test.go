//go:build long

package qbd_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
)

// Each chain drifts up for millions of levels, and is stable.
func TestSuspicionIsNotInstability(t *testing.T) {
	for name, chain := range map[string]qbd.Chain{
		"rare barriers":  endless(constant(1+1e-7), when(func(n int) bool { return n%12_345_679 == 0 }, 100, 1)),
		"late servers":   endless(constant(2), when(func(n int) bool { return n > 123_456_789 }, 3, 1)),
		"one full level": endless(when(func(n int) bool { return n == 50_000_000 }, 0, 2), constant(1)),
	} {
		_, err := chain.Stationary(t.Context(), nil)
		assert.ErrorIs(t, err, ergodic.ErrNotConverged, name)
		assert.NotErrorIs(t, err, ergodic.ErrUnstable, name)
	}
}

func TestSlightOverloadPointsToHomogeneous(t *testing.T) {
	_, err := endless(constant(1.00001), constant(1)).Stationary(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrNotConverged)
	assert.ErrorContains(t, err, "if the levels repeat from 1 on, Homogeneous is exact")
}
