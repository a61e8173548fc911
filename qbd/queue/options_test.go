package queue_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

func erlangA(rate float64, servers int, abandon float64) queue.Station {
	return queue.Station{Arrivals: phase.Poisson(rate), Service: phase.Exponential(1), Servers: servers, AbandonRate: abandon}
}

func TestErlangA(t *testing.T) {
	res := solve(t, erlangA(110, 100, 0.5))
	assert.InDelta(t, 0.0946183322523, res.Abandon, 1e-12)
	assert.InDelta(t, 0.929116125783, res.WaitProb, 1e-12)
	assert.InDelta(t, 0.486973762660, res.ServiceLevel(0.2), 1e-12)
	assert.InEpsilon(t, 110*(1-res.Abandon), res.Throughput, 1e-13)
}

// If patience is as long as service, the number present is that of M/M/∞.
func TestPatienceAsLongAsService(t *testing.T) {
	for _, c := range []struct {
		rate           float64
		servers, level int
	}{{10_000, 10_000, 13_000}, {3, 20, 170}, {500, 2, 1200}} {
		res := solve(t, erlangA(c.rate, c.servers, 1))
		logFactorial, _ := math.Lgamma(float64(c.level + 1))
		assert.InDelta(t, float64(c.level)*math.Log(c.rate)-c.rate-logFactorial, res.QueueLengthDist.LogProb(c.level), 1e-10)
		assert.InEpsilon(t, c.rate, res.QueueLength, 1e-12)
	}
}

// Geometric batches of exponential services take an exponential time, and the number ahead
// within a batch is geometric too. So the response time is that of M/M/1.
func TestGeometricBatches(t *testing.T) {
	sizes := []float64{0}
	for k := range 300 {
		sizes = append(sizes, 0.75*math.Pow(0.25, float64(k)))
	}
	for _, load := range []float64{0.5, 0.9999} {
		res := solve(t, queue.Station{Arrivals: phase.Poisson(0.75 * load), Service: phase.Exponential(1), Servers: 1, BatchSizes: sizes})
		decay := 0.75 * (1 - load)
		assert.InEpsilon(t, 1/decay, res.ResponseTime, 1e-11)
		assert.InEpsilon(t, 1-decay, res.WaitProb, 1e-13)
		assert.InEpsilon(t, (1-decay)*math.Exp(-70), res.WaitDist.Survival(70/decay), 1e-9)
	}
}

func TestSpeedsInClosedForm(t *testing.T) {
	// Servers that share one unit of speed, with room for no more, are processor sharing,
	// which is insensitive to the distribution of the service time.
	res := solve(t, queue.Station{Arrivals: phase.Poisson(0.5), Service: phase.Erlang(3, 3), Servers: 3, Capacity: 3, ServerSpeeds: []float64{1, 1.0 / 2, 1.0 / 3}})
	assert.InEpsilon(t, 1.0/15, res.Loss, 1e-13)
	assert.InEpsilon(t, 11.0/45, res.Utilization, 1e-13)

	// M/M/1 under processor sharing has the variance (2+ρ)/((2-ρ)(1-ρ)²): Coffman, Muntz
	// and Trotter, "Waiting time distributions for processor-sharing systems", 1970.
	s := erlangA(0.5, 70, 0)
	for n := range s.Servers {
		s.ServerSpeeds = append(s.ServerSpeeds, 1/float64(n+1))
	}
	assert.InEpsilon(t, 2.5/1.5*4, solve(t, s).ResponseTimeDist.Variance(), 1e-12)

	s = erlangA(3, 2, 0)
	s.ServerSpeeds = []float64{2, 2, 7}
	assert.InEpsilon(t, 8.0/7, solve(t, s).ResponseTimeDist.Mean(), 1e-13)
}

func TestLongResponseAtSpeedsIsLeftOut(t *testing.T) {
	s := erlangA(0.9999, 2, 0)
	s.ServerSpeeds = []float64{1, 0.5}
	res, err := s.Solve(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 1e4, res.ResponseTime, 1e-10)
	assert.ErrorIs(t, res.ResponseTimeDist.Validate(), ergodic.ErrTooLarge)
}

// Each combination of options conserves customers, has distributions whose means are those
// of Little's law, and is the same in unlimited room as in a large one.
func TestOptionsCombine(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	services := []phase.PH{phase.Exponential(1), phase.Erlang(2, 2), phase.BalancedHyperexponential(1, 2)}
	for options := range 16 {
		s := queue.Station{Service: services[options%3], Servers: 1 + rng.IntN(3)}
		size := 1.0
		if options&1 != 0 {
			s.BatchSizes, size = [][]float64{{0.25, 0, 0.5, 0.25}, {0, 0, 0, 1, 0}}[options/8], []float64{1.75, 3}[options/8]
		}
		if options&2 != 0 {
			s.AbandonRate = 2 * rng.Float64()
		}
		if options&4 != 0 {
			s.ServerSpeeds = []float64{2, 1 + rng.Float64(), 1}
		}
		rate := 0.1 * float64(s.Servers)
		s.Arrivals = []phase.MAP{phase.Poisson(1), phase.IPP(2, 1, 1), phase.Erlang(2, 1).Renewal()}[rng.IntN(3)].ScaleToRate(rate / size)
		t.Run(fmt.Sprint(options), func(t *testing.T) {
			endless := solve(t, s)
			s.Capacity = 80
			large := solve(t, s)
			assert.InEpsilon(t, endless.WaitProb, large.WaitProb, 1e-11)
			for _, x := range []float64{0.1, 8} {
				assert.InEpsilon(t, endless.WaitDist.Survival(x), large.WaitDist.Survival(x), 1e-10)
				assert.InEpsilon(t, endless.ResponseTimeDist.Survival(x), large.ResponseTimeDist.Survival(x), 1e-10)
			}
			s.Capacity = s.Servers + options%5
			for _, res := range []queue.Result{endless, solve(t, s)} {
				assert.InEpsilon(t, 1, res.Throughput/rate+res.Loss+res.Abandon, 1e-12)
			}
		})
	}
}

