package closednet

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/qbd/phase"
)

func solved(t testing.TB, n Network) *Solution {
	t.Helper()
	s, err := n.Solve(t.Context(), nil)
	require.NoError(t, err)
	return s
}

func near(t testing.TB, want, got, rtol float64, what string) {
	t.Helper()
	if !(math.Abs(got-want) <= rtol*math.Abs(want)) {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}

// sameSolution compares every measure.
func sameSolution(t testing.TB, want, got *Solution, rtol float64) {
	t.Helper()
	same := func(want, got []Measures) {
		t.Helper()
		for i, w := range want {
			near(t, w.Throughput, got[i].Throughput, rtol, "Throughput")
			near(t, w.Utilization, got[i].Utilization, rtol, "Utilization")
			near(t, w.QueueLength, got[i].QueueLength, rtol, "QueueLength")
			near(t, w.ResponseTime, got[i].ResponseTime, rtol, "ResponseTime")
			near(t, w.Wait, got[i].Wait, rtol, "Wait")
			near(t, w.Loss, got[i].Loss, rtol, "Loss")
		}
	}
	same(want.Stations, got.Stations)
	for r, class := range want.Classes {
		near(t, class.Throughput, got.Classes[r].Throughput, rtol, "the class's Throughput")
		same(class.Stations, got.Classes[r].Stations)
	}
}

// peerCases decodes the cases of one kind from testdata/peers.json.
func peerCases[Input, Want any](t *testing.T, kind string, check func(in Input, want Want, rtol float64)) {
	data, err := os.ReadFile("testdata/peers.json")
	require.NoError(t, err)
	var cases []struct {
		Kind        string
		Input, Want json.RawMessage
		Rtol        float64
	}
	require.NoError(t, json.Unmarshal(data, &cases))
	found := false
	for _, c := range cases {
		if c.Kind == kind {
			var in Input
			var want Want
			require.NoError(t, json.Unmarshal(c.Input, &in))
			require.NoError(t, json.Unmarshal(c.Want, &want))
			check(in, want, c.Rtol)
			found = true
		}
	}
	require.True(t, found)
}

func TestPeersWithOneClass(t *testing.T) {
	type input struct {
		N       int
		S, V    []float64
		Servers []int
	}
	peerCases(t, "closed-single-class", func(in input, want struct{ X, Q, R, U, G []float64 }, rtol float64) {
		for _, method := range []Method{"", Convolution, Marie, HAM, Tagged, SingleClass} {
			n := Network{Classes: []Class{{Population: in.N, Visits: in.V}}, Method: method}
			for i, time := range in.S {
				n.Stations = append(n.Stations, Queue(in.Servers[i], time))
			}
			s := solved(t, n)
			assert.True(t, s.Exact)
			for i, got := range s.Stations {
				near(t, want.X[i], got.Throughput, rtol, "X")
				near(t, want.Q[i], got.QueueLength, rtol, "Q")
				near(t, want.R[i], got.ResponseTime, rtol, "R")
				near(t, want.U[i], got.Utilization, rtol, "U")
			}
			for pop, g := range want.G {
				n.Classes[0].Population, n.Method = pop, ""
				near(t, g, math.Exp(solved(t, n).LogConstant), rtol, "G")
			}
		}
	})
}

func TestPeersWithTwoClasses(t *testing.T) {
	type input struct {
		N    []int
		S, V [][]float64
	}
	type output struct {
		Q [][]float64
		X []float64 `json:"class_throughput"`
	}
	peerCases(t, "closed-multi-class", func(in input, want output, rtol float64) {
		for _, method := range []Method{MVA, Convolution, HAM, Tagged} {
			s := solved(t, Network{
				Stations: []Station{ProcessorSharing(1, in.S[0][0], in.S[1][0]), ProcessorSharing(1, in.S[0][1], in.S[1][1])},
				Classes:  []Class{{Population: in.N[0], Visits: in.V[0]}, {Population: in.N[1], Visits: in.V[1]}},
				Method:   method,
			})
			for r, class := range s.Classes {
				near(t, want.X[r], class.Throughput, rtol, "X")
				for i, got := range class.Stations {
					near(t, want.Q[r][i], got.QueueLength, rtol, "Q")
				}
			}
		}
	})
}

func TestPeersWithMarie(t *testing.T) {
	type input struct {
		N      int
		Coxian []struct {
			Rates   []float64
			Proceed []float64 `json:"continue_prob"`
		}
	}
	type output struct {
		X float64
		Q []float64
	}
	peerCases(t, "closed-marie", func(in input, want output, rtol float64) {
		n := Network{Classes: []Class{{Population: in.N}}}
		for _, c := range in.Coxian {
			n.Stations = append(n.Stations, PhaseQueue(1, phase.Coxian(c.Rates, c.Proceed)))
		}
		s := solved(t, n)
		assert.Equal(t, Marie, s.Method)
		assert.False(t, s.Exact)
		near(t, want.X, s.Classes[0].Throughput, rtol, "X")
		for i, q := range want.Q {
			near(t, q, s.Stations[i].QueueLength, rtol, "Q")
			d, err := s.Marginal(t.Context(), i, []int{0}, nil)
			require.NoError(t, err)
			near(t, q, d.Mean(), rtol, "the mean of the marginal")
		}
	})
}

func TestStableWhereNaiveRecursionsFail(t *testing.T) {
	for _, pop := range []int{90, 1000, 100000} {
		s := solved(t, Network{Stations: []Station{Delay(10), Queue(8, 4)}, Classes: []Class{{Population: pop}}})
		near(t, float64(pop)/2-10, s.Stations[1].ResponseTime, 1e-11, "the response time")
	}
	for _, time := range []float64{100, 0.01, 1e200, 1e-200} {
		for _, method := range []Method{MVA, Convolution} {
			s := solved(t, Network{Stations: []Station{Queue(1, time), Queue(1, time/2)}, Classes: []Class{{Population: 200}}, Method: method})
			near(t, 199, s.Stations[0].QueueLength, 1e-13, "the long queue")
			near(t, 1, s.Stations[1].QueueLength, 1e-13, "the short queue")
			near(t, 200*math.Log(time)+math.Ln2, s.LogConstant, 1e-13, "LogConstant")
		}
	}
}

func TestMarginalBelowFloat64(t *testing.T) {
	s := solved(t, Network{Stations: []Station{Queue(1, 1), Queue(1, 0.5)}, Classes: []Class{{Population: 5000}}})
	d, err := s.Marginal(t.Context(), 1, nil, nil)
	require.NoError(t, err)
	near(t, -5001*math.Ln2, d.LogProb(5000), 1e-14, "LogProb")
	near(t, math.Ldexp(1, -901), d.Survival(900), 1e-13, "Survival")
	near(t, 0.875, d.CDF(2), 1e-14, "CDF")
	near(t, math.Sqrt2, d.StdDev(), 1e-13, "StdDev")
	assert.Equal(t, []int{0, 0, 2, 3, 5000, -1},
		[]int{d.Quantile(0), d.Quantile(0.5), d.Quantile(0.875), d.Quantile(0.9), d.Quantile(1), d.Quantile(2)})
	assert.Equal(t, []float64{0, 0, 0, 1, 1, 0},
		[]float64{d.Prob(-1), d.Prob(5001), d.CDF(-1), d.CDF(5000), d.Survival(-1), d.Survival(5000)})
}

func TestManyIdenticalStations(t *testing.T) {
	// Stations whose speeds rise with the load are delays in disguise.
	speeds := make([]float64, 60)
	for k := range speeds {
		speeds[k] = float64(k + 1)
	}
	for _, classes := range [][]Class{{{Population: 60}}, {{Population: 9}, {Population: 30}}} {
		times, scaled := []float64{2, 3}[:len(classes)], []float64{1998, 2997}[:len(classes)]
		s := solved(t, Network{Stations: append(slices.Repeat([]Station{LoadDependent(speeds, times...)}, 999), Queue(1, 100)), Classes: classes})
		want := solved(t, Network{Stations: []Station{Delay(scaled...), Queue(1, 100)}, Classes: classes})
		near(t, want.Stations[1].Wait, s.Stations[999].Wait, 1e-12, "Wait")
		near(t, 2, s.Classes[0].Stations[17].ResponseTime, 1e-12, "ResponseTime")
	}
}

func TestManyClasses(t *testing.T) {
	// 40 classes at two kinds of station are beyond a table over the populations.
	n := Network{Classes: slices.Repeat([]Class{{Population: 2}}, 40)}
	var think, cpu, disk []float64
	for r := range n.Classes {
		think, cpu, disk = append(think, 10+float64(r)), append(cpu, 0.1+0.01*float64(r)), append(disk, 1-0.02*float64(r))
	}
	n.Stations = []Station{Delay(think...), ProcessorSharing(1, cpu...), ProcessorSharing(2, disk...)}
	exact := solved(t, n)
	assert.Equal(t, Convolution, exact.Method)
	n.Method = Tagged
	tagged := solved(t, n)
	assert.False(t, tagged.Exact)
	for r, class := range exact.Classes {
		near(t, class.Throughput, tagged.Classes[r].Throughput, 0.01, "Throughput")
	}

	// With many kinds of station as well, no exact method is affordable.
	for i := range 8 {
		times := slices.Clone(cpu)
		times[i] *= 2
		n.Stations = append(n.Stations, ProcessorSharing(1, times...))
	}
	n.Method = ""
	assert.Equal(t, Linearizer, solved(t, n).Method)
}

func TestRouting(t *testing.T) {
	stations := []Station{Queue(1, 9), Queue(1, 9), Queue(2, 1), Delay(3), Queue(1, 2)}
	routed := solved(t, Network{Stations: stations, Classes: []Class{{Population: 7, Routing: mat.NewDense(5, 5, []float64{
		0, 0, 0, 0, 0, // never visited
		0, 0, 1, 0, 0, // left for good
		0, 0, 0.25, 0.5, 0.25,
		0, 0, 1, 0, 0,
		0, 0, 0.5, 0, 0.5,
	})}}})
	want := solved(t, Network{Stations: stations, Classes: []Class{{Population: 7, Visits: []float64{0, 0, 1, 0.5, 0.5}}}})
	sameSolution(t, want, routed, 1e-14)
}

func TestFlowEquivalentChangesNothingElsewhere(t *testing.T) {
	for _, inner := range []Station{Queue(3, 2), Retrial(2, 0.5, phase.Erlang(2, 1))} {
		n := Network{
			Stations: []Station{Queue(2, 1), inner, Delay(4), Loss(2, 3), inner},
			Classes:  []Class{{Population: 12, Visits: []float64{2, 1, 0.5, 1, 1}}},
		}
		rates, err := n.FlowEquivalent(t.Context(), []int{1, 3, 4}, nil)
		require.NoError(t, err)
		whole := solved(t, n)
		reduced := solved(t, Network{
			Stations: []Station{Queue(2, 1), Delay(4), LoadDependent(rates, 1)},
			Classes:  []Class{{Population: 12, Visits: []float64{2, 0.5, 1}}},
		})
		near(t, whole.Stations[0].Wait, reduced.Stations[0].Wait, 1e-9, "Wait")
		near(t, whole.Classes[0].Throughput, reduced.Classes[0].Throughput, 1e-9, "Throughput")
	}
}

func BenchmarkExact(b *testing.B) {
	three := []Class{{Population: 40}, {Population: 40}, {Population: 40}}
	for name, n := range map[string]Network{
		"one class": {Stations: []Station{Delay(1e4), Queue(64, 4), Queue(8, 0.4), Queue(1, 0.06)}, Classes: []Class{{Population: 100000}}},
		"three classes": {Classes: three, Stations: []Station{Delay(9, 20, 30), ProcessorSharing(4, 1, 2, 3), Queue(2, 0.4),
			ProcessorSharing(1, 0.3, 0.2, 0.1), ProcessorSharing(1, 0.1, 0.3, 0.1)}},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				solved(b, n)
			}
		})
	}
}

// Convolution would need gigabytes here, and MVA next to nothing.
func TestOneLargeClassKeepsMVA(t *testing.T) {
	n := Network{Classes: []Class{{Population: 50_000_000}}}
	for i := range 200 {
		n.Stations = append(n.Stations, Queue(1, float64(1+i)))
	}
	j := job.Background()
	m, err := n.read(j)
	require.NoError(t, err)
	assert.Equal(t, MVA, m.choose(j))
}
