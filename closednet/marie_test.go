package closednet

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/qbd/phase"
)

// randomService returns a distribution of one to three phases, with moves both ways.
func randomService(t *testing.T, rng *rand.Rand) phase.PH {
	k := 1 + rng.IntN(3)
	start, exit, moves := make([]float64, k), make([]float64, k), mat.NewDense(k, k, nil)
	for i := range k {
		start[rng.IntN(k)] += 1 / float64(k)
		exit[i] = math.Exp(rng.NormFloat64())
		moves.Set(i, rng.IntN(k), rng.Float64())
	}
	p, err := phase.FromRates(start, moves, exit)
	require.NoError(t, err)
	return p
}

// finiteSource solves the chain of an exponential delay and one station, with a
// place for each server. A retry rate of 0 makes a queue in random order. It
// returns the mean number of each class who think, and who wait.
func finiteSource(t *testing.T, servers int, retry float64, pop []int, think []float64, service []phase.PH) (thinking, waiting []float64) {
	type server struct{ class, phase int } // class 1 or 2, or 0 if it is free
	type state struct {
		think, wait [2]int
		servers     [3]server
	}
	var start state
	copy(start.think[:], pop)
	chain, err := ctmc.Explore(t.Context(), start, func(s state, to func(state, float64)) {
		begin := func(s state, at, r int, rate float64) {
			for k, p := range service[r].Alpha() {
				s.servers[at] = server{r + 1, k}
				to(s, rate*p)
			}
		}
		admit := func(s state, at int, each float64) {
			for r := range pop {
				next := s
				next.wait[r]--
				begin(next, at, r, each*float64(s.wait[r]))
			}
		}
		free := slices.Index(s.servers[:servers], server{})
		for r := range pop {
			next, rate := s, float64(s.think[r])/think[r]
			if next.think[r]--; free >= 0 {
				begin(next, free, r, rate)
			} else {
				next.wait[r]++
				to(next, rate)
			}
		}
		if free >= 0 {
			admit(s, free, retry)
		}
		for at, busy := range s.servers {
			if busy.class == 0 {
				continue
			}
			next := s
			for k, rate := range service[busy.class-1].Moves(busy.phase) {
				next.servers[at].phase = k
				to(next, rate)
			}
			next.servers[at] = server{}
			next.think[busy.class-1]++
			if rate, queued := service[busy.class-1].Exit()[busy.phase], s.wait[0]+s.wait[1]; retry == 0 && queued > 0 {
				admit(next, at, rate/float64(queued))
			} else {
				to(next, rate)
			}
		}
	}, nil)
	require.NoError(t, err)
	pi, err := chain.Stationary(t.Context(), nil)
	require.NoError(t, err)
	for r := range pop {
		thinking = append(thinking, pi.Mean(func(s state) float64 { return float64(s.think[r]) }))
		waiting = append(waiting, pi.Mean(func(s state) float64 { return float64(s.wait[r]) }))
	}
	return thinking, waiting
}

// With one delay for the rest of the network, the isolated station is the whole.
func TestOneStationAgainstItsChain(t *testing.T) {
	seeds := uint64(120)
	if testing.Short() {
		seeds = 20
	}
	for seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 2))
		var n Network
		var pop []int
		var think []float64
		var service []phase.PH
		for range 1 + seed%2 {
			pop, think, service = append(pop, 1+rng.IntN(4)), append(think, math.Exp(rng.NormFloat64())), append(service, randomService(t, rng))
			n.Classes = append(n.Classes, Class{Population: pop[len(pop)-1]})
		}
		servers, retry := 1+rng.IntN(3), float64(rng.IntN(2))*rng.Float64()
		n.Stations = []Station{Delay(think...), Retrial(servers, retry, service...)}
		if retry == 0 {
			n.Stations[1] = PhaseQueue(servers, service...)
		}
		thinking, waiting := finiteSource(t, servers, retry, pop, think, service)
		for r, class := range solved(t, n).Classes {
			near(t, thinking[r]/think[r], class.Throughput, 1e-10, "Throughput")
			near(t, waiting[r], class.Stations[1].Wait*class.Throughput, 1e-10, "the number waiting")
		}
	}
}

