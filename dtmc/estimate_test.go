package dtmc_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
)

func ExampleEstimate() {
	weeks := [][]string{
		{"sun", "sun", "rain", "sun", "sun", "sun", "rain"},
		{"rain", "rain", "sun", "sun", "sun", "rain", "sun"},
	}
	chain, err := dtmc.Estimate(weeks)
	if err != nil {
		log.Fatal(err)
	}
	pi, err := chain.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("it rains on %.0f%% of days\n", 100*pi.Prob("rain"))
	// Output: it rains on 33% of days
}

func ExampleCount() {
	counts, err := dtmc.Count([][]string{{"home", "cart", "paid"}, {"home", "home", "gone"}, {"home", "cart", "gone"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(counts)
	// Output:
	// counts of 5 moves
	//   From  To    Count  Estimate  StdErr
	//   home  cart  2      0.5       0.25
	//   home  home  1      0.25      0.216506
	//   home  gone  1      0.25      0.216506
	//   cart  paid  1      0.5       0.353553
	//   cart  gone  1      0.5       0.353553
}

func TestEstimateCountsWithinPaths(t *testing.T) {
	counts, err := dtmc.Count([][]rune{[]rune("abaac"), nil, []rune("badd"), []rune("e")})
	require.NoError(t, err)
	assert.Equal(t, []rune("abcde"), counts.States())
	assert.Equal(t, []int{2, 0, 0, 4, 0}, []int{counts.Moves('b', 'a'), counts.Moves('c', 'b'), counts.Moves('a', 'z'), counts.Steps('a'), counts.Steps('z')})
	assert.True(t, math.IsNaN(counts.StdErr('c', 'c')))
	absorbing := []float64{0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1}
	for prior, rows := range map[float64][]float64{
		0: {0.25, 0.25, 0.25, 0.25, 0, 1, 0, 0, 0, 0},
		1: {2. / 9, 2. / 9, 2. / 9, 2. / 9, 1. / 9, 3. / 7, 1. / 7, 1. / 7, 1. / 7, 1. / 7},
	} {
		chain, err := counts.Chain(prior)
		require.NoError(t, err)
		assert.InDeltaSlice(t, append(rows, absorbing...), mat.DenseCopyOf(chain.Matrix()).RawMatrix().Data, 1e-15)
	}
}

func TestEstimatesScatterByTheirStandardError(t *testing.T) {
	random, flip := rand.New(rand.NewPCG(1, 1)), map[bool]float64{false: 0.2, true: 0.6}
	var scores []float64
	for range 400 {
		path := []bool{false}
		for i := range 500 {
			path = append(path, path[i] != (random.Float64() < flip[path[i]]))
		}
		counts, err := dtmc.Count([][]bool{path})
		require.NoError(t, err)
		chain, err := counts.Chain(0)
		require.NoError(t, err)
		scores = append(scores, (chain.Matrix().At(1, 0)-0.6)/counts.StdErr(true, false))
	}
	mean, deviation := stat.MeanStdDev(scores, nil)
	assert.InDelta(t, 0, mean, 0.2)
	assert.InDelta(t, 1, deviation, 0.12)
}

func TestEstimateRefusesBadPaths(t *testing.T) {
	for want, paths := range map[string][][]fmt.Stringer{"no states": {{}}, "state 1 of path 0": {{nil, unhashable{}}}} {
		_, err := dtmc.Estimate(paths)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
	_, err := dtmc.Estimate([][]float64{{1}, {2, math.NaN()}})
	require.ErrorContains(t, err, "state 1 of path 1 is NaN")

	path := make([]int, 100_000)
	for i := range path {
		path[i] = i
	}
	counts, err := dtmc.Count([][]int{path})
	require.NoError(t, err)
	for prior, want := range map[float64]error{-1: ergodic.ErrInvalid, math.Inf(1): ergodic.ErrInvalid, 1: ergodic.ErrTooLarge} {
		_, err = counts.Chain(prior)
		require.ErrorIs(t, err, want)
	}
	for _, empty := range []*dtmc.Counts[int]{nil, {}} {
		_, err = empty.Chain(0)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.Equal(t, "counts of 0 moves 0", fmt.Sprint(empty, empty.Moves(0, 0)))
	}
}

type unhashable []int

func (unhashable) String() string { return "a slice" }
