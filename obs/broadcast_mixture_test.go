package obs_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/obs"
)

// oneReceiver returns a network in which every node sends bursts to receiver 0, which has
// channel 0 to itself, in blocks of so many service slots.
func oneReceiver(t *testing.T, nodes, channels, block, tuning, buffer int) obs.Broadcast {
	t.Helper()
	b := obs.Broadcast{TransmitBuffer: 2, ReceiveBuffer: buffer}
	for i := range nodes {
		sources := slices.Repeat([]dph.MMBP{{P: [][]float64{{1}}, Arrival: []float64{0}}}, channels)
		sources[0] = dph.MMBP{P: [][]float64{{0.96, 0.04}, {0.1, 0.9}}, Arrival: []float64{0.01, (1.6 + 0.1*float64(i)) / float64(nodes)}}
		routing := append([]float64{1}, make([]float64, nodes-1)...)
		b.Channel, b.Routing, b.Sources = append(b.Channel, min(i, channels-1)), append(b.Routing, routing), append(b.Sources, sources)
	}
	var err error
	b.Schedule, err = obs.NewUnpaddedSchedule(slices.Repeat([][]int{slices.Repeat([]int{block}, channels)}, nodes), tuning)
	require.NoError(t, err)
	return b
}

func broadcastBy(t *testing.T, b obs.Broadcast, method obs.Method) obs.BroadcastResult {
	t.Helper()
	b.Method = method
	res, err := b.Solve(t.Context(), nil)
	require.NoError(t, err)
	return res
}

func TestMixtureAgainstTheJointChain(t *testing.T) {
	repeated, overloaded, wrapped := oneReceiver(t, 4, 3, 2, 1, 8), oneReceiver(t, 4, 2, 2, 0, 20), oneReceiver(t, 4, 2, 3, 0, 8)
	require.Equal(t, 4, repeated.Schedule.Repeats)
	for i := range 4 {
		overloaded.Sources[i][0].Arrival[0] = 0.4
		wrapped.Schedule.Start[i][0] += 5
		wrapped.Schedule.Start[i][1] += 5
	}
	for name, b := range map[string]obs.Broadcast{
		"plain": oneReceiver(t, 4, 2, 2, 0, 10), "repeats": repeated, "overloaded": overloaded, "a block across the end": wrapped,
		"N = C": oneReceiver(t, 4, 4, 2, 0, 1), "N = C with room": oneReceiver(t, 4, 4, 2, 0, 2),
	} {
		b.Sources[1][0].Arrival = []float64{0, 0} // three feeds keep the joint chain small
		res := broadcastBy(t, b, obs.Mixture)
		want, got := broadcastBy(t, b, obs.Exact).Receive[0], res.Receive[0]
		assert.Equal(t, obs.Mixture, res.Method)
		assert.False(t, res.Exact)
		assert.Empty(t, res.Notes, name)
		assert.InDelta(t, want.Loss, got.Loss, 0.06*want.Loss, name)
		assert.InEpsilon(t, want.QueueLength, got.QueueLength, 0.04, name)
		assert.InDeltaSlice(t, want.QueueLengthDist, got.QueueLengthDist, 0.02, name)
		if b.Schedule.Repeats > 1 {
			continue // the rounds share a basis, which blurs what sets their slots apart
		}
		for x, p := range got.QueueLengthBySlot {
			assert.InDeltaSlice(t, want.QueueLengthBySlot[x], p, 0.02, name)
		}
	}
}

func TestMixtureGivesDistributionsAndConservesPackets(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 40 {
		b := broadcastRandom(t, r)
		b.Method = obs.Mixture
		res, err := b.Solve(t.Context(), nil)
		if errors.Is(err, ergodic.ErrNotConverged) {
			continue
		}
		require.NoError(t, err)
		for _, q := range res.Receive {
			assert.InDelta(t, q.Offered*(1-q.Loss), q.Throughput, 1e-11)
			for _, p := range q.QueueLengthBySlot {
				assert.GreaterOrEqual(t, slices.Min(p), 0.0)
				assert.InDelta(t, 1, floats.Sum(p), 1e-12)
			}
		}
	}
}

func TestMixtureFallsBackAndSaysSo(t *testing.T) {
	long := oneReceiver(t, 8, 2, 80, 0, 6) // a block has 4**20 patterns
	long.TransmitBuffer = 10
	res, paper := broadcastBy(t, long, ""), broadcastBy(t, long, obs.Decomposition)
	assert.Equal(t, obs.Decomposition, res.Method)
	assert.Equal(t, paper.Receive, res.Receive)
	assert.Contains(t, res.Notes, "At receiver 0, and perhaps others, the mixture is too large")
	assert.Contains(t, paper.Notes, `"mixture"`)
	long.Method = obs.Mixture
	_, err := long.Solve(t.Context(), nil)
	require.ErrorIs(t, err, ergodic.ErrTooLarge)

	quiet := oneReceiver(t, 8, 2, 1, 0, 40)
	for _, sources := range quiet.Sources {
		sources[0].Arrival = []float64{0, 1e-7}
	}
	res = broadcastBy(t, quiet, obs.Mixture)
	assert.Contains(t, res.Notes, "the loss is too small for the mixture")
	assert.Equal(t, broadcastBy(t, quiet, obs.Decomposition).Receive[0].LogLoss, res.Receive[0].LogLoss)
}

// The blocks keep these queues empty, so four elements span all that they can be.
func TestMixtureWithACompleteBasis(t *testing.T) {
	b := oneReceiver(t, 2, 1, 1, 0, 6)
	assert.InEpsilon(t, broadcastBy(t, b, obs.Exact).ReceiveLoss[0], broadcastBy(t, b, obs.Mixture).ReceiveLoss[0], 1e-6)
}
