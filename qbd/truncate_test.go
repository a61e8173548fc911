package qbd_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
)

// cut returns the chain that ends at top.
func cut(c qbd.Chain, t qbd.Truncation, top int) qbd.Chain {
	return qbd.Chain{Levels: top + 1, Phases: c.Phases, Rates: func(n, k int, to func(level, phase int, rate float64)) {
		c.Rates(n, k, func(level, phase int, rate float64) {
			if level <= top {
				to(level, phase, rate)
			}
		})
		if n == top && top < c.Levels-1 && t.Blocked != nil {
			t.Blocked(n, k, func(phase int, rate float64) { to(n, phase, rate) })
		}
	}}
}

func topMeasure(_, _ int, top bool) float64 {
	if top {
		return 1
	}
	return 0
}

// requireTruncations compares one pass with a solve for each truncation.
func requireTruncations(t *testing.T, c qbd.Chain, blocked func(level, phase int, to func(int, float64))) {
	t.Helper()
	tr := qbd.Truncation{Blocked: blocked, Measures: []qbd.Measure{
		topMeasure,
		func(level, phase int, _ bool) float64 { return float64(level * phase) },
		func(level, phase int, _ bool) float64 { return float64(phase - level) },
	}}
	curves, err := c.Truncations(t.Context(), tr, nil)
	require.NoError(t, err)
	for top := range c.Levels {
		pi, err := cut(c, tr, top).Stationary(t.Context(), nil)
		require.NoError(t, err)
		for k, measure := range tr.Measures {
			f := func(level, phase int) float64 { return measure(level, phase, level == top) }
			require.InDelta(t, pi.Mean(f), curves[k].Mean[top], 1e-11)
			if k < 2 && pi.LogMean(f) != curves[k].LogMean[top] {
				require.InDelta(t, pi.LogMean(f), curves[k].LogMean[top], 1e-11)
			}
		}
	}
}

func TestTruncationsOfRandomChains(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 90 {
		l := randomListed(rng, 1+rng.IntN(7), []int{1, 3, 12, 30}[trial%4], []float64{1, 40, 300}[trial%3])
		requireTruncations(t, l.chain(""), nil)
		requireTruncations(t, l.chain(""), func(level, phase int, to func(int, float64)) {
			to((3*phase+1)%l.sizes[level], math.Pow(10, float64(trial*(phase%3))))
		})
	}
}

func TestTruncationsWithIdleStates(t *testing.T) {
	l := listed{sizes: []int{1, 3, 3, 2, 1}, moves: map[[2]int][]listedMove{}}
	l.add(0, 0, 1, 0, 1)
	l.add(1, 0, 0, 0, 2)
	l.add(1, 0, 2, 0, 3)
	l.add(2, 0, 1, 1, 4) // (1, 1) is unused until level 2 is there
	l.add(1, 1, 2, 1, 5)
	l.add(2, 1, 1, 0, 6)
	l.add(3, 0, 2, 0, 7) // nothing leads to level 3, and level 4 is unused
	requireTruncations(t, l.chain(""), nil)
}

func TestTruncationsOfErlangLoss(t *testing.T) {
	const servers, load = 2000, 10.0
	curves, err := qbd.Chain{Levels: servers + 1, Phases: each(1), Rates: func(n, _ int, to func(level, phase int, rate float64)) {
		if to(n-1, 0, float64(n)); n < servers {
			to(n+1, 0, load)
		}
	}}.Truncations(t.Context(), qbd.Truncation{Measures: []qbd.Measure{topMeasure}}, nil)
	require.NoError(t, err)
	for n, loss := 0, 1.0; n < 200; n++ {
		require.InEpsilon(t, loss, curves[0].Mean[n], 1e-13)
		loss = load * loss / (float64(n+1) + load*loss)
	}
	logFactorial, _ := math.Lgamma(servers + 1)
	require.InDelta(t, servers*math.Log(load)-logFactorial-load, curves[0].LogMean[servers], 1e-10)
}

func TestBadTruncations(t *testing.T) {
	chain, fine := twoQueues(3, 2, 1, 1, 1), []qbd.Measure{topMeasure}
	for want, tr := range map[string]qbd.Truncation{
		"Measures is empty":  {},
		"Measures[1] is nil": {Measures: []qbd.Measure{topMeasure, nil}},
		"Measures[0] is NaN": {Measures: []qbd.Measure{func(int, int, bool) float64 { return math.NaN() }}},
		"in Blocked":         {Measures: fine, Blocked: func(_, _ int, to func(int, float64)) { to(2, 1) }},
	} {
		_, err := chain.Truncations(t.Context(), tr, nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
	chain.Levels = qbd.Unbounded
	_, err := chain.Truncations(t.Context(), qbd.Truncation{Measures: fine}, nil)
	require.ErrorIs(t, err, ergodic.ErrInvalid)

	l := listed{sizes: []int{2, 1}, moves: map[[2]int][]listedMove{}}
	for phase := range 2 {
		l.add(0, phase, 1, 0, 1)
		l.add(1, 0, 0, phase, 1)
	}
	_, err = l.chain("").Truncations(t.Context(), qbd.Truncation{Measures: fine}, nil)
	require.ErrorIs(t, err, ergodic.ErrReducible)
	require.ErrorContains(t, err, "above level 0")
}

func TestTruncationsAboveTheLastLevelInUse(t *testing.T) {
	c := qbd.Chain{Levels: 3, Phases: each(1), Rates: func(level, _ int, to func(level, phase int, rate float64)) {
		if level < 2 {
			to(1-level, 0, float64(1+2*level))
		}
	}}
	level := func(level, _ int, _ bool) float64 { return float64(level) }
	curves, err := c.Truncations(t.Context(), qbd.Truncation{Measures: []qbd.Measure{level}}, nil)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{0, 0.25, 0.25}, curves[0].Mean, 1e-15)
}
