package pcyclic_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/pcyclic"
)

func TestBadChains(t *testing.T) {
	two := func(int) int { return 2 }
	move := func(next int, p float64) func(int, int, func(int, float64)) {
		return func(_, _ int, to func(int, float64)) { to(-7, 0); to(next, p) }
	}
	for message, c := range map[string]pcyclic.Chain{
		"Period is 0, less than 1":               {},
		"States is nil":                          {Period: 1},
		"Moves is nil":                           {Period: 1, States: two},
		`Method is "lu"`:                         {Period: 1, States: two, Moves: move(0, 1), Method: "lu"},
		"States(1) is 0, less than 1":            {Period: 2, States: func(slot int) int { return 1 - slot }, Moves: move(0, 1)},
		"Start[1] is 2, and slot 0 has 2 states": {Period: 1, States: two, Moves: move(0, 1), Start: []int{0, 2}},
		"(slot 0, state 0) to state 2 leads to no state (States(1) is 2)":   {Period: 2, States: two, Moves: move(2, 1)},
		"(slot 0, state 0) to state -1 leads to no state":                   {Period: 2, States: two, Moves: move(-1, 1)},
		"(slot 0, state 0) to state 1 has the probability NaN":              {Period: 2, States: two, Moves: move(1, math.NaN())},
		"has the probability -1":                                            {Period: 2, States: two, Moves: move(1, -1)},
		"has the probability +Inf":                                          {Period: 2, States: two, Moves: move(1, math.Inf(1))},
		"pcyclic: the probabilities of (slot 0, state 0) sum to 0.9, not 1": {Period: 2, States: two, Moves: move(1, 0.9)},
	} {
		_, err := c.Stationary(t.Context(), nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, message)
		assert.ErrorContains(t, err, message)
	}
}

func TestBadBlocks(t *testing.T) {
	row := func(p ...float64) mat.Matrix { return mat.NewDense(1, len(p), p) }
	column := row(1, 1).T()
	for message, blocks := range map[string][]mat.Matrix{
		"there are no blocks": nil,
		"block 1 is nil":      {row(1), (*mat.Dense)(nil)},
		"block 0 is empty":    {&mat.Dense{}},
		"block 0 has 2 columns, and block 0 has 1 rows": {row(0.5, 0.5)},
		"block 1: row 0, column 1 holds -0.5":           {column, row(0.5, -0.5)},
		"block 1: row 0, column 0 holds NaN":            {column, row(math.NaN(), 1)},
		"block 1: row 0 sums to 0.99999, not 1":         {column, row(0.33333, 0.66666)},
	} {
		_, err := pcyclic.FromBlocks(blocks)
		require.ErrorIs(t, err, ergodic.ErrInvalid, message)
		assert.ErrorContains(t, err, message)
	}
}

func TestBandedBlocksAreCopiedAndStaySparse(t *testing.T) {
	const n = 20000
	band := mat.NewBandDense(n, n, 1, 1, nil)
	for state := range n {
		walk(1, n, 0.5).Moves(0, state, func(next int, p float64) { band.SetBand(state, next, band.At(state, next)+p) })
	}
	c := fromBlocks(t, band, band)
	band.Zero()
	checkLogs(t, solve(t, c, pcyclic.Product, &ergodic.Settings{MaxMemory: 64 << 20}), func(_, state int) float64 {
		return logGeometric(state, n, 0.5) - math.Ln2
	})
}

func TestTooLarge(t *testing.T) {
	full := hub(5000)
	full.Method = pcyclic.Product
	for name, c := range map[string]pcyclic.Chain{
		"period":  walk(math.MaxInt, 2, 0.5),
		"states":  walk(3, math.MaxInt, 0.5),
		"product": full,
		"moves": {Period: 2, States: func(int) int { return 50000 }, Moves: func(_, _ int, to func(int, float64)) {
			for next := range 50000 {
				to(next, 1.0/50000)
			}
		}},
	} {
		_, err := c.Stationary(t.Context(), &ergodic.Settings{MaxMemory: 16 << 20})
		var large *ergodic.TooLargeError
		require.ErrorAs(t, err, &large, name)
		assert.Greater(t, large.Needed, large.Limit, name)
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	for _, c := range []pcyclic.Chain{
		fromBlocks(t, randomBlocks(rand.New(rand.NewPCG(7, 8)), []int{220, 200, 210}, 1, 5)...),
		walk(30, 600, 0.9),
	} {
		one := solve(t, c, pcyclic.Product, &ergodic.Settings{Workers: 1})
		assert.Equal(t, one, solve(t, c, pcyclic.Product, &ergodic.Settings{Workers: 3}))
	}
}

func TestCancelledInEachStage(t *testing.T) {
	for stage, method := range map[string]pcyclic.Method{"build": "", "multiply": pcyclic.Product, "eliminate": pcyclic.Sparse} {
		ctx, cancel := context.WithCancel(t.Context())
		c := walk(10, 200, 0.9)
		if c.Method = method; stage == "build" {
			c.Period = 1000
		}
		_, err := c.Stationary(ctx, &ergodic.Settings{Progress: func(p ergodic.Progress) {
			if p.Stage == stage {
				cancel()
			}
		}})
		cancel()
		require.ErrorIs(t, err, context.Canceled, stage)
	}
}
