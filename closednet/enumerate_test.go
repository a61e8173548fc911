package closednet

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/internal/job"
)

// randomProductForm returns a small network. Some of its stations and classes are
// copies or multiples of others.
func randomProductForm(rng *rand.Rand) Network {
	classes, stations := 1+rng.IntN(3), 2+rng.IntN(3)
	times := func() []float64 {
		x := make([]float64, []int{1, classes}[rng.IntN(2)])
		for r := range x {
			x[r] = math.Exp(3 * rng.NormFloat64())
		}
		return x
	}
	var n Network
	for i := range stations {
		options := []Station{Delay(times()...), Queue(1+rng.IntN(3), times()[0]), ProcessorSharing(1+rng.IntN(2), times()...),
			LoadDependent([]float64{1, 0.3, 2, 5, 4, 6, 1}[:1+rng.IntN(7)], times()...), Loss(1+rng.IntN(2), times()...)}
		if i == 0 {
			options = options[:4]
		} else {
			options = append(options, n.Stations[i-1], n.Stations[i-1])
		}
		n.Stations = append(n.Stations, options[rng.IntN(len(options))])
	}
	for r := range classes {
		visits := []float64{1 + float64(rng.IntN(2))}
		for range stations - 1 {
			visits = append(visits, []float64{0, 1, 1, 0.3}[rng.IntN(4)])
		}
		if r > 0 && rng.IntN(2) == 0 {
			copy(visits[1:], n.Classes[r-1].Visits[1:])
		}
		n.Classes = append(n.Classes, Class{Population: rng.IntN([]int{9, 4, 3}[classes-1]) + 1 - min(r, 1), Visits: visits})
	}
	return n
}

// speed returns the work that s does in a unit of time with k customers present.
func speed(s Station, k int) float64 {
	switch s.kind {
	case delay:
		return float64(k)
	case dependent:
		return s.speeds[min(k, len(s.speeds))-1]
	}
	return float64(min(k, s.servers))
}

// enumerate calls visit with every placement of the customers, by class and
// station, and its term of the product form. It returns their sum.
func enumerate(n Network, visit func(state [][]int, weight *big.Float)) *big.Float {
	number := func(x float64) *big.Float { return new(big.Float).SetPrec(200).SetFloat64(x) }
	state, sum := make([][]int, len(n.Classes)), number(0)
	for r := range state {
		state[r] = make([]int, len(n.Stations))
	}
	var place func(r, i, left int)
	place = func(r, i, left int) {
		switch {
		case i < len(n.Stations):
			for k := range left + 1 {
				state[r][i] = k
				place(r, i+1, left-k)
			}
		case left > 0:
		case r+1 < len(n.Classes):
			place(r+1, 0, n.Classes[r+1].Population)
		default:
			weight := number(1)
			for i, s := range n.Stations {
				present := 0
				for r, class := range n.Classes {
					for k := 1; k <= state[r][i]; k++ {
						if present++; s.kind == loss && present > s.servers {
							return
						}
						weight.Mul(weight, number(class.Visits[i]*s.times[min(r, len(s.times)-1)]*float64(present)))
						weight.Quo(weight, number(float64(k)*speed(s, present)))
					}
				}
			}
			sum.Add(sum, weight)
			visit(state, weight)
		}
	}
	place(0, 0, n.Classes[0].Population)
	return sum
}

// checkByEnumeration compares s with means over all states.
func checkByEnumeration(t *testing.T, n Network, s *Solution) {
	var states [][][]int
	var weights []*big.Float
	total := enumerate(n, func(state [][]int, weight *big.Float) {
		var own [][]int
		for _, row := range state {
			own = append(own, slices.Clone(row))
		}
		states, weights = append(states, own), append(weights, weight)
	})
	probs := make([]float64, len(weights))
	for k, w := range weights {
		probs[k], _ = w.Quo(w, total).Float64()
	}
	g, _ := total.Float64()
	require.InDelta(t, math.Log(g), s.LogConstant, 1e-12)

	for i, station := range n.Stations {
		for r, class := range n.Classes {
			var length, served, waiting, busy float64
			marginal, overall := make([]float64, class.Population+1), make([]float64, 20)
			for k, state := range states {
				present := 0
				for _, row := range state {
					present += row[i]
				}
				marginal[state[r][i]] += probs[k]
				if overall[present] += probs[k]; present == 0 {
					continue
				}
				share := probs[k] * float64(state[r][i]) / float64(present)
				length += share * float64(present)
				served += share * speed(station, present) / station.times[min(r, len(station.times)-1)]
				if station.kind == dependent {
					busy += share
				} else {
					busy += share * speed(station, present) / float64(station.servers)
					waiting += share * (float64(present) - speed(station, present))
				}
			}
			got := s.Classes[r].Stations[i]
			near(t, length, got.QueueLength, 1e-12, "QueueLength")
			near(t, served, got.Throughput, 1e-12, "Throughput")
			near(t, waiting, got.Wait*got.Throughput, 1e-12, "the number waiting")
			near(t, busy, got.Utilization, 1e-12, "Utilization")
			offered := s.Classes[r].Throughput * class.Visits[i]
			near(t, offered, served+offered*got.Loss, 1e-12, "the rate of visits")
			for _, c := range []struct {
				classes []int
				want    []float64
			}{{[]int{r}, marginal}, {nil, overall}} {
				d, err := s.Marginal(t.Context(), i, c.classes, nil)
				require.NoError(t, err)
				for k, p := range c.want {
					near(t, p, d.Prob(k), 1e-12, "a marginal probability")
				}
			}
		}
	}
}

func TestProductFormsAgainstEnumeration(t *testing.T) {
	seeds, ran := uint64(400), map[Method]int{}
	if testing.Short() {
		seeds = 60
	}
	for seed := range seeds {
		n := randomProductForm(rand.New(rand.NewPCG(seed, 1)))
		s := solved(t, n)
		require.True(t, s.Exact)
		checkByEnumeration(t, n, s)
		ran[s.Method]++

		// Both convolutions, whichever was chosen, on stations and classes left apart.
		j := job.Background()
		m, err := n.read(j)
		require.NoError(t, err)
		m, class := m.mergeClasses(false)
		if m.onlyDelays() {
			continue
		}
		for _, solver := range []solver{m.split().byStation(), m.split().byCustomer()} {
			a, err := solver.solve(j)
			require.NoError(t, err)
			other := &Solution{node: upTo(len(m.nodes)), pop: s.pop}
			require.NoError(t, other.measure(m, a.visits, class))
			sameSolution(t, s, other, 1e-12)
			require.InDelta(t, s.LogConstant, a.constant.Log(), 1e-12)
		}
	}
	assert.Greater(t, ran[MVA], 3)
	assert.Greater(t, ran[Convolution], 3)
}
