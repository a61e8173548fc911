package contract

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// eachTolerance runs a test on some seeds at each of a loose, a middling and the default tolerance.
func eachTolerance(t *testing.T, test func(r *rand.Rand, settings *ergodic.Settings)) {
	t.Helper()
	for k, tolerance := range []float64{1e-2, 1e-6, 1e-10} {
		for seed := range uint64(3) {
			test(rand.New(rand.NewPCG(seed, uint64(k))), &ergodic.Settings{Tolerance: tolerance})
		}
	}
}

// between returns a number whose logarithm is uniform.
func between(r *rand.Rand, lo, hi float64) float64 { return lo * math.Pow(hi/lo, r.Float64()) }

// A ring beside a fast switch. The mean of the cosine of its angle is that of one eigenvalue.
func TestSeededCycles(t *testing.T) {
	eachTolerance(t, func(r *rand.Rand, settings *ergodic.Settings) {
		size, flips := 10+r.IntN(40), between(r, 1, 1e9)
		time, angle := float64(size)*between(r, 1, 5), 2*math.Pi/float64(size)
		chain := must(ctmc.Explore(t.Context(), pair{}, func(s pair, to func(pair, float64)) {
			to(pair{(s[0] + 1) % size, s[1]}, 1)
			to(pair{s[0], 1 - s[1]}, flips)
		}, nil))
		want := math.Exp(time*(math.Cos(angle)-1)) * math.Cos(time*math.Sin(angle))
		for _, method := range []ctmc.Method{"", ctmc.Resolvent} {
			d, err := chain.Using(method).At(t.Context(), map[pair]float64{{}: 1}, time, settings)
			require.NoError(t, err)
			require.InDelta(t, want, d.Mean(func(s pair) float64 { return math.Cos(angle * float64(s[0])) }), settings.Tolerance, method)
		}
	})
}

// Two independent switches, one fast and one that is slow and seldom on.
func TestSeededStiffPairs(t *testing.T) {
	eachTolerance(t, func(r *rand.Rand, settings *ergodic.Settings) {
		fast, on, off, time := between(r, 1e3, 1e15), between(r, 1e-90, 1e-5), between(r, 1e-3, 1), between(r, 0.1, 1e4)
		chain := must(ctmc.Explore(t.Context(), pair{}, func(s pair, to func(pair, float64)) {
			to(pair{1 - s[0], s[1]}, []float64{on, off}[s[0]])
			to(pair{s[0], 1 - s[1]}, fast)
		}, nil))
		d, err := chain.At(t.Context(), map[pair]float64{{}: 1}, time, settings)
		require.NoError(t, err)
		require.InEpsilon(t, -math.Expm1(-(on+off)*time)*on/(on+off)/2, d.Prob(pair{1, 1}), 1e-10)
	})
}

// Bits that flip fast, and a slow mode. An iteration may give up, but must not be wrong.
func TestSeededWells(t *testing.T) {
	eachTolerance(t, func(r *rand.Rand, settings *ergodic.Settings) {
		bits, enter := 6+r.IntN(3), between(r, 1e-20, 1e-3)
		leave := enter * between(r, 1e-3, 1e3)
		chain := must(ctmc.Explore(t.Context(), 0, func(s int, to func(int, float64)) {
			to(s^1, []float64{enter, leave}[s&1])
			for k := range bits {
				to(s^2<<k, 1)
			}
		}, nil))
		settings.MaxIterations = 300
		for _, method := range []ctmc.Method{ctmc.Krylov, ctmc.GaussSeidel, ctmc.BlockGaussSeidel, ctmc.Accelerated} {
			pi, err := chain.StationaryBy(t.Context(), method, settings)
			if err != nil && method != ctmc.Accelerated {
				require.ErrorIs(t, err, ergodic.ErrNotConverged)
				continue
			}
			require.NoError(t, err)
			require.InEpsilon(t, enter/(enter+leave), pi.ProbOf(func(s int) bool { return s&1 == 1 }), settings.Tolerance, method)
		}
	})
}

// A walk against a strong drift. Each step up takes a mean time that follows from the one before.
func TestSeededRareAbsorption(t *testing.T) {
	eachTolerance(t, func(r *rand.Rand, settings *ergodic.Settings) {
		top, up := 5+r.IntN(30), between(r, 1e-5, 0.3)
		chain := must(ctmc.Explore(t.Context(), 0, func(n int, to func(int, float64)) {
			to(min(n+1, top), up)
			to(max(n-1, 0), 1)
		}, nil))
		var step, want float64
		for range top {
			step = (1 + step) / up
			want += step
		}
		for _, method := range []ctmc.Method{"", ctmc.Krylov, ctmc.Accelerated} {
			times, err := chain.Using(method).PassageTimes(t.Context(), func(n int) bool { return n == top }, settings)
			require.NoError(t, err, method)
			require.InEpsilon(t, want, times.From(0), settings.Tolerance, method)
		}
	})
}
