package closednet

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
)

func small() Network {
	return Network{Stations: []Station{Delay(1), Queue(2, 1)}, Classes: []Class{{Population: 3}, {Population: 2, Visits: []float64{1, 2}}}}
}

func TestBadNetworks(t *testing.T) {
	station := func(s Station) func(*Network) { return func(n *Network) { n.Stations[1] = s } }
	class := func(c Class) func(*Network) { return func(n *Network) { n.Classes[1] = c } }
	routing := func(p ...float64) func(*Network) { return class(Class{Routing: mat.NewDense(2, len(p)/2, p)}) }
	for want, change := range map[string]func(*Network){
		"Stations is empty":                         func(n *Network) { *n = Network{} },
		"Classes is empty":                          func(n *Network) { n.Classes = nil },
		`Method is "fast"`:                          func(n *Network) { n.Method = "fast" },
		"Stations[1]: the zero Station":             station(Station{}),
		"Stations[1]: the Isolator is nil":          station(Custom(nil)),
		"Stations[1]: there are 0 service times":    station(Delay()),
		"Stations[1]: there are 3 service times":    station(Loss(1, 1, 2, 3)),
		"Stations[1]: servers is 0":                 station(Queue(0, 1)),
		"Stations[1]: times[1] is NaN":              station(Delay(1, math.NaN())),
		"Stations[1]: times[0] is -1":               station(ProcessorSharing(1, -1)),
		"Stations[1]: times[0] is +Inf":             station(Queue(1, math.Inf(1))),
		"Stations[1]: the mean time of class 1":     station(Queue(1, 1, 0)),
		"Stations[1]: speeds is empty":              station(LoadDependent(nil, 1)),
		"Stations[1]: speeds[1] is 0":               station(LoadDependent([]float64{1, 0}, 1)),
		"Stations[1]: retryRate is 0":               station(Retrial(1, 0, phase.Exponential(1))),
		"Stations[1]: service[1]":                   station(PhaseQueue(1, phase.Exponential(1), phase.PH{})),
		"Classes[1].Population is -1":               class(Class{Population: -1}),
		"Classes[1].Visits has 1 elements":          class(Class{Visits: []float64{1}}),
		"Classes[1].Visits[0] is -2":                class(Class{Visits: []float64{-2, 1}}),
		"Classes[1].Visits and Routing":             class(Class{Visits: []float64{1, 1}, Routing: mat.NewDense(2, 2, nil)}),
		"Classes[1] spends no time":                 class(Class{Population: 1, Visits: []float64{0, 0}}),
		"Classes[1].Routing is 2×1":                 routing(1, 1),
		"Classes[1].Routing has -0.5 in row 0":      routing(1.5, -0.5, 1, 0),
		"Classes[1].Routing has the sum 0.9":        routing(0.4, 0.5, 1, 0),
		"Classes[1].Routing has the sum 0 in row 1": routing(0, 1, 0, 0),
		"Classes[1].Routing has the sum 0 in row 0": routing(0, 0, 0, 0),
		"Classes[0] has nowhere to be but":          func(n *Network) { n.Stations = []Station{Loss(1, 1), Queue(1, 1, 2)} },
	} {
		n := small()
		change(&n)
		_, err := n.Solve(t.Context(), nil)
		assert.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, "closednet: "+want)
		assert.EqualError(t, n.Validate(), err.Error())
	}
	n := small()
	routing(1, 0, 0, 1)(&n)
	assert.ErrorIs(t, n.Validate(), ergodic.ErrReducible)
}