func TestFewestServers(t *testing.T) {
	prompt := func(res queue.Result) bool { return res.ServiceLevel(0.1) >= 0.8 }
	servers, res, err := erlangA(37.5, 0, 0).FewestServers(t.Context(), prompt, nil)
	require.NoError(t, err)
	assert.Equal(t, 43, servers)
	assert.InEpsilon(t, 37.5/43, res.Utilization, 1e-14)

	// Here 3 servers keep up, and then none up to 7.
	slowing := erlangA(2.1, 0, 0)
	slowing.ServerSpeeds = []float64{1, 1, 1, 0.5, 0.29}
	for _, s := range []queue.Station{erlangA(30, 0, 2), slowing} {
		for _, limit := range []float64{1, 0.6, 0.1, 1e-9} {
			enough := func(res queue.Result) bool { return res.WaitProb <= limit }
			servers, _, err := s.FewestServers(t.Context(), enough, nil)
			require.NoError(t, err)
			for _, s.Servers = range []int{servers, servers - 1, 3} {
				res, err := s.Solve(t.Context(), nil)
				assert.True(t, s.Servers > servers || (err == nil && enough(res)) == (s.Servers == servers), "%d of %d", s.Servers, servers)
			}
		}
	}

	never := func(queue.Result) bool { return false }
	_, _, err = erlangA(3, 0, 0).FewestServers(t.Context(), never, nil)
	assert.ErrorContains(t, err, "nobody waits")
	slowing.Capacity = 9
	_, _, err = slowing.FewestServers(t.Context(), never, nil)
	assert.ErrorContains(t, err, "up to 9")
	_, _, err = slowing.FewestServers(t.Context(), nil, nil)
	assert.ErrorIs(t, err, ergodic.ErrInvalid)

	servers, _, err = queue.Deterministic{Arrivals: phase.Poisson(9), ServiceTime: 1}.FewestServers(t.Context(), func(res queue.Result) bool { return res.Wait < 0.35 }, nil)
	require.NoError(t, err)
	assert.Equal(t, 10, servers)
}

func TestBadOptions(t *testing.T) {
	for text, s := range map[string]queue.Station{
		"AbandonRate is -1":     {AbandonRate: -1},
		"BatchSizes[1] is NaN":  {BatchSizes: []float64{0, math.NaN()}},
		"BatchSizes sums to 2":  {BatchSizes: []float64{1, 1}},
		"every batch is empty":  {BatchSizes: []float64{1}},
		"ServerSpeeds[1] is 0,": {ServerSpeeds: []float64{1, 0}},
	} {
		s.Arrivals, s.Service, s.Servers = phase.Poisson(1), phase.Exponential(1), 2
		assert.ErrorIs(t, s.Validate(), ergodic.ErrInvalid)
		assert.ErrorContains(t, s.Validate(), text)
	}
	s := erlangA(1, 2, 0)
	s.BatchSizes = []float64{0, 0, 0, 1}
	_, err := s.Solve(t.Context(), nil)
	assert.ErrorContains(t, err, "drift is 1,")
}

func BenchmarkQueues(b *testing.B) {
	sizes := append([]float64{0}, slices.Repeat([]float64{0.01}, 100)...)
	for _, c := range []struct {
		name  string
		model solver
	}{
		{"erlang-a", erlangA(10_100, 10_000, 0.5)},
		{"batches", queue.Station{Arrivals: phase.Poisson(0.19), BatchSizes: sizes, Service: phase.Erlang(2, 2), Servers: 10}},
		{"fixed-10", queue.Deterministic{Arrivals: phase.Poisson(9), ServiceTime: 1, Servers: 10}},
		{"fixed-300", queue.Deterministic{Arrivals: phase.Poisson(290), ServiceTime: 1, Servers: 300}},
		{"sparse", queue.Station{Arrivals: phase.Poisson(27), Service: phase.Erlang(4, 4), Servers: 30}},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				_, err := c.model.Solve(b.Context(), nil)
				require.NoError(b, err)
			}
		})
	}
}

// At a very light load a customer meets at most one other. The mean number waiting is the square of
// the load, and underflows long before the wait does.
func TestVeryLightLoad(t *testing.T) {
	for _, load := range []float64{1e-20, 1e-140, 1e-160, 1e-240} {
		s := queue.Station{Arrivals: phase.Poisson(load), Service: phase.Exponential(1), Servers: 1}
		limited, erlang, impatient := s, s, s
		limited.Capacity, erlang.Service, impatient.AbandonRate = 5, phase.Erlang(2, 1), 3
		for _, c := range []struct {
			station       queue.Station
			wait, abandon float64 // over the load
		}{{s, 1, 0}, {limited, 1, 0}, {erlang, 3, 0}, {impatient, 1.0 / 16, 3.0 / 4}} {
			res, err := c.station.Solve(t.Context(), nil)
			require.NoError(t, err)
			assert.InEpsilon(t, c.wait*load, res.Wait, 1e-11, "%+v", c)
			assert.InDelta(t, c.abandon, res.Abandon/load, 1e-11, "%+v", c)
		}
		res, err := queue.CorrelatedStation{Arrivals: s.Arrivals, Service: phase.Poisson(1)}.Solve(t.Context(), nil)
		require.NoError(t, err)
		assert.InEpsilon(t, load, res.Wait, 1e-11)
	}
}
