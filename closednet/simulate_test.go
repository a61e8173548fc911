package closednet

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/qbd/phase"
)

func simulated(t testing.TB, n Network, plan Plan) *Solution {
	t.Helper()
	n.Method, n.Plan = Simulation, plan
	s, err := n.Solve(t.Context(), nil)
	require.NoError(t, err)
	return s
}

// within checks that each measure is within so many half-widths of the true one.
func within(t *testing.T, want, got *Solution, widths float64) {
	t.Helper()
	truth, width := numbers(want.Stations, want.Classes), numbers(got.HalfWidths.Stations, got.HalfWidths.Classes)
	for k, x := range numbers(got.Stations, got.Classes) {
		assert.InDelta(t, *truth[k], *x, widths**width[k]+1e-12, "measure %d", k)
		assert.LessOrEqual(t, *width[k], 0.1**truth[k]+1e-12, "measure %d", k)
	}
}

func TestSimulationOfEveryProductForm(t *testing.T) {
	n := Network{
		Stations: []Station{
			Delay(3, 1, 1), Queue(2, 0.9), ProcessorSharing(2, 0.5, 1.5, 1), LoadDependent([]float64{1, 1.5, 3}, 0.3, 0.8, 1),
			Loss(1, 1, 0.5, 1), Delay(0), ProcessorSharing(1, 0, 0.4, 1),
		},
		Classes: []Class{{Population: 4}, {Population: 3, Visits: []float64{1, 2, 0.5, 1, 1.5, 0, 1}}, {}},
	}
	want, err := n.Solve(t.Context(), nil)
	require.NoError(t, err)
	got := simulated(t, n, Plan{Events: 1e6})
	within(t, want, got, 2.5)
	assert.Equal(t, Simulation, got.Method)
	assert.False(t, got.Exact)
	assert.Empty(t, got.Notes)
	assert.Nil(t, want.HalfWidths)
}

// With one exponential delay beside it, a station in isolation is the whole network,
// so Marie's method is exact.
func TestSimulationOfPhasesAndRetries(t *testing.T) {
	bursty := phase.Hyperexponential([]float64{0.95, 0.05}, []float64{5, 0.06})
	coxian, err := phase.FitMeanSCV(1, 3)
	require.NoError(t, err)
	for _, station := range []Station{
		PhaseQueue(2, phase.Erlang(3, 3)), PhaseQueue(2, coxian), PhaseQueue(3, bursty), Retrial(3, 2, bursty), Retrial(1, 0.3, phase.Erlang(2, 4)),
	} {
		n := Network{Stations: []Station{Delay(3), station}, Classes: []Class{{Population: 7}}}
		want, err := n.Solve(t.Context(), nil)
		require.NoError(t, err)
		within(t, want, simulated(t, n, Plan{Events: 6e5}), 2)
	}
}

// Two classes with unlike times are served in the order in which they come.
func TestSimulationOfAQueueOfClasses(t *testing.T) {
	think, rate := [2]float64{0.5, 2}, [2]float64{0.7, 6}
	rule := func(line string, to func(string, float64)) {
		for r, name := range []string{"0", "1"} {
			to(line+name, float64(2-strings.Count(line, name))*think[r])
		}
		if line != "" {
			to(line[1:], rate[line[0]-'0'])
		}
	}
	chain, err := ctmc.Explore(t.Context(), "", rule, nil)
	require.NoError(t, err)
	pi, err := chain.Stationary(t.Context(), nil)
	require.NoError(t, err)
	got := simulated(t, Network{
		Stations: []Station{Delay(1/think[0], 1/think[1]), Queue(1, 1/rate[0], 1/rate[1])}, Classes: []Class{{Population: 2}, {Population: 2}},
	}, Plan{Events: 5e5})
	for r, name := range []string{"0", "1"} {
		want := pi.Mean(func(line string) float64 { return float64(strings.Count(line, name)) })
		assert.InDelta(t, want, got.Classes[r].Stations[1].QueueLength, 2*got.HalfWidths.Classes[r].Stations[1].QueueLength)
		assert.InEpsilon(t, want, got.Classes[r].Stations[1].QueueLength, 0.01)
	}
}

// A customer who comes straight back to a retrial station finds its server free, so
// the order of the visits matters.
func TestSimulationFollowsRouting(t *testing.T) {
	n := Network{
		Stations: []Station{Delay(1), Retrial(1, 0.2, phase.Exponential(3))},
		Classes:  []Class{{Population: 4, Routing: mat.NewDense(2, 2, []float64{0, 1, 0.25, 0.75})}},
	}
	got := simulated(t, n, Plan{Events: 5e5})
	n.Stations[1], n.Classes[0].Routing = Retrial(1, 0.2, phase.Exponential(0.75)), nil // the four visits as one
	want, err := n.Solve(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, want.Classes[0].Throughput, got.Classes[0].Throughput, 0.01)
}

// probs returns the probability of each of n outcomes.
func (c choice) probs(n int) []float64 {
	p := make([]float64, n)
	for _, column := range c {
		first := float64(column.first) * 0x1p-63
		p[column.outcomes[0]] += first / float64(len(c))
		p[column.outcomes[1]] += (1 - first) / float64(len(c))
	}
	return p
}

func TestCircularRoutes(t *testing.T) {
	assert.Equal(t, []float64{0, 0, 1}, circularRoutes([]float64{2, 2, 2})[1].probs(3))
	central := circularRoutes([]float64{0.25, 1, 0, 0.75})
	assert.Equal(t, []float64{0.25, 0, 0, 0.75}, central[1].probs(4))
	assert.Equal(t, []float64{0, 1, 0, 0}, central[3].probs(4))

	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		visits := []float64{random.ExpFloat64()}
		for range random.IntN(8) {
			visits = append(visits, float64(random.IntN(3))*random.ExpFloat64())
		}
		flow := make([]float64, len(visits))
		for from, route := range circularRoutes(visits) {
			floats.AddScaled(flow, visits[from], route.probs(len(visits)))
		}
		assert.InDeltaSlice(t, visits, flow, 1e-10)
	}
}

