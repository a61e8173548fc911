package fluid_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/fluid"
)

// sources is the queue of Anick, Mitra and Sondhi, "Stochastic theory of a data-handling
// system with multiple sources" (1982). Each source turns on at the given rate and off
// at rate 1, and sends at rate 1 while it is on.
func sources(n int, on, link float64) fluid.Queue {
	q, drifts := mat.NewBandDense(n+1, n+1, 1, 1, nil), make([]float64, n+1)
	for k := range n {
		q.SetBand(k, k+1, float64(n-k)*on)
		q.SetBand(k+1, k, float64(k+1))
	}
	for k := range drifts {
		drifts[k] = float64(k) - link
	}
	return fluid.Queue{Generator: q, Drifts: drifts}
}

// asymptote returns the logarithm of their closed form for the tail far out. The link
// must not be a whole number.
func asymptote(n int, on, link, x float64) float64 {
	all := float64(n)
	root := func(k float64) float64 { // the negative eigenvalue of index k
		lo, hi := -1e12, 0.0
		for z := lo / 2; lo < z && z < hi; z = (lo + hi) / 2 {
			if (all/2-k)*math.Sqrt((z+1-on)*(z+1-on)+4*on) > z*(all/2-link)+all*(1+on)/2 {
				lo = z
			} else {
				hi = z
			}
		}
		return lo
	}
	load := all * on / (1 + on) / link
	rate := (1 - load) * (1 + on) / (1 - link/all)
	log := all*math.Log(load) - rate*x
	for k := 1; k < n-int(link); k++ {
		log += math.Log(root(float64(k)) / (root(float64(k)) + rate))
	}
	return log
}

func solve(t testing.TB, q fluid.Queue) *fluid.Distribution {
	t.Helper()
	d, err := q.Stationary(t.Context(), nil)
	require.NoError(t, err)
	return d
}

func TestOnOffSources(t *testing.T) {
	for _, c := range []struct {
		n        int
		on, link float64
	}{{6, 0.4, 2.5}, {50, 0.4, 16.666}, {100, 0.4, 33.333}, {20, 0.01, 12.5}} {
		d := solve(t, sources(c.n, c.on, c.link))
		for _, x := range []float64{200, 1234.5, 1e6, 1e12} {
			want := asymptote(c.n, c.on, c.link, x)
			assert.InEpsilon(t, want, d.LogSurvival(x), 1e-12, "%+v at %v", c, x)
		}
	}
}

// The sources are so quiet that the buffer is hardly ever used.
func TestFarBelowFloat64(t *testing.T) {
	q := sources(60, 1e-10, 20.5)
	usual := solve(t, q)
	full, err := q.Stationary(t.Context(), &ergodic.Settings{FullRange: true})
	require.NoError(t, err)
	assert.InEpsilon(t, full.Survival(1), usual.Survival(1), 1e-12)
	assert.InEpsilon(t, asymptote(60, 1e-10, 20.5, 1e5), full.LogSurvival(1e5), 1e-12)
}

// With one source, the level is 0 or exponential.
func TestOneSource(t *testing.T) {
	for _, load := range []float64{1e-100, 0.5, 0.999, 1 - 0x1p-20} {
		for _, unit := range []float64{0x1p-600, 1, 0x1p600} {
			q := fluid.Queue{Generator: mat.NewDense(2, 2, []float64{0, load * unit, unit, 0}), Drifts: []float64{-unit, unit}}
			d, busy, rate, tol := solve(t, q), 2*load/(1+load), 1-load, 1e-12+2e-15/(1-load)
			assert.InEpsilonSlice(t,
				[]float64{busy, rate / (1 + load), busy * math.Exp(-100), busy / rate, busy * (2 - busy) / rate / rate, busy * 120 * math.Pow(rate, -5), -rate / (1 + load) * unit},
				[]float64{d.Survival(0), d.CDF(0), d.Survival(100 / rate), d.Mean(), d.Variance(), d.Moment(5), d.Drift()}, 100*tol, "load %v", load)
			for _, p := range []float64{0, 0.01, 0.4, 0.99, 1 - 1e-15} {
				want := max(math.Log(busy/(1-p))/rate, 0)
				assert.InDelta(t, want, d.Quantile(p), 100*tol*want)
			}
			assert.Equal(t, []float64{math.Inf(1), 0, 0, 0, 1, 1}, []float64{d.Quantile(1), d.Loss(), d.Full(), d.CDF(-1), d.CDF(math.Inf(1)), d.CDF(math.MaxFloat64)})
		}
	}
}

