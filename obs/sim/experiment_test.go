package sim

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/reference"
)

// coin shows heads with probability p, but always in its first biased tosses.
// Its second measure never occurs.
type coin struct {
	r      *rand.Rand
	p      float64
	biased int
}

func (c *coin) advance(events int, tallies []tally) int {
	var heads int64
	for range events {
		if c.biased--; c.biased >= 0 || c.r.Float64() < c.p {
			heads++
		}
	}
	tallies[0].addTrials(heads, int64(events))
	tallies[1].addTrials(0, int64(events))
	return events
}

func coins(p float64, biased int, warmUp float64) experiment {
	return experiment{measures: 2, watched: []int{0}, warmUp: warmUp, start: func(r *rand.Rand) replication {
		return &coin{r: r, p: p, biased: biased}
	}}
}

// noise has events that each add a normal number of mean 1 and variance 1.
type noise struct{ r *rand.Rand }

func (n noise) advance(events int, tallies []tally) int {
	tallies[0].add(float64(events)+math.Sqrt(float64(events))*n.r.NormFloat64(), float64(events), int64(events))
	return events
}

func TestIntervalsCover95Percent(t *testing.T) {
	e := experiment{measures: 1, watched: []int{0}, start: func(r *rand.Rand) replication { return noise{r} }}
	runs := 2000.0
	if testing.Short() {
		runs = 200
	}
	for _, plan := range []Plan{{Events: 400, Replications: 4}, {Precision: 0.003}, {Precision: 0.01, Replications: 4}, {Precision: 0.003, Replications: 8}} {
		covered := 0
		for plan.Seed = range uint64(runs) {
			got, _, err := e.run(t.Context(), plan, &ergodic.Settings{Workers: 1})
			require.NoError(t, err)
			if got[0].Contains(1) {
				covered++
			}
		}
		assert.InDelta(t, 0.95*runs, covered, 3*math.Sqrt(runs*0.95*0.05), "%+v", plan)
	}
}

func TestEstimatorIsStudentsIntervalForEqualBases(t *testing.T) {
	got := estimator(3, false)([]tally{{10, 10, 1}, {20, 10, 1}, {30, 10, 1}})
	assert.InEpsilon(t, 2, got.Mean, 1e-15)
	assert.InEpsilon(t, 4.302652729749464/math.Sqrt(3), got.HalfWidth, 1e-9)
}

func TestSeedAloneDecidesTheResult(t *testing.T) {
	run := func(seed uint64, workers int) []Estimate {
		got, _, err := coins(0.3, 0, 0).run(t.Context(), Plan{Seed: seed, Precision: 0.01}, &ergodic.Settings{Workers: workers})
		require.NoError(t, err)
		return got
	}
	assert.Equal(t, run(1, 1), run(1, 3))
	assert.NotEqual(t, run(1, 1), run(2, 1))
}

func TestStopping(t *testing.T) {
	got, run, err := coins(0.1, 0, 0).run(t.Context(), Plan{Precision: 0.01}, nil)
	require.NoError(t, err)
	assert.True(t, run.Precise)
	assert.LessOrEqual(t, got[0].Precision(), 0.01)
	assert.Less(t, run.Events, int64(1.5e6)) // 345,744 tosses are needed on average

	_, run, err = coins(0.1, 0, 0).run(t.Context(), Plan{Precision: 0.001, Events: 160_000}, nil)
	require.NoError(t, err)
	assert.False(t, run.Precise)
	assert.Equal(t, int64(160_000), run.Events)
}

