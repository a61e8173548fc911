package dph_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ergodic/ergodic/dtmc/dph"
)

func TestMMBPRate(t *testing.T) {
	m := dph.MMBP{P: [][]float64{{0.96, 0.04}, {0.1, 0.9}}, Arrival: []float64{0.01, 0.2}}
	assert.InEpsilon(t, (0.1*0.01+0.04*0.2)/0.14, m.Rate(), 1e-14)
	assert.InEpsilon(t, 0.3, dph.Bernoulli(0.3).Rate(), 1e-15)
}
