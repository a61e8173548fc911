//go:build long

package phasetype

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestPrunedMethodsOnManyChains(t *testing.T) { agreeWithSquaring(t, 2, 40) }

func TestLongRareClimb(t *testing.T) {
	d, mean, variance := climb(false, slices.Repeat([]float64{1}, 2100), slices.Repeat([]float64{1.03}, 2100))
	got, _, _ := d.Spread()
	assert.InEpsilon(t, variance, got, 1e-12)
	assert.InEpsilon(t, math.Exp(-2), d.At(2*mean, Survival, false), 1e-10)
}
