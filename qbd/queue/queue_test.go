package queue_test

import (
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

type solver interface {
	Solve(context.Context, *ergodic.Settings) (queue.Result, error)
}

// solve also checks the distributions of the times against Little's law.
func solve(t *testing.T, s solver) queue.Result {
	t.Helper()
	res, err := s.Solve(t.Context(), nil)
	require.NoError(t, err)
	require.NoError(t, res.ResponseTimeDist.Validate())
	tol := 1e-11 + 1e-15*res.QueueLength
	assert.InDelta(t, res.Wait, res.WaitDist.Moment(1), tol*res.Wait)
	assert.InEpsilon(t, res.ResponseTime, res.ResponseTimeDist.Mean(), tol)
	return res
}

func TestPeers(t *testing.T) {
	data, err := os.ReadFile("testdata/peers.json")
	require.NoError(t, err)
	var cases []struct {
		Input struct{ D0, D1, S0, S1 [][]float64 }
		Want  map[string][]float64
		Rtol  float64
	}
	require.NoError(t, json.Unmarshal(data, &cases))
	require.Len(t, cases, 1)
	process := func(d0, d1 [][]float64) phase.MAP {
		n := len(d0)
		m, err := phase.NewMAP(mat.NewDense(n, n, slices.Concat(d0...)), mat.NewDense(n, n, slices.Concat(d1...)))
		require.NoError(t, err)
		return m
	}
	c := cases[0]
	res := solve(t, queue.CorrelatedStation{Arrivals: process(c.Input.D0, c.Input.D1), Service: process(c.Input.S0, c.Input.S1)})
	for n := range 6 {
		assert.InEpsilon(t, c.Want["p_customers"][n], res.QueueLengthDist.Prob(n), c.Rtol)
	}
	for k := range 3 {
		assert.InEpsilon(t, c.Want["customer_moments"][k], res.QueueLengthDist.Moment(k+1), c.Rtol)
		assert.InEpsilon(t, c.Want["sojourn_moments"][k], res.ResponseTimeDist.Moment(k+1), c.Rtol)
	}
}

func TestErlangC(t *testing.T) {
	const want = 0.901283301371
	res := solve(t, queue.Station{Arrivals: phase.Poisson(143), Service: phase.Exponential(1), Servers: 144})
	assert.InDelta(t, want, res.WaitProb, 5e-13)
	assert.InEpsilon(t, want, res.Wait, 1e-12)
	assert.InEpsilon(t, want*math.Exp(-3), res.WaitDist.Survival(3), 1e-12)
	assert.InEpsilon(t, 1-want*math.Exp(-3), res.WaitDist.CDF(3), 1e-12)
	assert.InEpsilon(t, math.Log(want/0.01), res.WaitDist.Quantile(0.99), 1e-12)
	assert.InEpsilon(t, math.Log(want/0.7), res.WaitDist.Quantile(0.3), 1e-11)
	assert.Zero(t, res.WaitDist.Quantile(0.05))
	assert.InEpsilon(t, 143.0/144, res.Utilization, 1e-15)
	assert.Zero(t, res.Loss)
}

// Erlang's loss formula holds for any distribution of the service time.
func TestErlangB(t *testing.T) {
	for _, c := range []struct {
		service phase.PH
		servers int
	}{{phase.Exponential(1), 400}, {phase.Erlang(3, 3), 9}, {phase.BalancedHyperexponential(1, 9), 30}} {
		logLoss := 0.0
		for n := 1; n <= c.servers; n++ {
			logLoss += math.Log(7 / (float64(n) + 7*math.Exp(logLoss)))
		}
		res := solve(t, queue.Station{Arrivals: phase.Poisson(7), Service: c.service, Servers: c.servers, Capacity: c.servers})
		assert.InDelta(t, logLoss, res.LogLoss, 1e-11)
		assert.InEpsilon(t, 7*(1-res.Loss), res.QueueLength, 1e-13)
		assert.Equal(t, []float64{0, 0, 1, 0}, []float64{res.WaitProb, res.WaitDist.Survival(0), res.WaitDist.CDF(0), res.WaitDist.Quantile(1)})
	}
}

func TestPollaczekKhinchine(t *testing.T) {
	for _, service := range []phase.PH{phase.Erlang(20, 20), phase.BalancedHyperexponential(1, 100), phase.Max(phase.Erlang(2, 1), phase.Exponential(1)).ScaleToMean(1)} {
		for _, load := range []float64{1e-9, 0.5, 0.999999} {
			res := solve(t, queue.Station{Arrivals: phase.Poisson(load), Service: service, Servers: 1})
			wait, tol := load*service.Moment(2)/(2*(1-load)), 1e-13+1e-15/(1-load)
			assert.InEpsilon(t, wait, res.Wait, tol)
			assert.InEpsilon(t, load, res.WaitProb, tol)
			assert.InEpsilon(t, 2*wait*wait+load*service.Moment(3)/(3*(1-load)), res.WaitProb*res.WaitDist.Delay().Moment(2), 2*tol)
		}
	}
}

func bursty(rate float64) phase.MAP {
	return phase.Superpose(phase.IPP(3, 0.5, 0.2), phase.Erlang(2, 1).Renewal()).ScaleToRate(rate)
}

// The two kinds of room find their distributions of time in unrelated ways.
func TestLargeRoomIsUnlimited(t *testing.T) {
	service := phase.Coxian([]float64{3, 0.8}, []float64{0.4})
	varying := phase.BalancedHyperexponential(1, 2).Correlated(0.5)
	for _, pair := range [][2]solver{
		{queue.Station{Arrivals: bursty(1.5), Service: service, Servers: 3}, queue.Station{Arrivals: bursty(1.5), Service: service, Servers: 3, Capacity: 200}},
		{queue.CorrelatedStation{Arrivals: bursty(0.3), Service: varying}, queue.CorrelatedStation{Arrivals: bursty(0.3), Service: varying, Capacity: 200}},
		{queue.Station{Arrivals: bursty(0.5), Service: service, Servers: 1, Capacity: 4}, queue.CorrelatedStation{Arrivals: bursty(0.5), Service: service.Renewal(), Capacity: 4}},
	} {
		a, b := solve(t, pair[0]), solve(t, pair[1])
		assert.InEpsilon(t, a.QueueLengthDist.Moment(2), b.QueueLengthDist.Moment(2), 1e-11)
		assert.InEpsilon(t, a.QueueLengthDist.Survival(3), b.QueueLengthDist.Survival(3), 1e-11)
		assert.Equal(t, a.QueueLengthDist.Quantile(0.999), b.QueueLengthDist.Quantile(0.999))
		assert.InEpsilon(t, a.WaitProb, b.WaitProb, 1e-11)
		for _, x := range []float64{0.01, 1, 20} {
			assert.InEpsilon(t, a.WaitDist.Survival(x), b.WaitDist.Survival(x), 1e-11)
			assert.InEpsilon(t, a.ResponseTimeDist.Prob(x), b.ResponseTimeDist.Prob(x), 1e-11)
		}
	}
}

func TestAgainstSimulation(t *testing.T) {
	const customers = 100000
	s := queue.Station{Arrivals: bursty(2.5), Service: phase.Erlang(3, 3), Servers: 3, Capacity: 7}
	res, src := solve(t, s), rand.NewPCG(1, 2)
	next, stop := iter.Pull(s.Arrivals.RandIntervals(src))
	defer stop()
	var (
		now, lost, waited, late float64
		departures              []float64
		free, limit             = make([]float64, s.Servers), res.ResponseTimeDist.Quantile(0.9)
	)
	for range customers {
		interval, _ := next()
		now += interval
		if departures = slices.DeleteFunc(departures, func(at float64) bool { return at <= now }); len(departures) == s.Capacity {
			lost++
			continue
		}
		slices.Sort(free)
		start := max(now, free[0])
		free[0] = start + s.Service.Rand(src)
		departures, waited = append(departures, free[0]), waited+start-now
		if free[0]-now > limit {
			late++
		}
	}
	assert.InEpsilon(t, res.Loss, lost/customers, 0.04)
	assert.InEpsilon(t, res.Wait, waited/(customers-lost), 0.03)
	assert.InEpsilon(t, 0.1, late/(customers-lost), 0.05)
}

func TestTimeUnitChangesNothing(t *testing.T) {
	for _, capacity := range []int{0, 9} {
		station := func(unit float64) queue.Result {
			return solve(t, queue.Station{Arrivals: bursty(1 / unit), Service: phase.Erlang(2, 2/unit), Servers: 2, Capacity: capacity})
		}
		for _, unit := range []float64{1e-200, 1e200} {
			assert.InEpsilon(t, station(1).ResponseTimeDist.Quantile(0.99)*unit, station(unit).ResponseTimeDist.Quantile(0.99), 1e-12)
		}
	}
}

func TestStationSurvivesJSON(t *testing.T) {
	s := queue.Station{Arrivals: bursty(1), Service: phase.Erlang(2, 3), Servers: 2, Capacity: 5}
	data, err := json.Marshal(s)
	require.NoError(t, err)
	var back queue.Station
	require.NoError(t, json.Unmarshal(data, &back))
	assert.Equal(t, s, back)
}

func TestBadQueues(t *testing.T) {
	arrivals, service := phase.Poisson(2), phase.Exponential(1)
	for _, c := range []struct {
		model solver
		want  error
		text  string
	}{
		{queue.Station{}, ergodic.ErrInvalid, "queue: Arrivals: phase: the MAP is empty"},
		{queue.CorrelatedStation{Arrivals: arrivals}, ergodic.ErrInvalid, "Service"},
		{queue.Station{Arrivals: arrivals, Service: service}, ergodic.ErrInvalid, "Servers is 0"},
		{queue.Station{Arrivals: arrivals, Service: service, Servers: 3, Capacity: 2}, ergodic.ErrInvalid, "Capacity is 2"},
		{queue.Station{Arrivals: arrivals, Service: service, Servers: 3, Capacity: -1}, ergodic.ErrInvalid, "Capacity is -1"},
		{queue.Station{Arrivals: arrivals, Service: service, Servers: 1}, ergodic.ErrUnstable, "drift is 1,"},
		{queue.Station{Arrivals: arrivals, Service: phase.Erlang(3, 3), Servers: 2}, ergodic.ErrUnstable, "drift is 0,"},
		{queue.Station{Arrivals: arrivals, Service: service, Servers: math.MaxInt}, ergodic.ErrTooLarge, "servers"},
		{queue.Station{Arrivals: arrivals, Service: service, Servers: 1, Capacity: math.MaxInt}, ergodic.ErrTooLarge, "states"},
		{queue.Station{Arrivals: arrivals, Service: phase.Erlang(10, 10), Servers: 50}, ergodic.ErrTooLarge, "50 servers"},
	} {
		res, err := c.model.Solve(t.Context(), nil)
		assert.ErrorIs(t, err, c.want)
		assert.ErrorContains(t, err, c.text)
		assert.True(t, math.IsNaN(res.QueueLengthDist.Mean()) && math.IsNaN(res.QueueLengthDist.CDF(1)))
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := queue.Station{Arrivals: arrivals, Service: service, Servers: 3}.Solve(ctx, &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
	assert.ErrorIs(t, err, context.Canceled)
}

func BenchmarkStation(b *testing.B) {
	for _, servers := range []int{10, 100} {
		s := queue.Station{Arrivals: phase.IPP(3, 0.1, 0.1).ScaleToRate(0.9 * float64(servers)), Service: phase.BalancedHyperexponential(1, 4), Servers: servers}
		b.Run(fmt.Sprintf("servers=%d", servers), func(b *testing.B) {
			for b.Loop() {
				_, err := s.Solve(b.Context(), nil)
				require.NoError(b, err)
			}
		})
	}
}
