package qbd_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
)

func endless(up, down func(n float64) float64) qbd.Chain {
	return qbd.Chain{Levels: qbd.Unbounded, Phases: each(1), Rates: birthDeath(up, down)}
}

func identity(n float64) float64 { return n }

func endlessRetrial(servers int, arrival, retry float64) qbd.Chain {
	c := retrial(math.MaxInt-1, servers, arrival, retry)
	c.Levels = qbd.Unbounded
	return c
}

// tandem is two queues in series, with all their customers as the level.
func tandem(arrival float64) qbd.Chain {
	return qbd.Chain{Levels: qbd.Unbounded, Phases: func(level int) int { return level + 1 }, Rates: func(level, second int, to func(int, int, float64)) {
		to(level+1, second, arrival)
		to(level, second+1, float64(min(level-second, 1)))
		to(level-1, second-1, 2*float64(min(second, 1)))
	}}
}

func TestUnboundedMeans(t *testing.T) {
	for name, c := range map[string]struct {
		chain qbd.Chain
		mean  float64
	}{
		"M/M/1":        {endless(constant(0.999), constant(1)), 999},
		"light load":   {endless(constant(1e-30), constant(1)), 1e-30},
		"M/M/∞":        {endless(constant(5000), identity), 5000},
		"retrial":      {endlessRetrial(1, 0.9, 0.05), 0.9 * (0.9 + 0.9/0.05) / 0.1},
		"tandem":       {tandem(0.6), 0.6/0.4 + 0.3/0.7},
		"small unit":   {endless(constant(9e-201), constant(1e-200)), 9},
		"large unit":   {endless(constant(9e199), constant(1e200)), 9},
		"power law":    {endless(func(n float64) float64 { return n + 1 }, func(n float64) float64 { return n + 7 }), 0.2},
		"finite":       {endless(func(n float64) float64 { return 3000 - n }, identity), 1500},
		"no arrivals":  {endless(constant(0), identity), 0},
		"late service": {endless(constant(1), func(n float64) float64 { return 2 * min(math.Floor(n/3000), 1) }), 3000},
	} {
		pi, err := c.chain.Stationary(t.Context(), nil)
		require.NoError(t, err, name)
		assert.InDelta(t, c.mean, pi.Mean(levelOf), 1e-10*c.mean, name)
		assert.Less(t, pi.MassBeyond(), 1e-10, name)
	}
}

func TestMassBeyond(t *testing.T) {
	chain := endless(constant(0.995), constant(1))
	loose, err := chain.Stationary(t.Context(), &ergodic.Settings{Tolerance: 1e-3})
	require.NoError(t, err)
	tight, err := chain.Stationary(t.Context(), &ergodic.Settings{Tolerance: 1e-40})
	require.NoError(t, err)
	assert.Less(t, loose.Levels(), tight.Levels())
	assert.Less(t, tight.MassBeyond(), 1e-40)
	for _, pi := range []*qbd.Distribution{loose, tight} {
		assert.InEpsilon(t, math.Pow(0.995, float64(pi.Levels())), pi.MassBeyond(), 1e-6)
	}
}

// Each chain must agree with a finite one that is far longer than it needs.
func TestUnboundedIsNotFooled(t *testing.T) {
	if testing.Short() {
		t.Skip("solves long chains")
	}
	between := func(from, to, inside, outside float64) func(float64) float64 {
		return func(n float64) float64 {
			if n >= from && n < to {
				return inside
			}
			return outside
		}
	}
	phased := func(phases int, rates rule) qbd.Chain {
		return qbd.Chain{Levels: qbd.Unbounded, Phases: each(phases), Rates: rates}
	}
	for name, chain := range map[string]qbd.Chain{
		"second mode": endless(between(5000, 10001, 2, 0.5), constant(1)),
		"narrow rise": endless(between(9000, 9700, 1e4, 0.5), constant(1)),
		"long room":   endless(between(0, 20000, 2, 0), constant(1)),
		"alternating": endless(func(n float64) float64 { return 4 - 3.8*math.Mod(n, 2) }, constant(1)),
		"rare climb": phased(2, func(level, climbing int, to func(int, int, float64)) {
			to(level+1, climbing, 0.5)
			to(level, 1-climbing, []float64{1e-12, 5e-4}[climbing])
			to(level-1, 0, float64(min(level, 1-climbing)))
		}),
		"phases that meet far out": phased(2, func(level, phase int, to func(int, int, float64)) {
			to(level+1, phase, []float64{0.9, 0.90001}[phase])
			to(level-1, phase, float64(min(level, 1)))
			to(level, 1-phase, between(0, 3000, 0, 1)(float64(level)))
		}),
		"a phase that only climbs": phased(2, func(level, phase int, to func(int, int, float64)) {
			if phase == 1 {
				to(level+1, level%2, 1)
				return
			}
			to(level+1, 1, 0.1)
			to(level-1, 0, float64(min(level, 1)))
		}),
	} {
		got, err := chain.Stationary(t.Context(), nil)
		require.NoError(t, err, name)
		rates := chain.Rates
		chain.Levels, chain.Rates = 40000, func(level, phase int, to func(int, int, float64)) {
			rates(level, phase, func(next, phase int, rate float64) {
				if next == 40000 {
					next, phase = level, 0
				}
				to(next, phase, rate)
			})
		}
		want, err := chain.Stationary(t.Context(), nil)
		require.NoError(t, err, name)
		assert.InEpsilon(t, want.Mean(levelOf), got.Mean(levelOf), 1e-10, name)
	}
}

