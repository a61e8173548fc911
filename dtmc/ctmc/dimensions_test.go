package ctmc_test

import (
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// The chains of this file have too many dimensions to eliminate.

// parts returns the chain of so many parts that fail and are repaired at rate 1, each on
// its own. The state has a bit for each part that is down.
func parts(t testing.TB, n int, failure float64) *ctmc.Chain[uint] {
	t.Helper()
	chain, err := ctmc.Explore(t.Context(), 0, func(s uint, to func(uint, float64)) {
		for k := range n {
			to(s^1<<k, []float64{failure, 1}[s>>k&1])
		}
	}, nil)
	require.NoError(t, err)
	return chain
}

func down(count int) func(uint) bool { return func(s uint) bool { return bits.OnesCount(s) >= count } }

// climbs returns, for each k, the mean time from k of n parts down to k+1.
func climbs(n int, failure float64) []float64 {
	times := make([]float64, n)
	for k := range times {
		times[k] = (1 + float64(k)*times[max(k-1, 0)]) / (float64(n-k) * failure)
	}
	return times
}

// timeToFailure returns the mean time from one number of parts down to a higher.
func timeToFailure(n int, failure float64, from, to int) (total float64) {
	for _, t := range climbs(n, failure)[min(from, to):to] {
		total += t
	}
	return total
}

func TestTimeToFailureOfManyParts(t *testing.T) {
	times, err := parts(t, 16, 0.1).PassageTimes(t.Context(), down(10), nil)
	require.NoError(t, err)
	require.InEpsilon(t, 623588.888125763, times.From(0), 1e-10)
	require.Equal(t, ctmc.Krylov, times.Method())
	require.False(t, times.Accuracy().Estimated)
}

// The times run from 1e3 to 1e60, and the probabilities down to 1e-50.
func TestRareEventsByEveryMethod(t *testing.T) {
	checkRareEvents(t, []ctmc.Method{""}, 0.2, 0.02, 1e-3, 1e-7)
	if !testing.Short() {
		checkRareEvents(t, iterations, 1e-7)
	}
}

var iterations = []ctmc.Method{ctmc.Krylov, ctmc.GaussSeidel, ctmc.BlockGaussSeidel, ctmc.Accelerated}

func checkRareEvents(t *testing.T, methods []ctmc.Method, failures ...float64) {
	t.Helper()
	const n, limit = 11, 9
	for _, failure := range failures {
		chain := parts(t, n, failure)
		stopped, err := chain.Stopped(func(s uint) bool { return s == 0 })
		require.NoError(t, err)
		// The probability of reaching the limit before all is well, by the gambler's ruin.
		ruin := make([]float64, limit+1)
		for k, odds := 1, 1.0; k <= limit; k++ {
			ruin[k], odds = ruin[k-1]+odds, odds*float64(k)/(float64(n-k)*failure)
		}
		for _, method := range methods {
			times, err := chain.Using(method).PassageTimes(t.Context(), down(limit), nil)
			require.NoError(t, err, "%q at %g", method, failure)
			probs, err := stopped.Using(method).HittingProbs(t.Context(), down(limit), nil)
			require.NoError(t, err, "%q at %g", method, failure)
			require.LessOrEqual(t, max(times.Accuracy().Relative, probs.Accuracy().Relative), 1e-10)
			for s, time := range times.All() {
				if k := bits.OnesCount(s); k > 0 && k < limit {
					require.InEpsilon(t, timeToFailure(n, failure, k, limit), time, times.Accuracy().Relative+1e-13, "%q at %g", method, failure)
					require.InEpsilon(t, ruin[k]/ruin[limit], probs.From(s), probs.Accuracy().Relative+1e-13, "%q at %g", method, failure)
				}
			}
			if method != "" {
				require.Equal(t, method, times.Method())
			}
		}
	}
}

func TestLayersOfRandomMoves(t *testing.T) {
	const layers, width = 14, 5000
	rng := rand.New(rand.NewPCG(3, 4))
	var moves []ctmc.Triplet
	for s := width; s < (layers-1)*width; s++ {
		for k := range 16 {
			moves = append(moves, ctmc.Triplet{From: s, To: (s/width+k%2*2-1)*width + rng.IntN(width), Value: 1})
		}
	}
	chain, err := ctmc.FromTriplets(layers*width, moves)
	require.NoError(t, err)
	probs, err := chain.HittingProbs(t.Context(), func(s int) bool { return s < width }, nil)
	require.NoError(t, err)
	require.InEpsilon(t, 9.0/13, probs.From(4*width), 1e-10)

	end, err := chain.LongRun(t.Context(), map[int]float64{4 * width: 1}, nil)
	require.NoError(t, err)
	require.InEpsilon(t, 9.0/13, end.Mean(func(s int) float64 { return float64(1 - min(s/width, 1)) }), 1e-10)
}

// wells returns a chain of so many bits that flip at rate 1, and of a mode, which is the
// lowest bit, that is entered at the given rate and holds 1% of the time.
func wells(t testing.TB, n int, rate float64) *ctmc.Chain[uint] {
	t.Helper()
	chain, err := ctmc.Explore(t.Context(), 0, func(s uint, to func(uint, float64)) {
		to(s^1, []float64{rate, 99 * rate}[s&1])
		for k := range n {
			to(s^2<<k, 1)
		}
	}, nil)
	require.NoError(t, err)
	return chain
}

// An iteration may give up on two wells, unless it was chosen, but must not be wrong.
func TestTwoWellsFoolNoTolerance(t *testing.T) { checkTwoWells(t, map[float64]int{1e-6: 10}) }

// checkTwoWells takes the number of bits for each rate between the wells.
func checkTwoWells(t *testing.T, sizes map[float64]int) {
	t.Helper()
	for rate, n := range sizes {
		chain := wells(t, n, rate)
		for _, tolerance := range []float64{0.3, 1e-2, 1e-6, 1e-10} {
			for _, method := range []ctmc.Method{"", ctmc.Krylov, ctmc.GaussSeidel, ctmc.BlockGaussSeidel, ctmc.Accelerated} {
				settings := &ergodic.Settings{Tolerance: tolerance, MaxMemory: 20 << 20}
				if method == ctmc.GaussSeidel || method == ctmc.BlockGaussSeidel {
					settings.MaxIterations = 60
				}
				pi, err := chain.StationaryBy(t.Context(), method, settings)
				if err != nil && method != "" && method != ctmc.Accelerated {
					require.ErrorIs(t, err, ergodic.ErrNotConverged)
					continue
				}
				require.NoError(t, err, "%q at %g and %g", method, rate, tolerance)
				require.InEpsilon(t, 0.01, pi.Mean(func(s uint) float64 { return float64(s & 1) }), tolerance, "%q at %g", method, rate)
			}
		}
	}
}

// The chain leaves from one state of the mode, at a rate so slow that each well is in balance.
func TestPassageThroughTwoWells(t *testing.T) {
	const n, rate = 10, 1e-30
	chain, err := ctmc.Explore(t.Context(), 0, func(s int, to func(int, float64)) {
		if s < 0 {
			return
		}
		to(s^1, rate)
		for k := range n {
			to(s^2<<k, 1)
		}
		if s == 1 {
			to(-1, rate*(1<<n))
		}
	}, nil)
	require.NoError(t, err)
	a, err := chain.Absorption(t.Context(), &ergodic.Settings{MaxMemory: 8 << 20})
	require.NoError(t, err)
	require.Equal(t, ctmc.Accelerated, a.Method())
	require.True(t, a.Accuracy().Estimated)
	require.InEpsilon(t, 3/rate, a.Time(0), 1e-10)
	require.InEpsilon(t, 2/rate, a.Time(1), 1e-10)
}

func TestUnknownMethod(t *testing.T) {
	_, err := parts(t, 2, 1).Using("jacobi").PassageTimes(t.Context(), down(2), nil)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
	require.ErrorContains(t, err, `"jacobi"`)
}

// The year takes a hundred thousand steps, of which about a thousand are needed.
func TestRareFailureWithinAYear(t *testing.T) {
	const n, limit, failure, year = 13, 6, 1e-3, 8760
	stopped, err := parts(t, n, failure).Stopped(down(limit))
	require.NoError(t, err)
	lumped, err := ctmc.Explore(t.Context(), 0, func(k int, to func(int, float64)) {
		if k < limit {
			to(k+1, float64(n-k)*failure)
			to(k-1, float64(k))
		}
	}, nil)
	require.NoError(t, err)
	failed := func(s uint) float64 { return float64(bits.OnesCount(s) / limit) }
	for _, time := range []float64{year, 1e12, 1e15} {
		want, err := lumped.Using(ctmc.Squaring).At(t.Context(), map[int]float64{0: 1}, time, nil)
		require.NoError(t, err)
		got, err := stopped.At(t.Context(), map[uint]float64{0: 1}, time, nil)
		require.NoError(t, err)
		require.Equal(t, ctmc.Uniformization, got.Method())
		require.InEpsilon(t, want.Prob(limit), got.Mean(failed), 1e-9)
		require.InEpsilon(t, want.Prob(0), got.Prob(0), 1e-9)

		want, err = lumped.Using(ctmc.Squaring).Average(t.Context(), map[int]float64{0: 1}, time, nil)
		require.NoError(t, err)
		got, err = stopped.Average(t.Context(), map[uint]float64{0: 1}, time, nil)
		require.NoError(t, err)
		require.InEpsilon(t, want.Prob(limit), got.Mean(failed), 1e-9)
		require.InEpsilon(t, want.Prob(0), got.Prob(0), 1e-9)
	}
}
