package qbd_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
)

func rowOf(values ...float64) *mat.Dense { return mat.NewDense(1, len(values), values) }

func TestBlocksInBothTimes(t *testing.T) {
	for _, c := range []struct {
		from     func([]qbd.Level) (qbd.Chain, error)
		diagonal [3]float64
	}{
		{qbd.FromBlocks, [3]float64{}},
		{qbd.FromBlocks, [3]float64{-0.3, -0.5, -0.2}},
		{qbd.FromDiscreteBlocks, [3]float64{0.7, 0.5, 0.8}},
	} {
		up := rowOf(0.1, 0.2)
		chain, err := c.from([]qbd.Level{
			{Down: (*mat.Dense)(nil), Local: rowOf(c.diagonal[0]), Up: up},
			{Down: rowOf(0.5, 0.2).T(), Local: mat.NewDiagDense(2, c.diagonal[1:])},
		})
		require.NoError(t, err)
		up.Zero() // the chain has its own copy
		pi, err := chain.Stationary(t.Context(), nil)
		require.NoError(t, err)
		require.InEpsilonSlice(t, []float64{5. / 11, 1. / 11, 5. / 11}, []float64{pi.Prob(0, 0), pi.Prob(1, 0), pi.Prob(1, 1)}, 1e-14)
	}
}

func TestBadBlocks(t *testing.T) {
	zero, one := rowOf(0), rowOf(1)
	for want, levels := range map[string][]qbd.Level{
		"no levels":                      nil,
		"Local of level 0 is nil":        {{}},
		"Local of level 0 is empty":      {{Local: &mat.Dense{}}},
		"Local of level 0 is 1×2":        {{Local: rowOf(0, 0)}},
		"Up of level 0 is 1×2, not 1×1":  {{Local: zero, Up: rowOf(1, 1)}, {Down: one, Local: zero}},
		"there is no level 1":            {{Local: zero, Up: one}},
		"there is no level -1":           {{Down: one, Local: zero}},
		"Down of level 1 has -1":         {{Local: zero, Up: one}, {Down: rowOf(-1), Local: zero}},
		"Local of level 0 has NaN":       {{Local: rowOf(math.NaN())}},
		"row 0 of level 1 sums to -1, n": {{Local: zero, Up: one}, {Down: one, Local: rowOf(-2)}},
	} {
		_, err := qbd.FromBlocks(levels)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
	_, err := qbd.FromDiscreteBlocks([]qbd.Level{{Local: rowOf(0.99999)}})
	require.ErrorContains(t, err, "sums to 0.99999, not 1")
}
