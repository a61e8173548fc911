package fit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
)

func newSearch() *search { return &search{Job: *job.Background()} }

// bursty returns lognormal times whose logarithms are autoregressive, scaled to at most 1.
func bursty(n int) []float64 {
	random, times, z := rand.New(rand.NewPCG(1, 2)), make([]float64, n), 0.0
	for i := range times {
		z = 0.8*z + 0.6*random.NormFloat64()
		times[i] = math.Exp(z)
	}
	floats.Scale(1/slices.Max(times), times)
	return times
}

func TestSeriesHasItsLikelihoodAndGradient(t *testing.T) {
	j, data := newSearch(), Data{Times: bursty(200), Censored: make([]bool, 200)}
	data.Times[7] = 0
	for i := 0; i < 200; i += 3 {
		data.Censored[i] = true
	}
	s := scale(j, data, 4)
	f := s.nodes(j, 7).objective(4)
	x, gradient, spare := []float64{-1, -3, -2.5, -7, 0.3, 0.8, 0.5, 0.2}, make([]float64, 8), make([]float64, 8)
	value := f(x, gradient, spare)

	c := &series{means: make([]float64, 4), start: make([]float64, 4)}
	for i := range c.means {
		c.means[i], _ = s.bounds.mean(x[i])
	}
	fromRoots(c.start, x[4:])
	c.sort() // which must not change the distribution
	d, want := c.dist(s), 0.0
	for i, time := range data.Times {
		if data.Censored[i] {
			want += d.At(time, phasetype.Survival, true) / 200
		} else {
			want += d.At(time, phasetype.Density, true) / 200
		}
	}
	assert.InDelta(t, want, value, 1e-7)

	for i := range x {
		up, down := slices.Clone(x), slices.Clone(x)
		up[i], down[i] = x[i]+1e-5, x[i]-1e-5
		assert.InDelta(t, (f(up, spare, spare)-f(down, spare, spare))/2e-5, gradient[i], 1e-7, i)
	}
}

func TestMixtureIsASeries(t *testing.T) {
	s := &scaled{unit: 1, mean: 1, censored: true}
	m := &mixture{branches: branches{{3, 0.1}, {1, 5}, {2, 1}}, probs: []float64{0.5, 0.1, 0.4}}
	for _, time := range []float64{0.01, 0.3, 20} {
		assert.InEpsilon(t, m.dist(s).At(time, phasetype.Density, false), m.series(8, nil).dist(s).At(time, phasetype.Density, false), 1e-10)
	}
}

// Two different E-steps must agree on a process that both can describe.
func TestChainAndNetworkExpectTheSame(t *testing.T) {
	j := newSearch()
	r := scale(j, Data{Times: bursty(700)}, 3).record(j, 5)
	for k, point := range r.points {
		r.bins[k].time, r.bins[k].log = point, math.Log(point)
	}
	r.segments = slices.Collect(slices.Chunk(r.segments[0], 300))
	h := r.labelled(3, 3, 0, 1, 1)
	w := h.network([]int{0, 1, 2})
	tally, census := h.newTally(), w.newCensus()
	require.InDelta(t, h.expect(j, tally), w.expect(j, census), 1e-10)
	for i, seen := range tally.seen {
		assert.InEpsilon(t, seen.time, census.times[i], 1e-9)
		assert.InEpsilon(t, seen.weight, floats.Sum(census.moves.Row(i)), 1e-9)
		assert.InDeltaSlice(t, tally.moves.Row(i), census.moves.Row(i)[3:], 3.0/700) // but for the move after each segment
		assert.InEpsilon(t, seen.weight, floats.Sum(tally.moves.Row(i))+floats.Sum(tally.between.Row(i)), 1e-9)
	}

	// The expected moves without an arrival are derivatives of the likelihood.
	w.stir(0.2)
	w.expect(j, census)
	moves, prob := census.moves.Row(0)[2], w.next.Row(0)[2]
	w.next.Row(0)[2] = prob * (1 + 1e-5)
	up := w.expect(j, census)
	w.next.Row(0)[2] = prob * (1 - 1e-5)
	assert.InEpsilon(t, (up-w.expect(j, census))/2e-5, moves, 1e-6)
}

func TestProbeAgreesWithClosedFormAndReplay(t *testing.T) {
	j := newSearch()
	poisson := &hidden{branches: branches{{1, 2}}, next: matrix{Rows: 1, Cols: 1, Stride: 1, Data: []float64{1}}}
	p, _ := poisson.newProbe(0.8)
	assert.InEpsilon(t, math.Log(0.8/tail)/(1/1.6-0.5), p.quantile(j), 1e-4)

	// The chain runs round a cycle, so it differs from its reversal.
	h := &hidden{branches: branches{{3, 0.2}, {1, 1}, {2, 3}}, next: square(3)}
	copy(h.next.Data, []float64{0.8, 0.19, 0.01, 0.01, 0.5, 0.49, 0.5, 0.01, 0.49})
	var trace []float64
	for interval := range (phasetype.Algebra{}).RandIntervals(h.network(h.byMean()).process(1), rand.NewPCG(1, 1)) {
		if trace = append(trace, interval); len(trace) == 400_000 {
			break
		}
	}
	seen := replayed(j, trace, 1)
	for k, want := range seen[:2] {
		p, mean := h.newProbe(probes[k].load)
		assert.InDelta(t, want, math.Log(p.quantile(j)/mean), 0.03)
	}

	// A tilt moves the wait by what it was asked to, less its damping, and keeps the marginal.
	p, _ = h.newProbe(0.8)
	tilted := &hidden{branches: h.branches, next: tilt(h.next, p.pi, []matrix{p.slopes()}, []float64{0.05}, 1)}
	q, _ := tilted.newProbe(0.8)
	assert.InDeltaSlice(t, p.pi, q.pi, 1e-8)
	assert.InDelta(t, -0.04, math.Log(q.quantile(j)/p.quantile(j)), 0.012)
}

func TestLadderKeepsDigitsOfStiffRates(t *testing.T) {
	rates, moves := []float64{1e12, 1}, square(2)
	moves.Row(0)[1] = rates[0]
	var l ladder
	l.build(rates, moves, newRoute([]float64{0x1p-40, 0x1p10}))
	for _, level := range []int{-40, -20, 0, 9} {
		time := math.Ldexp(1, level)
		fast := math.Exp(-(rates[0] - 1) * time)
		want := mat.NewDense(2, 2, []float64{fast, (1 - fast) * rates[0] / (rates[0] - 1), 0, 1})
		assert.True(t, mat.EqualApprox(want, mat.NewDense(2, 2, l.power(level).Data), 1e-10), level)
	}
}
