package dph_test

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
	"github.com/ergodic/ergodic/dtmc/dph"
)

var bursty = dph.MMBP{P: [][]float64{{0.96, 0.04}, {0.1, 0.9}}, Arrival: []float64{0.1, 0.8}}

func TestBernoulli(t *testing.T) {
	m := dph.Bernoulli(0.3)
	near(t, 0.3, m.Rate(), 1e-15)
	near(t, 0.7, m.SCV(), 1e-15)
	assert.InDelta(t, 0, m.Correlation(1), 1e-15)
	assert.True(t, math.IsNaN(dph.Bernoulli(1).Correlation(1)))

	silent := dph.Bernoulli(0)
	require.NoError(t, silent.Validate())
	assert.Zero(t, silent.Rate())
	assert.ErrorContains(t, silent.MAP().Validate(), "no arrival can follow phase 0")
}

func TestMMBPAgainstItsSlots(t *testing.T) {
	near(t, (0.1*0.1+0.04*0.8)/0.14, bursty.Rate(), 1e-14)
	assert.InEpsilonSlice(t, []float64{0.1 / 0.14, 0.04 / 0.14}, bursty.Stationary(), 1e-14)

	const n = 200000
	r := rand.New(rand.NewPCG(1, 2))
	var slots, drawn []float64
	for phase, wait := 0, 1.0; len(slots) < n; wait++ {
		if r.Float64() < bursty.Arrival[phase] {
			slots, wait = append(slots, wait), 0
		}
		if r.Float64() >= bursty.P[phase][phase] {
			phase = 1 - phase
		}
	}
	for steps := range bursty.MAP().RandIntervals(r) {
		if drawn = append(drawn, float64(steps)); len(drawn) == n {
			break
		}
	}
	for _, x := range [][]float64{slots, drawn} {
		mean, variance := stat.MeanVariance(x, nil)
		near(t, 1/bursty.Rate(), mean, 0.02)
		near(t, bursty.SCV(), variance/mean/mean, 0.03)
		for _, lag := range []int{1, 3} {
			assert.InDelta(t, bursty.Correlation(lag), stat.Correlation(x[lag:], x[:n-lag], nil), 0.01)
		}
	}
}

func TestCorrelationOfAlternatingIntervals(t *testing.T) {
	// The intervals are 1, 2, 1, 2, ...
	m, err := dph.NewMAP(mat.NewDense(3, 3, []float64{0, 0, 0, 0, 0, 1, 0, 0, 0}), mat.NewDense(3, 3, []float64{0, 1, 0, 0, 0, 0, 1, 0, 0}))
	require.NoError(t, err)
	near(t, 2.0/3, m.Rate(), 1e-15)
	near(t, 1.0/9, m.SCV(), 1e-14)
	for lag, want := range map[int]float64{0: 1, 1: -1, -1: -1, 2: 1, math.MaxInt: -1, math.MinInt: 1} {
		near(t, want, m.Correlation(lag), 1e-13)
	}
}

func TestRenewalKeepsItsInterval(t *testing.T) {
	p := dph.Sum(dph.Geometric(0.3), dph.FromPMF([]float64{0.5, 0.2, 0.3}))
	m := p.Renewal()
	near(t, 1/p.Mean(), m.Rate(), 1e-14)
	near(t, p.Prob(4), m.Interval().Prob(4), 1e-14)
	assert.InDelta(t, 0, m.Correlation(2), 1e-14)
	assert.ErrorContains(t, dph.FromPMF([]float64{0.5, 0.5}).Renewal().Validate(), "one arrival at most")
}

func TestMAPRoundTrips(t *testing.T) {
	m := bursty.MAP()
	again, err := dph.NewMAP(m.D0(), m.D1())
	require.NoError(t, err)
	assert.Equal(t, m, again)
	for _, m := range []dph.MAP{m, {}} {
		data, err := json.Marshal(m)
		require.NoError(t, err)
		var back dph.MAP
		require.NoError(t, json.Unmarshal(data, &back))
		assert.Equal(t, m, back)
	}
}

func TestInvalidProcesses(t *testing.T) {
	newMAP := func(d0, d1 mat.Matrix) dph.MAP {
		m, _ := dph.NewMAP(d0, d1)
		return m
	}
	half := mat.NewDiagDense(2, []float64{0.5, 0.5})
	for want, m := range map[string]dph.MAP{
		"the MAP is empty":       {},
		"D1 is nil":              newMAP(half, nil),
		"and D1 has 1":           newMAP(half, mat.NewDense(1, 1, nil)),
		"sums to 0.5":            newMAP(half, mat.NewDense(2, 2, nil)),
		"D0 + D1: no unique":     newMAP(half, half),
		"P is empty":             dph.MMBP{}.MAP(),
		"P[0] has 2 elements":    dph.MMBP{P: [][]float64{{1, 0}}}.MAP(),
		"P[0] sums to 0.9":       dph.MMBP{P: [][]float64{{0.9}}}.MAP(),
		"Arrival has 0 elements": dph.MMBP{P: [][]float64{{1}}}.MAP(),
		"Arrival[0] is 1.5":      dph.Bernoulli(1.5).MAP(),
		"P: no unique":           dph.MMBP{P: [][]float64{{1, 0}, {0, 1}}, Arrival: []float64{1, 1}}.MAP(),
	} {
		assert.ErrorIs(t, m.Validate(), ergodic.ErrInvalid, want)
		assert.ErrorContains(t, m.Validate(), want)
		assert.True(t, math.IsNaN(m.Rate()) && math.IsNaN(m.SCV()) && math.IsNaN(m.Correlation(0)), want)
		assert.Empty(t, m.Stationary())
		assert.Empty(t, m.PhaseRates())
		for range m.RandIntervals(nil) {
			t.Fatal("an invalid process has an arrival")
		}
	}
}