// The chain drifts up at all levels but one in each period, and is stable.
func TestLongPatternsOfLevels(t *testing.T) {
	for _, period := range []float64{50, 200, 500} {
		up := func(n float64) float64 {
			if math.Mod(n+1, period) == 0 {
				return 0.001
			}
			return 1.01
		}
		weight, total, want := 1.0, 0.0, 0.0
		for n := range 100 * int(period) {
			total, want, weight = total+weight, want+float64(n)*weight, weight*up(float64(n))
		}
		pi, err := endless(up, constant(1)).Stationary(t.Context(), nil)
		require.NoError(t, err, period)
		assert.InEpsilon(t, want/total, pi.Mean(levelOf), 1e-9, period)
		assert.Less(t, pi.Levels(), 100_000, period)
	}
}

func TestRatesThatOverflowFarOut(t *testing.T) {
	pi, err := endless(constant(1), math.Exp).Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, math.Exp(-6), pi.Prob(3, 0)/pi.Prob(0, 0), 1e-13)
}

func TestUnusedFirstLevels(t *testing.T) {
	above := func(least, rate float64) func(float64) float64 {
		return func(n float64) float64 { return rate * min(math.Floor(n/least), 1) }
	}
	pi, err := endless(above(3, 1), above(4, 2)).Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 4, pi.Mean(levelOf), 1e-13)
}

func TestStableWithoutDrift(t *testing.T) {
	rate := func(n float64) float64 { return math.Pow(n+1, 8) }
	pi, err := endless(rate, rate).Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 9450/math.Pow(math.Pi, 8), pi.Prob(0, 0), 1e-13) // 1/ζ(8)
}

func TestOverloadedChains(t *testing.T) {
	for name, c := range map[string]struct {
		chain qbd.Chain
		drift float64
	}{
		"overloaded":     {endless(constant(1.001), constant(1)), 0.001},
		"critical":       {endless(constant(1), constant(1)), 0},
		"pure birth":     {endless(constant(2), constant(0)), 2},
		"many servers":   {endless(constant(5001), func(n float64) float64 { return min(n, 5000) }), 1},
		"retrial":        {endlessRetrial(3, 3.5, 1), 0.5},
		"late collapse":  {endless(constant(1), func(n float64) float64 { return 5 * math.Exp(-n/1e4) }), 1},
		"discrete steps": {qbd.Chain{Levels: qbd.Unbounded, Phases: each(1), Rates: birthDeath(constant(0.5), constant(0.4)), Discrete: true}, 0.1},
	} {
		_, err := c.chain.Stationary(t.Context(), nil)
		var unstable *ergodic.UnstableError
		require.ErrorAs(t, err, &unstable, name)
		assert.InDelta(t, c.drift, unstable.Drift, 1e-5*c.drift, name)
	}
}

func TestUnboundedLimits(t *testing.T) {
	// This chain is stable, with its mass out of reach.
	_, err := endless(constant(1e12), identity).Stationary(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrNotConverged)

	slow := endless(constant(0.99999), constant(1))
	_, err = slow.Stationary(t.Context(), &ergodic.Settings{MaxIterations: 2})
	assert.ErrorIs(t, err, ergodic.ErrNotConverged)
	_, err = tandem(1.5).Stationary(t.Context(), &ergodic.Settings{MaxMemory: 8 << 20})
	assert.ErrorIs(t, err, ergodic.ErrNotConverged)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = slow.Stationary(ctx, &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestBadUnboundedChains(t *testing.T) {
	good := endless(constant(1), constant(2))
	for want, chain := range map[string]qbd.Chain{
		"has the rate -1": endless(constant(-1), constant(1)),
		"Phases(0) is -1": {Levels: qbd.Unbounded, Phases: each(-1), Rates: good.Rates},
		"Phases(5) is 0":  {Levels: qbd.Unbounded, Phases: func(level int) int { return 1 - level/5 }, Rates: good.Rates},
		"skips a level":   {Levels: qbd.Unbounded, Phases: each(1), Rates: func(level, _ int, to func(int, int, float64)) { to(level+2, 0, 1) }},
	} {
		_, err := chain.Stationary(t.Context(), nil)
		assert.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
	good.Phases = each(math.MaxInt)
	_, err := good.Stationary(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)

	apart := qbd.Chain{Levels: qbd.Unbounded, Phases: each(2), Rates: func(level, phase int, to func(int, int, float64)) {
		to(level+1, phase, 1)
		to(level-1, phase, 2*float64(min(level, 1)))
	}}
	_, err = apart.Stationary(t.Context(), &ergodic.Settings{MaxIterations: 3})
	assert.ErrorIs(t, err, ergodic.ErrReducible)
}

func BenchmarkUnbounded(b *testing.B) {
	for _, c := range []struct {
		name  string
		chain qbd.Chain
	}{
		{"load=0.5", endless(constant(0.5), constant(1))},
		{"load=0.999", endless(constant(0.999), constant(1))},
		{"infinite-server", endless(constant(5000), identity)},
		{"retrial", endlessRetrial(100, 95, 0.5)},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				_, err := c.chain.Stationary(b.Context(), nil)
				require.NoError(b, err)
			}
		})
	}
}
