package phase_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
)

// randomMAP returns a process with the given share of positive rates.
func randomMAP(rng *rand.Rand, n int, density float64) phase.MAP {
	for {
		d0, d1 := randomRates(rng, n, density), randomRates(rng, n, density)
		for i := range n {
			d0.Set(i, i, 0)
			d0.Set(i, i, -mat.Sum(d0.RowView(i))-mat.Sum(d1.RowView(i)))
		}
		if m, err := phase.NewMAP(d0, d1); err == nil {
			return m
		}
	}
}

func TestIPP(t *testing.T) {
	const rate, off, on = 5.0, 0.3, 0.2
	m := phase.IPP(rate, off, on)
	assert.InEpsilon(t, rate*on/(on+off), m.Rate(), 1e-14)
	assert.InEpsilon(t, 1+2*rate*off/((on+off)*(on+off)), m.SCV(), 1e-14)
	assert.InDelta(t, 0, m.Correlation(1), 1e-15)
	assert.InEpsilonSlice(t, []float64{0.4, 0.6}, m.Stationary(), 1e-14)
}

func TestCorrelatedKeepsTheInterval(t *testing.T) {
	const scv, decay = 16, 0.9
	p := phase.BalancedHyperexponential(0.25, scv)
	m := p.Correlated(decay)
	assert.InEpsilon(t, 4, m.Rate(), 1e-14)
	assert.InEpsilon(t, p.CDF(0.3), m.Interval().CDF(0.3), 1e-14)
	for _, lag := range []int{1, -2, 50, math.MaxInt} {
		assert.InDelta(t, (scv-1.0)/(2*scv)*math.Pow(decay, math.Abs(float64(lag))), m.Correlation(lag), 1e-14)
	}
}

func TestOperationsOnProcesses(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for range 20 {
		a, b := randomMAP(rng, 3, 0.7), randomMAP(rng, 2, 0.7)
		assert.InEpsilon(t, a.Rate()+b.Rate()+2, phase.Superpose(a, b, phase.Poisson(2)).Rate(), 1e-13)
		assert.InEpsilon(t, 0.3*a.Rate(), a.Thin(0.3).Rate(), 1e-13)
		for _, rate := range []float64{1e-200, 1e200} {
			scaled := a.ScaleToRate(rate)
			assert.InEpsilon(t, rate, scaled.Rate(), 1e-13)
			assert.InEpsilon(t, a.SCV(), scaled.SCV(), 1e-13)
			assert.InDelta(t, a.Correlation(2), scaled.Correlation(2), 1e-14)
		}
	}
	// A thinned renewal process has intervals that are geometric sums.
	assert.InEpsilon(t, 0.3*0.25+0.7, phase.Erlang(4, 1).Renewal().Thin(0.3).SCV(), 1e-14)
	// Two equal on-off sources are one source with 2, 1 or 0 of them on.
	source := phase.IPP(3, 0.5, 0.25)
	counted := phase.MMPP(mat.NewDense(3, 3, []float64{0, 1, 0, 0.25, 0, 0.5, 0, 0.5, 0}), []float64{6, 3, 0})
	assert.InEpsilon(t, counted.Correlation(1), phase.Superpose(source, source).Correlation(1), 1e-13)
}

func TestRandIntervalsHaveTheMoments(t *testing.T) {
	m := phase.Superpose(phase.BalancedHyperexponential(1, 4).Correlated(0.6), phase.Erlang(2, 0.2).Renewal())
	var times []float64
	for x := range m.RandIntervals(rand.NewPCG(7, 7)) {
		if times = append(times, x); len(times) == 100000 {
			break
		}
	}
	assert.InEpsilon(t, 1/m.Rate(), stat.Mean(times, nil), 0.03)
	assert.InEpsilon(t, m.Interval().StdDev(), stat.StdDev(times, nil), 0.03)
	assert.InDelta(t, m.Correlation(1), stat.Correlation(times[1:], times[:len(times)-1], nil), 0.02)
}

func TestMAPSurvivesJSON(t *testing.T) {
	for _, m := range []phase.MAP{{}, phase.Poisson(12.8), randomMAP(rand.New(rand.NewPCG(8, 8)), 4, 0.5)} {
		data, err := json.Marshal(m)
		require.NoError(t, err)
		var back phase.MAP
		require.NoError(t, json.Unmarshal(data, &back))
		assert.Equal(t, m, back)
	}
}

func TestInvalidProcesses(t *testing.T) {
	decode := func(text string) (m phase.MAP) {
		require.NoError(t, json.Unmarshal([]byte(text), &m))
		return m
	}
	for want, m := range map[string]phase.MAP{
		"the MAP is empty":            phase.Superpose(phase.Poisson(1), phase.MAP{}),
		"rate is +Inf":                phase.Poisson(math.Inf(1)).Thin(0.5),
		"keep is 0":                   phase.Poisson(1).Thin(0),
		"rate is 0":                   phase.Poisson(1).ScaleToRate(0),
		"q is nil":                    phase.MMPP(nil, nil),
		"decay is 1":                  phase.Exponential(1).Correlated(1),
		"T is not diagonal":           phase.Erlang(2, 1).Correlated(0.5),
		"row 0 of D0 + D1 sums to 1":  decode(`{"D0": [[-1]], "D1": [[2]]}`),
		"D1 is empty":                 decode(`{"D0": [[-1]]}`),
		"its row 0 has 2 elements":    decode(`{"D0": [[-1, 1]], "D1": [[1]]}`),
		"no arrival can follow phase": decode(`{"D0": [[0]], "D1": [[0]]}`),
		"2 closed classes":            decode(`{"D0": [[-1, 0], [0, -1]], "D1": [[1, 0], [0, 1]]}`),
	} {
		assert.ErrorIs(t, m.Validate(), ergodic.ErrInvalid, want)
		assert.ErrorContains(t, m.Validate(), want)
		assert.True(t, math.IsNaN(m.Rate()) && math.IsNaN(m.Correlation(1)), want)
		for range m.RandIntervals(nil) {
			t.Fatal("an invalid process has an arrival")
		}
	}
}

// A rule calls these for every state, so they must be small enough to inline.
func TestMovesDoNotAllocate(t *testing.T) {
	if testing.CoverMode() != "" {
		t.Skip("coverage changes what is inlined")
	}
	m, p, sum := phase.IPP(1, 2, 3), phase.Erlang(2, 4), 0.0
	assert.Zero(t, testing.AllocsPerRun(1, func() {
		sum = 0
		for _, rate := range m.Moves(0) {
			sum += rate
		}
		for _, rate := range m.Arrivals(0) {
			sum += rate
		}
		for _, rate := range p.Moves(0) {
			sum += rate
		}
	}))
	assert.InDelta(t, 7, sum, 0)
}