// With drifts of ±1, the density is c·exp((a-b)·x) in either state, and the atoms are
// what flows into them over the rate of leaving them.
func TestOneSourceWithACapacity(t *testing.T) {
	for _, c := range [][3]float64{{1, 2, 3}, {2, 1, 3}, {1, 1, 5}, {1, 3, 300}, {3, 1, 300}, {1, 2, 1e-9}, {1e-20, 1, 7}, {1, 1e-20, 7}} {
		on, off, capacity := c[0], c[1], c[2]
		d := solve(t, fluid.Queue{Generator: mat.NewDense(2, 2, []float64{-on, on, off, -off}), Drifts: []float64{-1, 1}, Capacity: capacity})
		between := func(from, to float64) float64 {
			if on == off {
				return 2 * (to - from)
			}
			return 2 * math.Exp((on-off)*from) * math.Expm1((on-off)*(to-from)) / (on - off)
		}
		empty, full, x := 1/on, math.Exp((on-off)*capacity)/off, capacity/3
		total := empty + between(0, capacity) + full
		assert.InEpsilonSlice(t,
			[]float64{empty / total, full / total, full / total, (empty + between(0, x)) / total, (between(x, capacity) + full) / total},
			[]float64{d.CDF(0), d.Full(), d.Loss(), d.CDF(x), d.Survival(x)}, 1e-10, "%v", c)
		assert.Equal(t, []float64{0, capacity, 1, 0}, []float64{d.Quantile(0), d.Quantile(1), d.CDF(capacity), d.Survival(capacity)})
		if p := d.CDF(x); p < 0.999 && p > 1.01*d.CDF(0) {
			assert.InEpsilon(t, x, d.Quantile(p), 1e-10)
		}
	}
}

// The buffer is nearly always full, and the room that is left is that of the mirrored
// queue, which has no capacity to speak of.
func TestVarianceOfAFullBuffer(t *testing.T) {
	const rare = 1e-30
	d := solve(t, fluid.Queue{Generator: mat.NewDense(2, 2, []float64{0, 1, rare, 0}), Drifts: []float64{-1, 1}, Capacity: 1000})
	assert.InEpsilon(t, 4*rare, d.Variance(), 1e-11)
	assert.InEpsilon(t, 1000, d.Mean(), 1e-13)
	assert.InEpsilon(t, math.Log(rare)-1000, d.LogCDF(0), 1e-13)
}

// A queue of customers of size 1/n tends to the fluid queue, with an error that is a
// power series in 1/n. Richardson's extrapolation removes the first terms.
func TestAgainstSmallCustomers(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for trial := range 8 {
		m := 3 + trial%4
		generator, drifts := mat.NewDense(m, m, nil), make([]float64, m)
		for i := range m {
			generator.Set(i, rng.IntN(m), rng.Float64())
			generator.Set(i, (i+1)%m, 0.2+rng.Float64())
			generator.Set(i, i, 0)
			drifts[i] = []float64{1, -1, 0}[i%3] * (0.5 + rng.Float64())
		}
		const capacity = 2
		d := solve(t, fluid.Queue{Generator: generator, Drifts: drifts, Capacity: capacity})
		want := make([]float64, 3)
		for n, weight := range map[int]float64{500: 1.0 / 3, 1000: -2, 2000: 8.0 / 3} {
			top, size := capacity*n, 1/float64(n)
			pi, err := qbd.Chain{Levels: top + 1, Phases: func(int) int { return m }, Rates: func(level, i int, to func(int, int, float64)) {
				for k := range m {
					to(level, k, generator.At(i, k))
				}
				to(min(level+1, top), i, max(drifts[i], 0)/size)
				to(max(level-1, 0), i, max(-drifts[i], 0)/size)
			}}.Stationary(t.Context(), nil)
			require.NoError(t, err)
			want[0] += weight * pi.Moment(1) * size
			want[1] += weight * pi.Variance() * size * size
			want[2] += weight * pi.Mean(func(level, i int) float64 { return float64(level/top) * max(drifts[i], 0) })
		}
		assert.InEpsilonSlice(t, want, []float64{d.Mean(), d.Variance(), d.Loss()}, 1e-7, "trial %d", trial)
	}
}

// Rare and long bursts put a slow tail under the fast one.
func TestSlowStates(t *testing.T) {
	for _, rare := range []float64{1e-6, 1e-30} {
		// State 0 drains, 1 fills briefly, and 2 fills for a time of 1/rare.
		q := mat.NewDense(3, 3, []float64{0, 1, rare * rare, 4, 0, 0, rare, 0, 0})
		d := solve(t, fluid.Queue{Generator: q, Drifts: []float64{-1, 1, 1}})
		// Watched while it drains, this is M/G/1, with the mean of Pollaczek and Khinchine.
		number := func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
		long := new(big.Rat).Quo(number(rare*rare), number(rare))
		load := new(big.Rat).Add(number(0.25), long)
		work := new(big.Rat).Add(number(1.0/16), new(big.Rat).Quo(long, number(rare)))
		waiting := new(big.Rat).Quo(work, new(big.Rat).Sub(number(1), load))
		// While it fills, the level is that and the part of the burst so far.
		want, _ := waiting.Add(waiting, work.Quo(work, load.Add(load, number(1)))).Float64()
		assert.InEpsilon(t, want, d.Mean(), 1e-12)
	}
}