// The recursion must give equation 19 of Xu and Perros, as it is printed.
func TestSingleServerIsTheorem2(t *testing.T) {
	const mu1, mu2, a, omega, pop = 3.0, 0.4, 0.2, 0.7, 40
	n, err := Retrial(1, omega, phase.Coxian([]float64{mu1, mu2}, []float64{a})).node([]float64{1})
	require.NoError(t, err)
	s, lambda := newIsolation(n, []int{pop}), make([]float64, pop+1)
	for k := range lambda {
		lambda[k] = math.Sqrt(float64(pop-k)) / 3
		s.arrivals = append(s.arrivals, [2]float64{0, lambda[k]})
	}
	require.NoError(t, s.singleServer(job.Background()))
	v := mu1 * omega * (lambda[1] - a*lambda[1] + mu2) / ((lambda[1] + omega) * (lambda[1] + a*mu1 + mu2))
	near(t, v, s.departures[0], 1e-14, "v(1)")
	for k := 2; k <= pop; k++ {
		l, before, n := lambda[k], lambda[k-1], float64(k)
		z := (l + n*omega) * ((n-1)*omega*(mu1+mu2+l-v) + before*(a*mu1+mu2+l-v))
		v = n * mu1 * omega * (before + (n-1)*omega) * (l - a*l + mu2) / z
		near(t, v, s.departures[k-1], 1e-13, "v(n)")
	}
}

// isolatorFunc adapts a function of the arrival rates.
type isolatorFunc func(arrivals []float64) ([]float64, error)

func (f isolatorFunc) Isolate(_ context.Context, arrivals []float64, _ *ergodic.Settings) ([]float64, error) {
	return f(arrivals)
}

func TestCustomStation(t *testing.T) {
	calls := 0
	twoServers := Custom(isolatorFunc(func(arrivals []float64) ([]float64, error) {
		calls++
		rates := slices.Repeat([]float64{4}, len(arrivals))
		rates[0] = 2
		return rates, nil
	}))
	classes := []Class{{Population: 5}, {Population: 3, Visits: []float64{1, 2, 2}}}
	for _, c := range []struct {
		method  Method
		classes int
	}{{Marie, 1}, {HAM, 2}, {Tagged, 2}, {SingleClass, 2}} {
		calls = 0
		got := solved(t, Network{Stations: []Station{Delay(3), twoServers, twoServers}, Classes: classes[:c.classes], Method: c.method})
		known := LoadDependent([]float64{2, 4}, 1)
		sameSolution(t, solved(t, Network{Stations: []Station{Delay(3), known, known}, Classes: classes[:c.classes], Method: c.method}), got, 1e-9)
		if c.method != Tagged {
			assert.Equal(t, got.Iterations, calls, "the two copies are solved once")
		}
	}
}

// An isolator that depends on the arrivals must see what a built-in station sees.
func TestCustomStationSeesTheArrivals(t *testing.T) {
	builtIn := Retrial(2, 0.3, phase.Erlang(2, 1))
	imitation := Custom(isolatorFunc(func(arrivals []float64) ([]float64, error) {
		n, _ := builtIn.node([]float64{1})
		s := newIsolation(n, []int{len(arrivals)})
		for _, rate := range append(arrivals, 0) {
			s.arrivals = append(s.arrivals, [2]float64{0, rate})
		}
		err := s.solve(job.Background(), nil)
		return s.departures, err
	}))
	other, classes := PhaseQueue(1, phase.Erlang(3, 3)), []Class{{Population: 9}}
	want := solved(t, Network{Stations: []Station{other, builtIn}, Classes: classes})
	for _, method := range []Method{Marie, HAM} {
		got := solved(t, Network{Stations: []Station{other, imitation}, Classes: []Class{{Population: 4}, {Population: 5}}, Method: method})
		near(t, want.Stations[1].ResponseTime, got.Stations[1].ResponseTime, 1e-9, "ResponseTime")
	}
}