func TestWarmUp(t *testing.T) {
	for name, c := range map[string]struct {
		needed        float64
		plan          Plan
		warm, correct bool
	}{
		"the model's":      {3000, Plan{Events: 20_000}, true, true},
		"the plan's":       {0, Plan{Events: 100_000, WarmUp: 3000}, true, true},
		"grows with a run": {0, Plan{Events: 200_000}, true, true},
		"cut short":        {3000, Plan{Events: 8000}, false, false},
	} {
		c.plan.Replications = 2
		got, run, err := coins(0.5, 3000, c.needed).run(t.Context(), c.plan, nil)
		require.NoError(t, err, name)
		assert.Equal(t, c.warm, run.WarmedUp, name)
		assert.Equal(t, c.correct, math.Abs(got[0].Mean-0.5) < 0.012, name)
		assert.InDelta(t, run.Events-2*run.WarmUp, float64(got[0].Count)/got[0].Mean, 1e-6, name)
	}
}

func TestUnobservedMeasureSaysSo(t *testing.T) {
	got, _, err := coins(0.5, 0, 0).run(t.Context(), Plan{Events: 1000}, nil)
	require.NoError(t, err)
	assert.True(t, got[0].Observed())
	assert.False(t, got[1].Observed())
	assert.Equal(t, "not observed", got[1].String())
	assert.True(t, got[1].Contains(1e-3))
	assert.Equal(t, got, reference.RoundTrip(t, got))
}

func TestEstimateString(t *testing.T) {
	assert.Equal(t, "0.007391 ± 6.2e-05", Estimate{0.00739123, 6.21e-5, 1}.String())
	assert.Equal(t, "194.05 ± 0.18", Estimate{194.054, 0.181, 1}.String())
	assert.Equal(t, "1 ± 0", Estimate{1, 0, 1}.String())
}

func TestProgressAndCancellation(t *testing.T) {
	var last ergodic.Progress
	_, _, err := coins(0.5, 0, 0).run(t.Context(), Plan{Events: 320_000}, &ergodic.Settings{Progress: func(p ergodic.Progress) {
		assert.GreaterOrEqual(t, p.Done, last.Done)
		last = p
	}})
	require.NoError(t, err)
	assert.Equal(t, [2]int{320_000, 320_000}, [2]int{last.Done, last.Total})
	assert.Positive(t, last.Estimate)

	ctx, cancel := context.WithCancel(t.Context())
	_, _, err = coins(0.5, 0, 0).run(ctx, Plan{Events: math.MaxInt64}, &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestBadPlans(t *testing.T) {
	for want, plan := range map[string]Plan{
		"Plan.Precision is NaN":  {Precision: math.NaN()},
		"Plan.Precision is 5":    {Precision: 5},
		"Plan.Events is -1":      {Events: -1},
		"Plan.Events is 20":      {Events: 20},
		"warm-up of 1000":        {Events: 16_000, WarmUp: 1000},
		"Plan.WarmUp is -1":      {WarmUp: -1},
		"Plan.Replications is 1": {Replications: 1},
		"Plan.Lengths is set":    {Lengths: Deterministic()},
	} {
		_, _, err := coins(0.5, 0, 0).run(t.Context(), plan, nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
	_, _, err := coins(0.5, 0, 0).run(t.Context(), Plan{Replications: math.MaxInt32, Events: math.MaxInt64}, nil)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
}

func TestCalendarKnowsTheEarliest(t *testing.T) {
	r := stream(1, 0)
	for owners := 1; owners <= 13; owners++ {
		c, times := newCalendar(owners), slices.Repeat([]float64{never}, owners)
		for range 100 {
			owner := r.IntN(owners)
			times[owner] = r.ExpFloat64()
			c.set(owner, times[owner])
			time, first := c.next()
			require.Equal(t, slices.Min(times), time)
			require.Equal(t, time, c.time(first))
		}
	}
}

func TestChoiceFollowsItsWeights(t *testing.T) {
	r, c, counts := stream(1, 0), newChoice([]float64{0, 1, 0, 3, 0}), make([]float64, 5)
	for range 10_000 {
		counts[c.draw(r)]++
	}
	assert.InDelta(t, 2500, counts[1], 150)
	assert.Equal(t, 10_000.0, counts[1]+counts[3])
}
