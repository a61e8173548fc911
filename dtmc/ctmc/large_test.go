package ctmc_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// lengths holds the lengths of up to four queues.
type lengths [4]int32

// queues returns the rule of independent queues with room for top, served at rate 1.
func queues(top int32, loads ...float64) func(lengths, func(lengths, float64)) {
	return func(s lengths, to func(lengths, float64)) {
		for k, load := range loads {
			more, fewer := s, s
			more[k], fewer[k] = min(s[k]+1, top), max(s[k]-1, 0)
			to(more, load)
			to(fewer, 1)
		}
	}
}

// checkQueues compares every probability with the product of geometric distributions.
func checkQueues(t *testing.T, method ctmc.Method, top int32, loads ...float64) ctmc.Method {
	t.Helper()
	chain, err := ctmc.Explore(t.Context(), lengths{}, queues(top, loads...), nil)
	require.NoError(t, err)
	pi, err := chain.StationaryBy(t.Context(), method, nil)
	require.NoError(t, err)
	for s := range pi.All() {
		var want float64
		for k, load := range loads {
			length, decay := s[k], -math.Abs(math.Log(load))
			if load > 1 {
				length = top - length
			}
			want += float64(length)*decay + math.Log(math.Expm1(decay)/math.Expm1(float64(top+1)*decay))
		}
		// The second term is the spacing of float64 at so large a logarithm.
		if got := pi.LogProb(s); !(math.Abs(got-want) <= 1e-10-0x1p-51*want) {
			t.Fatalf("%s gives state %v the logarithm %v, not %v", pi.Method(), s, got, want)
		}
	}
	return pi.Method()
}

func TestFarBeyondFloat64(t *testing.T) {
	line, side := int32(200_000), int32(250)
	if testing.Short() {
		line, side = 5000, 50
	}
	checkQueues(t, "", line-1, 0.3)
	checkQueues(t, "", line-1, 3)
	checkQueues(t, "", side-1, 1e-3, 1e3)
}

func TestIterationBeyondFloat64(t *testing.T) {
	for _, method := range []ctmc.Method{ctmc.GaussSeidel, ctmc.BlockGaussSeidel, ctmc.Accelerated} {
		checkQueues(t, method, 7, 1e-60, 1e40)
	}
}

// TestHub has sums of so many equal terms that their rounding errors could add up.
func TestHub(t *testing.T) {
	const spokes = 20_000
	chain, err := ctmc.Explore(t.Context(), 0, func(s int, to func(int, float64)) {
		to(0, 0.3)
		for k := 1; s == 0 && k <= spokes; k++ {
			to(k, 0.1)
		}
	}, nil)
	require.NoError(t, err)
	for _, method := range []ctmc.Method{ctmc.GaussSeidel, ctmc.Accelerated} {
		pi, err := chain.StationaryBy(t.Context(), method, &ergodic.Settings{Tolerance: 1e-13})
		require.NoError(t, err, method)
		require.InEpsilon(t, 3.0/(3+spokes), pi.Prob(0), 1e-13, method)
	}
}