// mixed returns a network with a station of every kind, in the given unit of time.
func mixed(unit float64, method Method) Network {
	smooth, bursty := phase.Erlang(3, 4/unit), phase.BalancedHyperexponential(unit, 5)
	n := Network{
		Stations: []Station{Delay(4*unit, 7*unit), PhaseQueue(2, smooth, bursty), Retrial(1, 2/unit, bursty, smooth), Queue(1, 0.3*unit, 0.5*unit),
			ProcessorSharing(1, 0.2*unit, 0.6*unit), Loss(1, unit), LoadDependent([]float64{1, 1.5}, 0.4*unit)},
		Classes: []Class{{Population: 3}, {Population: 4, Visits: []float64{1, 1, 0.5, 0.5, 1, 1, 0}}},
		Method:  method,
	}
	if method == Marie {
		n.Classes[1].Population = 0
	}
	return n
}

var approximations = []Method{Marie, HAM, Tagged, SingleClass}

func TestUnitOfTimeDoesNotMatter(t *testing.T) {
	for _, method := range approximations {
		want := solved(t, mixed(1, method))
		for _, unit := range []float64{1e-200, 1e200} {
			for i, got := range solved(t, mixed(unit, method)).Stations {
				near(t, want.Stations[i].QueueLength, got.QueueLength, 1e-9, "QueueLength")
				near(t, want.Stations[i].Wait*unit, got.Wait, 1e-9, "Wait")
			}
		}
	}
}

func TestApproximationsAgreeRoughly(t *testing.T) {
	want := solved(t, mixed(1, ""))
	assert.Equal(t, HAM, want.Method)
	for _, method := range approximations[1:] {
		s := solved(t, mixed(1, method))
		var customers float64
		for i, got := range s.Stations {
			customers += got.QueueLength
			near(t, want.Stations[i].Throughput, got.Throughput, 0.1, "Throughput")
			d, err := s.Marginal(t.Context(), i, nil, nil)
			require.NoError(t, err)
			near(t, got.QueueLength, d.Mean(), 0.1, "the mean of the marginal")
		}
		near(t, 7, customers, 1e-14, "the population")
	}
}

func TestResultsDoNotDependOnWorkers(t *testing.T) {
	for _, method := range approximations {
		one, err := mixed(1, method).Solve(t.Context(), &ergodic.Settings{Workers: 1})
		require.NoError(t, err)
		four, err := mixed(1, method).Solve(t.Context(), &ergodic.Settings{Workers: 4})
		require.NoError(t, err)
		sameSolution(t, one, four, 0)
	}
}

func TestProgressAndFailureToConverge(t *testing.T) {
	var reports []ergodic.Progress
	settings := ergodic.Settings{Progress: func(p ergodic.Progress) { reports = append(reports, p) }}
	s, err := mixed(1, HAM).Solve(t.Context(), &settings)
	require.NoError(t, err)
	require.Len(t, reports, s.Iterations)
	assert.LessOrEqual(t, reports[s.Iterations-1].Estimate, 1e-10)

	for _, tolerance := range []float64{1e-3, 1e-6} {
		rough, err := mixed(1, HAM).Solve(t.Context(), &ergodic.Settings{Tolerance: tolerance})
		require.NoError(t, err)
		assert.Less(t, rough.Iterations, s.Iterations)
		sameSolution(t, s, rough, tolerance)
	}

	_, err = mixed(1, HAM).Solve(t.Context(), &ergodic.Settings{MaxIterations: 3})
	var failure *ergodic.NotConvergedError
	require.ErrorAs(t, err, &failure)
	assert.Equal(t, ergodic.NotConvergedError{Iterations: 3, Estimate: reports[2].Estimate, Tolerance: 1e-10}, *failure)
}

func TestFixedPointOfAMapThatCycles(t *testing.T) {
	// Plain iteration of this map jumps between ±10 for ever.
	var last []float64
	_, err := fixedPoint(job.Background(), []float64{8, -3}, 0, false, func(x, image, _ []float64) error {
		image[0], image[1], last = -10*math.Tanh(3*(x[0]-1))+1, 0.99*x[1]+0.01*x[0], x
		return nil
	})
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{1, 1}, last, 1e-9)
}
