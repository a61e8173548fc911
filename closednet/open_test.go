package closednet

import (
	"encoding/json"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
)

func TestJackson(t *testing.T) {
	// Station 3 is out of reach, and would keep its customers for ever.
	n := Network{
		Stations: []Station{Queue(1, 0.5), Queue(2, 1), Loss(2, 4), Queue(1, 9)},
		Open:     []OpenClass{{ArrivalRate: 0.5, Routing: mat.NewDense(4, 4, []float64{0, 1, 0, 0, 0.5, 0, 0.25, 0, 0, 0, 0, 0, 0, 0, 0, 1})}},
	}
	text, err := json.Marshal(n)
	require.NoError(t, err)
	var back Network
	require.NoError(t, json.Unmarshal(text, &back))
	s := solved(t, back)
	assert.True(t, s.Exact)
	got := []float64{s.Stations[0].QueueLength, s.Stations[1].Wait, s.Stations[2].Loss, s.Classes[0].CycleTime}
	assert.InEpsilonSlice(t, []float64{1, 1.0 / 3, 0.2, 2 + 8.0/3 + 1.6}, got, 1e-14)
	assert.Zero(t, s.Stations[3])
	d, err := s.Marginal(t.Context(), 0, nil, nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 0x1p-701, d.Survival(700), 1e-12)

	n.Open[0].ArrivalRate = 1.5
	_, err = n.Solve(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrUnstable)
	assert.ErrorContains(t, err, "Stations[0]")
	assert.ErrorContains(t, err, "drift is 1,")
}

// A closed class that waits at a saturated source of its own is a Poisson stream to the
// other stations.
func TestOpenIsTheLimitOfClosed(t *testing.T) {
	for name, station := range map[string]Station{
		"single": ProcessorSharing(1, 1, 0.3, 0.5), "shared": ProcessorSharing(3, 2, 1, 2.5), "queue": Queue(9, 6), "delay": Delay(1, 2, 3),
		"loss": Loss(3, 2, 1, 4), "dependent": LoadDependent([]float64{1, 3, 2}, 1, 2, 1),
	} {
		t.Run(name, func(t *testing.T) {
			visits := [][]float64{{1, 2, 1, 0}, {2, 1, 0, 0}, {1, 0, 1, 1}}
			n := Network{Stations: []Station{station, Delay(2), Queue(2, 0.5), Queue(1, 2)}}
			for r, pop := range []int{4, 2, 160} {
				n.Classes = append(n.Classes, Class{Population: pop, Visits: visits[r]})
			}
			want := solved(t, n)
			n.Classes, n.Open = n.Classes[:2], []OpenClass{{ArrivalRate: 0.5, Visits: []float64{1, 0, 1, 0}}}
			got := solved(t, n)
			assert.True(t, got.Exact)
			marginals := make([]float64, 2)
			for k, s := range []*Solution{want, got} {
				d, err := s.Marginal(t.Context(), 0, nil, nil)
				require.NoError(t, err)
				marginals[k] = d.Moment(3)
				s.Stations = s.Stations[:3]
				s.Classes[2].CycleTime = 0
				for r := range s.Classes {
					s.Classes[r].Stations = s.Classes[r].Stations[:3]
				}
			}
			near(t, marginals[0], marginals[1], 1e-11, "the third moment")
			sameSolution(t, want, got, 1e-11)
			for _, n.Method = range []Method{Linearizer, HAM, Tagged, SingleClass} {
				near(t, want.Stations[0].QueueLength, solved(t, n).Stations[0].QueueLength, map[bool]float64{true: 0.04, false: 0.25}[n.Method == Linearizer], string(n.Method))
			}
		})
	}
}

func TestMixedByMeanValues(t *testing.T) {
	n := Network{Stations: []Station{Delay(3), ProcessorSharing(1, 1, 0.5), Queue(1, 0.25)}, Classes: []Class{{Population: 5}}, Open: []OpenClass{{ArrivalRate: 1}}, Method: MVA}
	want := solved(t, n)
	n.Method = Convolution
	sameSolution(t, want, solved(t, n), 1e-13)
}

func TestBadOpenClasses(t *testing.T) {
	loop := mat.NewDense(2, 2, []float64{0, 1, 1, 0})
	for text, class := range map[string]OpenClass{
		"Open[0].ArrivalRate is NaN":  {ArrivalRate: math.NaN()},
		"Visits has 1":                {Visits: []float64{1}},
		"both given":                  {Visits: []float64{1, 1}, Routing: loop},
		"without Routing":             {Entry: []float64{1, 0}},
		"Entry sums to 2":             {Entry: []float64{1, 1}, Routing: loop},
		"never leave":                 {Routing: loop},
		"sum 2 in row 0":              {Routing: mat.NewDense(2, 2, slices.Repeat([]float64{1}, 4))},
		"Stations[1], which has no p": {ArrivalRate: 0.1},
	} {
		err := Network{Stations: []Station{Delay(1), Queue(1, 1, 2)}, Classes: []Class{{Population: 2}}, Open: []OpenClass{class}}.Validate()
		assert.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, text)
	}
	_, err := Network{Stations: []Station{Delay(1)}, Open: []OpenClass{{ArrivalRate: 1}}, Method: Simulation}.Solve(t.Context(), nil)
	assert.ErrorContains(t, err, "for closed classes")
}
