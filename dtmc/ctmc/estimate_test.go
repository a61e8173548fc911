package ctmc_test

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
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// A machine was watched for 1000 hours, and was still up at their end.
func ExampleEstimate() {
	chain, err := ctmc.Estimate([]ctmc.Path[string]{{
		States: []string{"up", "down", "up", "down", "up", "up"},
		Times:  []float64{0, 300, 304, 750, 756, 1000},
	}})
	if err != nil {
		log.Fatal(err)
	}
	pi, err := chain.Stationary(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("availability %.3f\n", pi.Prob("up"))
	// Output: availability 0.990
}

func TestEstimateDividesCountsByTimes(t *testing.T) {
	counts, err := ctmc.Count([]ctmc.Path[rune]{
		{States: []rune("abaa"), Times: []float64{-1, 1, 5, 7}}, {}, {States: []rune("acc"), Times: []float64{100, 104, 109}},
	})
	require.NoError(t, err)
	assert.Equal(t, []float64{8, 4, 5}, []float64{counts.Time('a'), counts.Time('b'), counts.Time('c')})
	assert.Equal(t, []int{1, 0}, []int{counts.Moves('a', 'c'), counts.Moves('a', 'a')})
	for prior, want := range map[float64][]float64{
		0: {-0.25, 0.125, 0.125, 0.25, -0.25, 0, 0, 0, 0},
		1: {-0.5, 0.25, 0.25, 0.5, -0.75, 0.25, 0, 0, 0},
	} {
		chain, err := counts.Chain(prior)
		require.NoError(t, err)
		assert.InDeltaSlice(t, want, mat.DenseCopyOf(chain.Matrix()).RawMatrix().Data, 1e-15)
	}
}

func TestEstimatesScatterByTheirStandardError(t *testing.T) {
	random, rates := rand.New(rand.NewPCG(1, 1)), []float64{0.01, 3}
	var scores []float64
	for range 400 {
		path := ctmc.Path[int]{States: []int{0}, Times: []float64{0}}
		for i := range 400 {
			path.States, path.Times = append(path.States, 1-i%2), append(path.Times, path.Times[i]+random.ExpFloat64()/rates[i%2])
		}
		counts, err := ctmc.Count([]ctmc.Path[int]{path})
		require.NoError(t, err)
		chain, err := counts.Chain(0)
		require.NoError(t, err)
		scores = append(scores, (chain.Matrix().At(1, 0)-3)/counts.StdErr(1, 0))
	}
	mean, deviation := stat.MeanStdDev(scores, nil)
	assert.InDelta(t, 0, mean, 0.2)
	assert.InDelta(t, 1, deviation, 0.12)
}

func TestEstimateRefusesBadTimes(t *testing.T) {
	for want, times := range map[string][]float64{
		"2 States and 1 Times": {0}, "Times[1] of path 0 is NaN": {0, math.NaN()}, "not durations": {3, 2},
		"total time of 0": {1, 1}, "total time of +Inf": {-1e308, 1e308}, "not a finite number": {0, 1e-320},
	} {
		_, err := ctmc.Estimate([]ctmc.Path[int]{{States: []int{0, 1}, Times: times}})
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}
