package closednet

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

// randomShared returns a delay and some shared stations of up to so many servers,
// with classes that each skip a fifth of those.
func randomShared(rng *rand.Rand, classes, pop, stations, servers int) Network {
	times := func(scale float64) (t []float64) {
		for range classes {
			t = append(t, scale*(0.1+0.9*rng.Float64()))
		}
		return t
	}
	n := Network{Stations: []Station{Delay(times(float64(classes*pop) * 1.5 * rng.Float64())...)}}
	for range stations {
		c := 1 + rng.IntN(servers)
		n.Stations = append(n.Stations, ProcessorSharing(c, times(float64(c))...))
	}
	for range classes {
		visits := slices.Repeat([]float64{1}, stations+1)
		for i := range stations {
			visits[i+1] = float64(min(rng.IntN(5), 1))
		}
		n.Classes = append(n.Classes, Class{Population: pop, Visits: visits})
	}
	return n
}

// checkLinearizer compares each class's throughput with the exact one on random networks.
func checkLinearizer(t *testing.T, networks, classes, pop, stations, servers int) {
	rng := rand.New(rand.NewPCG(1, uint64(servers)))
	var errs []float64
	for range networks {
		n := randomShared(rng, classes, pop, stations, servers)
		exact := solved(t, n)
		n.Method = Linearizer
		got, worst := solved(t, n), 0.0
		assert.True(t, exact.Exact && !got.Exact)
		for r, class := range exact.Classes {
			worst = max(worst, math.Abs(got.Classes[r].Throughput/class.Throughput-1))
		}
		errs = append(errs, worst)
	}
	slices.Sort(errs)
	t.Logf("%d classes of %d, %d stations of up to %d servers: median %.2g, worst %.2g", classes, pop, stations, servers, errs[networks/2], errs[networks-1])
	assert.Less(t, errs[networks-1], 0.01)
}

func TestLinearizer(t *testing.T) {
	checkLinearizer(t, 20, 4, 6, 5, 1)
	checkLinearizer(t, 20, 3, 10, 5, 4)
	checkLinearizer(t, 20, 3, 14, 4, 12)
	checkLinearizer(t, 2, 13, 1, 50, 1) // of the first order
}

func TestLinearizerOnLargeNetworks(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 3))
	for _, servers := range []int{1, 8} {
		for _, pop := range []int{1, 200} {
			n := randomShared(rng, 10, pop, 6, servers)
			n.Method = Linearizer
			for _, at := range solved(t, n).Stations[1:] {
				assert.Less(t, at.Utilization, 1.005)
			}
		}
	}
}
