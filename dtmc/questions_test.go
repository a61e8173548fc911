package dtmc_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
)

// follow returns the distributions from state 0 by plain products.
func follow(chain *dtmc.Chain[int], steps int) (all []*mat.VecDense) {
	x, p := mat.NewVecDense(chain.Len(), nil), mat.DenseCopyOf(chain.Matrix().T())
	x.SetVec(0, 1)
	for range steps + 1 {
		all, x = append(all, x), new(mat.VecDense)
		x.MulVec(p, all[len(all)-1])
	}
	return all
}

func TestQuestionsAgainstPlainSteps(t *testing.T) {
	rng, ctx := rand.New(rand.NewPCG(21, 22)), t.Context()
	for range 25 {
		n := 2 + rng.IntN(6)
		chain := randomChain(t, rng, n, 3, 0.5, true)
		stopped, err := chain.Stopped(is(n - 1))
		require.NoError(t, err)
		const far = 9000
		free, ended := follow(chain, far), follow(stopped, far)

		times, k := []int{0, 3, 3, 64, 777}, 0
		for d, err := range chain.Using([]dtmc.Method{dtmc.Power, dtmc.Squaring}[n%2]).AtTimes(ctx, origin, times, nil) {
			require.NoError(t, err)
			requireClose(t, free[times[k]].RawVector().Data, d.Probs(), 1e-11)
			k++
		}
		require.Len(t, times, k)

		for _, c := range []struct {
			steps  int
			factor float64
		}{{0, 1}, {1, 1}, {13, 0}, {13, 0.9}, {777, 1}, {far, 1}, {far, 0.9999}} {
			for of, xs := range map[*dtmc.Chain[int]][]*mat.VecDense{chain: free, stopped: ended} {
				var want float64
				for step, x := range xs[:c.steps] {
					want += math.Pow(c.factor, float64(step)) * (x.AtVec(0) + 2*x.AtVec(n-1))
				}
				reward := func(s int) float64 { return map[int]float64{0: 1, n - 1: 2}[s] }
				for _, method := range []dtmc.Method{dtmc.Power, dtmc.Squaring} {
					got, err := of.Using(method).Accumulated(ctx, origin, c.steps, c.factor, reward, nil)
					require.NoError(t, err)
					require.InDelta(t, want, got, 1e-10*want, "%v by %s", c, method)
				}
				if c.factor < 1 {
					want, err = of.Accumulated(ctx, origin, math.MaxInt, c.factor, reward, nil)
					require.NoError(t, err)
					v, err := of.Discounted(ctx, c.factor, reward, nil)
					require.NoError(t, err)
					require.InEpsilon(t, want, v.From(0), 1e-10)
				}
			}
		}

		p, err := chain.FirstPassage(ctx, origin, is(n-1), nil)
		require.NoError(t, err)
		var cube float64
		for step, x := range ended {
			survival := mat.Sum(x.SliceVec(0, n-1))
			cube += survival * float64(3*step*step+3*step+1)
		}
		got, err := p.Moment(ctx, 3)
		require.NoError(t, err)
		require.InEpsilon(t, cube, got, 1e-10)
		for _, prob := range []float64{1e-9, 0.31, 0.9999} {
			steps, err := p.Quantile(ctx, prob)
			require.NoError(t, err)
			require.Equal(t, slices.IndexFunc(ended, func(x *mat.VecDense) bool { return x.AtVec(n-1) >= prob }), steps)
			got, err = p.CDF(ctx, steps)
			require.NoError(t, err)
			require.InEpsilon(t, ended[steps].AtVec(n-1), got, 1e-12)
		}

		var eigen mat.Eigen
		require.True(t, eigen.Factorize(chain.Matrix(), mat.EigenNone))
		var moduli []float64
		for _, v := range eigen.Values(nil) {
			moduli = append(moduli, cmplx.Abs(v))
		}
		slices.Sort(moduli)
		got, err = chain.RelaxationTime(ctx, nil)
		require.NoError(t, err)
		require.InDelta(t, 1-moduli[n-2], 1/got, 1e-7)
	}
}

// A switch flips at nearly every step, beside a count that mixes fast.
func TestRelaxationOfAnAlternatingChain(t *testing.T) {
	const n, pause = 400, 1e-3
	chain, err := dtmc.Explore(t.Context(), [2]int{}, func(s [2]int, to func([2]int, float64)) {
		for _, next := range []int{2 * s[0] % n, (2*s[0] + 1) % n, (s[0] + 7) % n, (s[0] + n/2) % n} {
			to([2]int{next, 1 - s[1]}, (1-pause)/4)
			to([2]int{next, s[1]}, pause/4)
		}
	}, nil)
	require.NoError(t, err)
	time, err := chain.RelaxationTime(t.Context(), nil)
	require.NoError(t, err)
	require.InEpsilon(t, 1/(2*pause), time, 1e-8)

	time, err = fromRows(t, []float64{0, 1}, []float64{1, 0}).RelaxationTime(t.Context(), nil)
	require.NoError(t, err)
	require.True(t, math.IsInf(time, 1))
}

func TestTimesMustAscend(t *testing.T) {
	for _, err := range fromRows(t, []float64{1}).AtTimes(t.Context(), origin, []int{2, 1}, nil) {
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		require.ErrorContains(t, err, "times[1] is 1, less than the 2 before it")
	}
}
