package ctmc_test

import (
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

var origin = map[int]float64{0: 1}

func explore(t testing.TB, rule func(int, func(int, float64))) *ctmc.Chain[int] {
	t.Helper()
	chain, err := ctmc.Explore(t.Context(), 0, rule, nil)
	require.NoError(t, err)
	return chain
}

// line returns the rule of a walk from 0 to top.
func line(top int, up, down float64) func(int, func(int, float64)) {
	return func(n int, to func(int, float64)) {
		to(min(n+1, top), up)
		to(max(n-1, 0), down)
	}
}

func is(state int) func(int) bool { return func(s int) bool { return s == state } }

// near returns a check of a result that comes with an error.
func near(t *testing.T, want, tolerance float64) func(float64, error) {
	return func(got float64, err error) {
		t.Helper()
		require.NoError(t, err)
		if got != want {
			require.InEpsilon(t, want, got, tolerance)
		}
	}
}

// The chain passes through 20 stages, and may be lost in each. If it is not, the time is an Erlang's.
func TestPassageThatMayBeMissed(t *testing.T) {
	const stages, lost = 20, -1
	ctx := t.Context()
	p, err := explore(t, func(n int, to func(int, float64)) {
		if n != lost {
			to(min(n+1, stages), 2)
			to(lost, 1)
		}
	}).FirstPassage(ctx, origin, is(stages), nil)
	require.NoError(t, err)
	reach, erlang, given := math.Pow(2.0/3, stages), distuv.Gamma{Alpha: stages, Beta: 3}, p.Conditional()
	near(t, reach, 1e-13)(p.HittingProb(), nil)
	near(t, math.Inf(1), 0)(p.Moment(ctx, 2))
	near(t, 20.0*21*22/27, 1e-13)(given.Moment(ctx, 3))
	for _, time := range []float64{1e-4, 1, 7, 60} {
		near(t, reach*erlang.CDF(time), 1e-11)(p.CDF(ctx, time))
		near(t, 1-reach*erlang.CDF(time), 1e-11)(p.Survival(ctx, time))
		near(t, erlang.Survival(time), 1e-11)(given.Survival(ctx, time))
	}
	for _, time := range []float64{1e-3, 2, 7, 14} {
		near(t, time, 1e-9)(given.Quantile(ctx, erlang.CDF(time)))
		near(t, time, 1e-9)(p.Quantile(ctx, reach*erlang.CDF(time)))
	}
	near(t, math.Inf(1), 0)(p.Quantile(ctx, 0.5))
	near(t, math.Inf(1), 0)(given.Quantile(ctx, 1))

	times, err := p.TimeSpent(ctx)
	require.NoError(t, err)
	near(t, 4.0/27, 1e-14)(times.From(2), nil)
	near(t, math.Inf(1), 0)(times.From(lost), nil)
	visits, err := p.Visits(ctx)
	require.NoError(t, err)
	near(t, 1-reach, 1e-14)(visits.From(lost), nil)
	visits, err = given.Visits(ctx)
	require.NoError(t, err)
	near(t, 1, 1e-14)(visits.From(2), nil)

	_, err = p.Quantile(ctx, 1.5)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
	_, err = new(ctmc.Passage[int]).CDF(ctx, 1)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
}

// So rare a failure has an exponential time, on a chain that is too large to square.
func TestPassageToARareFailure(t *testing.T) {
	const n, failure, limit = 12, 1e-6, 7
	ctx, mean := t.Context(), timeToFailure(n, failure, 0, limit)
	p, err := parts(t, n, failure).FirstPassage(ctx, map[uint]float64{0: 1}, down(limit), nil)
	require.NoError(t, err)
	near(t, mean, 1e-10)(p.Mean(), nil)
	near(t, 2*mean*mean, 1e-9)(p.Moment(ctx, 2))
	near(t, 1e-20, 1e-8)(p.CDF(ctx, 1e-20*mean))
	near(t, math.Exp(-100), 1e-7)(p.Survival(ctx, 100*mean))
	near(t, math.Log(100)*mean, 1e-9)(p.Quantile(ctx, 0.99))
}

// The number in an infinite-server queue is Poisson, with a mean that solves m' = λ(t) - m.
func TestRatesThatChange(t *testing.T) {
	const top = 45
	chain := explore(t, line(top, 1, 1))
	for name, c := range map[string]struct {
		rate, mean func(float64) float64
		times      []float64
	}{
		"smooth": {func(t float64) float64 { return 2 + math.Sin(t) },
			func(t float64) float64 { return 2 + (math.Sin(t)-math.Cos(t))/2 - 1.5*math.Exp(-t) }, []float64{0, 1, 1, 4}},
		"listed jump": {func(t float64) float64 { return 3 * math.Min(math.Floor(t), 1) },
			func(t float64) float64 { return -3 * math.Expm1(min(1-t, 0)) }, []float64{1, 2.5}},
		"hidden jump": {func(t float64) float64 { return 1 + 2*math.Min(math.Floor(t), 1) },
			func(t float64) float64 { return -math.Expm1(-t) - 2*math.Expm1(min(1-t, 0)) }, []float64{2.5}},
	} {
		count := 0
		for d, err := range chain.AtVarying(t.Context(), origin, func(t float64, n int, to func(int, float64)) {
			line(top, c.rate(t), float64(n))(n, to)
		}, c.times, nil) {
			require.NoError(t, err, name)
			var total float64
			for n := range 30 {
				want := float64(1 - min(n, 1))
				if mean := c.mean(c.times[count]); mean > 1e-12 {
					want = distuv.Poisson{Lambda: mean}.Prob(float64(n))
				}
				require.InDelta(t, want, d.Prob(n), 1e-6*want, "%s at %v", name, c.times[count])
				total += math.Abs(want - d.Prob(n))
			}
			require.Less(t, total, 1e-10, name)
			count++
		}
		require.Len(t, c.times, count)
	}
	for _, err := range chain.AtVarying(t.Context(), origin, func(t float64, _ int, to func(int, float64)) { to(0, 1-t) }, []float64{2}, nil) {
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		require.ErrorContains(t, err, "at time 1.")
	}
}

func TestRewardsOfTwoStates(t *testing.T) {
	// From 0, the probability of 1 is (1 - exp(-3t))/3.
	chain, ctx := explore(t, line(1, 1, 2)), t.Context()
	broken := func(s int) float64 { return -5 * float64(s) }
	repairs := chain.MoveRewards(func(from, _ int) float64 { return float64(from) })
	for _, rate := range []float64{1e-30, 0.05, 1e30} {
		v, err := chain.Discounted(ctx, rate, broken, nil)
		require.NoError(t, err)
		near(t, -5/rate/(rate+3), 1e-14)(v.From(0), nil)
		near(t, v.From(0), 1e-11)(chain.Accumulated(ctx, origin, 1e300, rate, broken, nil))
	}
	near(t, 2*(7+math.Expm1(-21)/3)/3, 1e-13)(chain.Accumulated(ctx, origin, 7, 0, repairs, nil))
	near(t, 2*(-math.Expm1(-3.5)/0.5+math.Expm1(-24.5)/3.5)/3, 1e-13)(chain.Accumulated(ctx, origin, 7, 0.5, repairs, nil))
	_, err := chain.Discounted(ctx, 0, broken, nil)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
}

func TestSensitivityOfARareLoss(t *testing.T) {
	for _, load := range []float64{0.9, 0.1, 10} {
		const top = 50
		chain := explore(t, line(top, load, 1))
		rare := top
		if load > 1 {
			rare = 0
		}
		// The logarithm of a probability changes by its level less the mean level, over the load.
		pi, err := chain.Stationary(t.Context(), nil)
		require.NoError(t, err)
		want := pi.Prob(rare) * (float64(rare) - pi.Mean(func(n int) float64 { return float64(n) })) / load
		for sign, f := range map[float64]func(int) float64{
			1:  func(n int) float64 { return map[bool]float64{true: 1}[n == rare] },
			-1: func(n int) float64 { return map[bool]float64{true: 1}[n != rare] },
		} {
			s, err := chain.Sensitivity(t.Context(), f, nil)
			require.NoError(t, err)
			near(t, pi.Mean(f), 1e-13)(s.Value(), nil)
			near(t, sign*want, 1e-11)(s.Along(line(top, 1, 0)))
			near(t, sign*want*load, 1e-11)(s.Along(line(top, 0, -1)))
			_, err = s.Along(line(top+1, 1, 0))
			require.ErrorIs(t, err, ergodic.ErrInvalid)
		}
	}
}

func TestSensitivityOfATimeToFailure(t *testing.T) {
	for n, failure := range map[int]float64{7: 1e-9, 8: 0.5, 12: 1e-7} {
		limit := n - 3
		s, err := parts(t, n, failure).PassageSensitivity(t.Context(), map[uint]float64{0: 1}, down(limit), nil)
		require.NoError(t, err)
		near(t, timeToFailure(n, failure, 0, limit), 1e-10)(s.Value(), nil)
		step := 1e-5 * failure
		want := (timeToFailure(n, failure+step, 0, limit) - timeToFailure(n, failure-step, 0, limit)) / (2 * step)
		near(t, want, 1e-7)(s.Along(func(s uint, to func(uint, float64)) {
			for k := range n {
				to(s|1<<k, 1)
			}
		}))
	}
}

// Within each well the potential varies by 1e-12 of its size.
func TestSensitivityInTwoWells(t *testing.T) {
	s, err := wells(t, 4, 1e-14).Sensitivity(t.Context(), func(s uint) float64 { return float64(s & 1 * (s >> 1 & 1)) }, nil)
	require.NoError(t, err)
	near(t, 0.01/4, 1e-7)(s.Along(func(s uint, to func(uint, float64)) { to(s|2, 1) }))
	near(t, 0.0099/2e-14, 1e-7)(s.Along(func(s uint, to func(uint, float64)) { to(s|1, 1) }))
}

func TestRelaxationTimes(t *testing.T) {
	ctx := t.Context()
	near(t, 1.0/3, 1e-12)(explore(t, line(1, 1, 2)).RelaxationTime(ctx, nil))
	near(t, 1/(1.5-2*math.Sqrt(0.5)*math.Cos(math.Pi/301)), 1e-9)(explore(t, line(300, 0.5, 1)).RelaxationTime(ctx, nil))
	near(t, 1/(4*math.Pow(math.Sin(math.Pi/40_002), 2)), 1e-9)(explore(t, line(20_000, 1, 1)).RelaxationTime(ctx, nil))
	near(t, 1/1.1, 1e-9)(parts(t, 12, 0.1).RelaxationTime(ctx, nil))
	near(t, 1e28, 1e-9)(wells(t, 5, 1e-30).RelaxationTime(ctx, nil))
	for size, flips := range map[int32]float64{1000: 0, 60: 0.01, 500: 1e-4} {
		near(t, 1/(2*math.Pow(math.Sin(math.Pi/float64(size)), 2)), 1e-8)(beside(t, 0, flips, ring(size)).RelaxationTime(ctx, nil))
	}
}

func TestSlowestModesAgainstAllEigenvalues(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 40 {
		n := 2 + rng.IntN(40)
		var moves []ctmc.Triplet
		for i := range n {
			for _, to := range []int{(i + 1) % n, rng.IntN(n)}[:1+rng.IntN(2)] {
				moves = append(moves, ctmc.Triplet{From: i, To: to, Value: math.Pow(10, rng.Float64())})
			}
		}
		chain, err := ctmc.FromTriplets(n, moves)
		require.NoError(t, err)
		stopped, err := chain.Stopped(is(0))
		require.NoError(t, err)
		var gap float64
		for _, c := range []*ctmc.Chain[int]{chain, stopped} {
			var eigen mat.Eigen
			require.True(t, eigen.Factorize(c.Matrix(), mat.EigenNone))
			var rates []float64
			for _, v := range eigen.Values(nil) {
				if cmplx.Abs(v) > 1e-10 {
					rates = append(rates, -real(v))
				}
			}
			gap = slices.Min(rates)
			near(t, 1/gap, 1e-7)(c.RelaxationTime(t.Context(), nil))
		}
		d, decay, err := stopped.QuasiStationary(t.Context(), nil)
		near(t, gap, 1e-7)(decay, err)
		var change mat.VecDense
		change.MulVec(stopped.Matrix().T(), mat.NewVecDense(n, d.Probs()))
		for s := 1; s < n; s++ {
			require.InDelta(t, -decay*d.Prob(s), change.AtVec(s), 1e-11*d.Prob(s))
		}
	}
}

func TestQuasiStationaryDistributions(t *testing.T) {
	// A walk that drifts to one of two ends. Its shape is a sine under a geometric curve.
	const top, up = 400, 0.3
	stopped, err := explore(t, line(top, up, 1)).Stopped(func(n int) bool { return n%top == 0 })
	require.NoError(t, err)
	d, decay, err := stopped.QuasiStationary(t.Context(), nil)
	near(t, 1+up-2*math.Sqrt(up)*math.Cos(math.Pi/top), 1e-12)(decay, err)
	for n := 1; n < top; n++ {
		near(t, math.Pow(up, float64(n-1)/2)*math.Sin(math.Pi*float64(n)/top)/math.Sin(math.Pi/top), 1e-9)(d.Prob(n)/d.Prob(1), nil)
	}

	for _, failure := range []float64{1e-4, 1e-60} {
		const n, limit = 11, 8
		many, err := parts(t, n, failure).Stopped(down(limit))
		require.NoError(t, err)
		d, decay, err := many.QuasiStationary(t.Context(), nil)
		near(t, 1/timeToFailure(n, failure, 0, limit), 1e-9)(decay, err)
		near(t, n*failure/math.Pow(1+failure, n), 1e-9)(ctmc.Marginal(d, bits.OnesCount).Prob(1), nil)
	}

	_, _, err = explore(t, line(3, 1, 1)).QuasiStationary(t.Context(), nil)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
}

// The chain has a trap that the start cannot reach, and half of the start is in the target.
func TestPassageSensitivityBesideATrap(t *testing.T) {
	const start, target, trap = 0, 1, 2
	chain, err := ctmc.FromTriplets(3, []ctmc.Triplet{{From: start, To: target, Value: 4}})
	require.NoError(t, err)
	s, err := chain.PassageSensitivity(t.Context(), map[int]float64{start: 0.5, target: 0.5}, func(s int) bool { return s == target }, nil)
	require.NoError(t, err)
	near(t, 0.5/4, 1e-14)(s.Value(), nil)
	near(t, -0.5/16, 1e-14)(s.Along(func(_ int, to func(int, float64)) { to(target, 1) }))
	_, err = s.Along(func(_ int, to func(int, float64)) { to(trap, 1) })
	require.ErrorContains(t, err, "from which the target may be missed")
}