func TestLevelsThatDoNotMove(t *testing.T) {
	flip := mat.NewDense(2, 2, []float64{-1, 1, 1, -1})
	for _, q := range []fluid.Queue{
		{Generator: flip, Drifts: []float64{-1, 0}},
		{Generator: flip, Drifts: []float64{-1, -2}, Capacity: 3},
		{Generator: mat.NewDense(2, 2, []float64{0, 0, 1, 0}), Drifts: []float64{-1, 5}},
	} {
		d := solve(t, q)
		assert.Equal(t, []float64{1, 0, 0, 0, 0, 0}, []float64{d.CDF(0), d.Survival(1e300), d.Mean(), d.Variance(), d.Quantile(1), d.Loss()})
	}
	d := solve(t, fluid.Queue{Generator: flip, Drifts: []float64{3, 0}, Capacity: 2})
	assert.InDeltaSlice(t, []float64{0, 1, 2, 0, 2, 1.5}, []float64{d.CDF(1.9), d.Full(), d.Mean(), d.Variance(), d.Quantile(0.1), d.Loss()}, 1e-14)

	var zero fluid.Distribution
	for _, x := range []float64{zero.CDF(1), zero.Quantile(0.5), zero.Mean(), zero.Variance(), zero.Full(), zero.Loss(), d.CDF(math.NaN()), d.Quantile(2), d.Moment(-1)} {
		assert.True(t, math.IsNaN(x))
	}
}

func TestBadQueues(t *testing.T) {
	square := func(x ...float64) mat.Matrix { return mat.NewDense(2, 2, x) }
	flip, drifts := square(-1, 1, 1, -1), []float64{-2, 1}
	for want, q := range map[string]fluid.Queue{
		"Generator is nil":             {},
		"not square":                   {Generator: mat.NewDense(2, 3, nil), Drifts: drifts},
		"and Drifts has 1":             {Generator: flip, Drifts: drifts[:1]},
		"Drifts[1] is NaN":             {Generator: flip, Drifts: []float64{1, math.NaN()}},
		"all Drifts are 0":             {Generator: flip, Drifts: []float64{0, 0}},
		"Capacity is -1":               {Generator: flip, Drifts: drifts, Capacity: -1},
		"Capacity is +Inf":             {Generator: flip, Drifts: drifts, Capacity: math.Inf(1)},
		"has -1 in row 0, column 1":    {Generator: square(1, -1, 1, -1), Drifts: drifts},
		"row 1 of Generator sums to 1": {Generator: square(-1, 1, 2, -1), Drifts: drifts},
	} {
		_, err := q.Stationary(t.Context(), nil)
		assert.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, want)
		assert.EqualError(t, q.Validate(), err.Error())
	}
	for fill, drift := range map[float64]float64{2: 0, 3: 0.5} {
		_, err := fluid.Queue{Generator: flip, Drifts: []float64{-2, fill}}.Stationary(t.Context(), nil)
		var unstable *ergodic.UnstableError
		require.ErrorAs(t, err, &unstable)
		assert.Equal(t, drift, unstable.Drift)
	}
	_, err := fluid.Queue{Generator: square(0, 0, 0, 0), Drifts: drifts}.Stationary(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrReducible)
	_, err = sources(100_000, 0.4, 40_000).Stationary(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
	_, err = sources(5, 0.4, 2).Stationary(t.Context(), &ergodic.Settings{MaxIterations: 5})
	assert.ErrorIs(t, err, ergodic.ErrNotConverged)
}

func TestJSON(t *testing.T) {
	const text = `{"Generator": [[0, 0.5], [1, 0]], "Drifts": [-0.5, 0.5], "Capacity": 4}`
	q := sources(1, 0.5, 0.5)
	q.Capacity = 4
	written, err := json.Marshal(q)
	require.NoError(t, err)
	assert.JSONEq(t, text, string(written))
	var back fluid.Queue
	require.NoError(t, json.Unmarshal([]byte(text), &back))
	assert.Equal(t, solve(t, q), solve(t, back))
	assert.ErrorIs(t, json.Unmarshal([]byte(`{"Generator": [[0, 1]]}`), &back), ergodic.ErrInvalid)
}

// BenchmarkSources solves for on-off sources at load 0.95, and reports the relative
// error of a tail below 1e-28.
func BenchmarkSources(b *testing.B) {
	for _, states := range []int{10, 100, 1000} {
		b.Run(fmt.Sprintf("states=%d", states), func(b *testing.B) {
			link := float64(states-1) * 0.3001
			var d *fluid.Distribution
			for b.Loop() {
				d = solve(b, sources(states-1, 0.4, link))
			}
			b.ReportMetric(1e15*math.Abs(d.LogSurvival(700)-asymptote(states-1, 0.4, link, 700)), "error/1e-15")
		})
	}
}

func TestQueuePrints(t *testing.T) {
	assert.Equal(t, "fluid queue of 2 states, with the capacity 4", fmt.Sprint(fluid.Queue{Drifts: []float64{-1, 1}, Capacity: 4}))
}