func TestUnsolvableNetworks(t *testing.T) {
	isolator := func(rates ...float64) Station {
		return Custom(isolatorFunc(func([]float64) ([]float64, error) { return rates, nil }))
	}
	three := small().Classes
	three = append(three, Class{Population: 1, Visits: []float64{3, 1}})
	for want, n := range map[string]Network{
		"Stations[1] has no product form":     {Stations: []Station{Delay(1), Queue(1, 1, 2)}, Classes: small().Classes, Method: Convolution},
		"neither a delay nor a single server": {Stations: small().Stations, Classes: small().Classes, Method: MVA},
		"which is for one class":              {Stations: small().Stations, Classes: small().Classes, Method: Marie},
		"which is for two classes":            {Stations: small().Stations, Classes: three, Method: HAM},
		"Isolate returned 1 rates for 5":      {Stations: []Station{Delay(1), isolator(1)}, Classes: small().Classes},
		"departure rate with 3 present is 0":  {Stations: []Station{Delay(1), isolator(1, 1, 0, 1, 1)}, Classes: small().Classes},
		"beyond the range of float64":         {Stations: []Station{Queue(1, 1e308), Delay(1)}, Classes: small().Classes},
	} {
		require.NoError(t, n.Validate())
		_, err := n.Solve(t.Context(), nil)
		assert.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
}

func TestBadQuestions(t *testing.T) {
	s, aggregated := solved(t, small()), solved(t, mixed(1, Tagged))
	marginal := func(s *Solution, station int, classes ...int) error {
		_, err := s.Marginal(t.Context(), station, classes, nil)
		return err
	}
	equivalent := func(n Network, stations ...int) error {
		_, err := n.FlowEquivalent(t.Context(), stations, nil)
		return err
	}
	one := Network{Stations: []Station{Delay(1), Loss(2, 1)}, Classes: []Class{{Population: 3}}}
	for want, err := range map[string]error{
		"did not come from Solve": marginal(&Solution{}, 0),
		"station is 2":            marginal(s, 2),
		"classes holds -1":        marginal(s, 0, -1),
		"classes holds 1 twice":   marginal(s, 0, 1, 1),
		"aggregates the classes":  marginal(aggregated, 0, 0),
		"is for one class":        equivalent(small(), 0),
		"stations holds 5":        equivalent(one, 5),
		"cannot hold 1 customers": equivalent(one),
		"cannot hold 3 customers": equivalent(one, 1),
	} {
		assert.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
}

func TestNoCustomers(t *testing.T) {
	s := solved(t, Network{Stations: mixed(1, "").Stations, Classes: []Class{{}, {}}})
	assert.True(t, s.Exact)
	assert.Equal(t, make([]Measures, 7), s.Stations)
	d, err := s.Marginal(t.Context(), 1, []int{1}, nil)
	require.NoError(t, err)
	assert.Equal(t, 1.0, d.Prob(0))
}

func TestTooLarge(t *testing.T) {
	for _, method := range methods {
		for _, pop := range []int{math.MaxInt, 900_000_000} {
			n := Network{Stations: []Station{Delay(1, 2), ProcessorSharing(1, 1, 2), ProcessorSharing(1, 2, 1)},
				Classes: []Class{{Population: pop}, {Population: pop}}, Method: method}
			if method == Linearizer {
				n.Stations[1] = ProcessorSharing(2, 1, 2) // single servers cost it nothing at any population
			}
			if method == Marie {
				n.Classes[1].Population = 0
			}
			_, err := n.Solve(t.Context(), nil)
			assert.ErrorIs(t, err, ergodic.ErrTooLarge, method)
		}
	}
	n := Network{Stations: []Station{Delay(1), PhaseQueue(100, phase.Erlang(50, 1))}, Classes: []Class{{Population: 200}}, Method: Marie}
	_, err := n.Solve(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
	n.Method = ""
	assert.Equal(t, SingleClass, solved(t, n).Method)
}

func TestCancelling(t *testing.T) {
	networks := []Network{
		{Stations: []Station{Delay(1), Queue(1, 1)}, Classes: []Class{{Population: 2_000_000_000}}},
		small(),
		{Stations: []Station{Delay(1, 2), ProcessorSharing(2, 1, 2)}, Classes: slices.Repeat([]Class{{Population: 3000}}, 2)},
	}
	for _, method := range approximations {
		networks = append(networks, mixed(1, method))
	}
	for _, n := range networks {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := n.Solve(ctx, &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
		assert.ErrorIs(t, err, context.Canceled)
		cancel()
	}
}

func TestFailuresOfAnIsolatorReachTheCaller(t *testing.T) {
	n, own := mixed(1, Tagged), errors.New("out of order")
	n.Stations[5] = Custom(isolatorFunc(func([]float64) ([]float64, error) { return nil, own }))
	_, err := n.Solve(t.Context(), nil)
	assert.ErrorIs(t, err, own)
	n.Stations[5] = Custom(isolatorFunc(func([]float64) ([]float64, error) { panic(own) }))
	assert.PanicsWithValue(t, own, func() { _, _ = n.Solve(t.Context(), nil) })
}

func TestInputsAreNotChanged(t *testing.T) {
	for _, method := range approximations {
		n := mixed(1, method)
		solved(t, n)
		assert.Equal(t, mixed(1, method), n)
	}
}