func burstyPort() Network {
	return Network{
		Stations: []Station{Delay(12), Retrial(8, 5, phase.Hyperexponential([]float64{0.98, 0.02}, []float64{6, 0.024}))},
		Classes:  []Class{{Population: 60}},
	}
}

func TestSimulationIsReproducible(t *testing.T) {
	n := burstyPort()
	n.Method, n.Plan = Simulation, Plan{Seed: 7, Precision: 0.2}
	one, err := n.Solve(t.Context(), &ergodic.Settings{Workers: 1})
	require.NoError(t, err)
	many, err := n.Solve(t.Context(), &ergodic.Settings{Workers: 5})
	require.NoError(t, err)
	assert.Equal(t, one, many)
	assert.NotEqual(t, one.Stations, simulated(t, n, Plan{Seed: 8, Precision: 0.2}).Stations)
	assert.LessOrEqual(t, one.HalfWidths.Stations[1].Wait, 0.2*one.Stations[1].Wait)

	text, err := json.Marshal(n)
	require.NoError(t, err)
	var back Network
	require.NoError(t, json.Unmarshal(text, &back))
	assert.Equal(t, n.Plan, back.Plan)
}

func TestSimulationNotes(t *testing.T) {
	queue := func(think float64, population int) Network {
		return Network{Stations: []Station{Delay(think), Queue(3, 1)}, Classes: []Class{{Population: population}}}
	}
	assert.Contains(t, simulated(t, queue(1e5, 5), Plan{Events: 1e5}).Notes, "No customer of Classes[0] was seen to wait")
	assert.Contains(t, simulated(t, burstyPort(), Plan{Events: 1e4}).Notes, "The run is short")
	assert.Contains(t, simulated(t, queue(3, 9), Plan{Events: 1e5, Precision: 1e-4}).Notes, "known only to within")
	tandem := Network{Stations: []Station{Queue(1, 1), Queue(1, 1.05)}, Classes: []Class{{Population: 4000}}}
	assert.Contains(t, simulated(t, tandem, Plan{Events: 5e5}).Notes, "had not settled")
	assert.LessOrEqual(t, simulated(t, queue(0.5, 50), Plan{Events: 1e5}).Stations[1].Utilization, 1.0)
}

type anyStation struct{ Isolator }

func TestSimulationRefuses(t *testing.T) {
	one := []Class{{Population: 3}}
	for want, n := range map[string]Network{
		"Stations[1] is Custom": {Stations: []Station{Delay(1), Custom(anyStation{})}, Classes: one},
		"Plan.Precision is 1":   {Stations: []Station{Delay(1)}, Classes: one, Plan: Plan{Precision: 1}},
		"Plan.Events is -1":     {Stations: []Station{Delay(1)}, Classes: one, Plan: Plan{Events: -1}},
		"too far apart":         {Stations: []Station{Delay(1e200), Queue(1, 1)}, Classes: one},
		"take no time":          {Stations: []Station{Delay(1), Delay(0)}, Classes: []Class{{Population: 1, Visits: []float64{1, 1e12}}}},
	} {
		n.Method = Simulation
		_, err := n.Solve(t.Context(), nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
	n := burstyPort()
	n.Method, n.Classes[0].Population = Simulation, 1e9
	_, err := n.Solve(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
}

func TestNotesOnApproximations(t *testing.T) {
	exp, erlang := phase.Exponential(1), phase.Erlang(2, 2)
	one, two := []Class{{Population: 4}}, []Class{{Population: 3}, {Population: 2, Visits: []float64{1, 2}}}
	for _, c := range []struct {
		want    string
		method  Method
		station Station
		classes []Class
	}{
		{"", Convolution, Queue(1, 5), two},
		{"", Marie, PhaseQueue(1, erlang), one},
		{"", HAM, Queue(2, 1, 2), two},
		{"slow retries, 0.1 in", Marie, Retrial(1, 0.1, exp), one},
		{"variation of 100", Marie, PhaseQueue(1, phase.BalancedHyperexponential(1, 100)), one},
		{"fewer than 16 servers", SingleClass, PhaseQueue(1, erlang), one},
		{"shared by several classes", SingleClass, Queue(1, 4, 5), two},
		{"one class 8 times as long", Tagged, Queue(2, 2, 0.25), two},
		{"has not been measured", SingleClass, Loss(1, 1, 2), two},
	} {
		s, err := Network{Stations: []Station{Delay(10), c.station}, Classes: c.classes, Method: c.method}.Solve(t.Context(), nil)
		require.NoError(t, err)
		assert.Contains(t, s.Notes, c.want)
		assert.Equal(t, c.want == "", s.Notes == "", s.Notes)
	}
	s, err := Network{Stations: []Station{Delay(0.01, 100), Retrial(2, 1, exp)}, Classes: []Class{{Population: 12}, {Population: 12}}, Method: Tagged}.Solve(t.Context(), nil)
	require.NoError(t, err)
	require.Greater(t, s.Stations[1].Utilization, 1.0)
	assert.Contains(t, s.Notes, "which is impossible")
}

func BenchmarkSimulation(b *testing.B) {
	const events = 2e6
	for b.Loop() {
		simulated(b, burstyPort(), Plan{Events: events})
	}
	b.ReportMetric(events*float64(b.N)/b.Elapsed().Seconds(), "events/s")
}
