package sim_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
	"github.com/ergodic/ergodic/obs/sim"
)

func broadcastPlan() sim.Plan {
	if testing.Short() {
		return sim.Plan{Seed: 1, Events: 1e6}
	}
	return sim.Plan{Seed: 1, Events: 3e6}
}

// broadcastSmall returns three nodes on two channels, so that N/C is not whole.
func broadcastSmall(t testing.TB) obs.Broadcast {
	return reference.Load[obs.Broadcast](t, "../testdata/simulated-broadcast.json")[1].Input
}

func TestBroadcastAgreesWithAnotherSimulator(t *testing.T) {
	for _, c := range reference.Load[obs.Broadcast](t, "../testdata/simulated-broadcast.json") {
		t.Run(c.Name, func(t *testing.T) {
			result, err := sim.Broadcast(t.Context(), c.Input, broadcastPlan(), nil)
			require.NoError(t, err)
			got := reference.NumbersOf(t, result)
			for field, want := range c.Want {
				require.Contains(t, got, field+".Count")
				if got[field+".Count"] == 0 {
					assert.Less(t, want, 1e-2, "%s was never seen", field)
					continue
				}
				assert.InDelta(t, want, got[field+".Mean"], 3*math.Hypot(got[field+".HalfWidth"], c.CI95[field]), field)
			}
		})
	}
}

// The simulator times each packet, where the solver uses Little's law.
func TestBroadcastAgreesWithTheExactChainInEveryMeasure(t *testing.T) {
	repeating := broadcastSmall(t)
	var err error
	repeating.Schedule, err = obs.NewUnpaddedSchedule([][]int{{1, 2}, {1, 1}, {2, 1}}, 1)
	require.NoError(t, err)
	require.Greater(t, repeating.Schedule.Repeats, 1)
	repeating.TransmitBuffers, repeating.ReceiveBuffers = [][]int{{1, 0}, {2, 4}, {0, 2}}, []int{1, 0, 3}

	for name, model := range map[string]obs.Broadcast{"plain": broadcastSmall(t), "repeating": repeating} {
		t.Run(name, func(t *testing.T) {
			model.Method = obs.Exact
			exact, err := model.Solve(t.Context(), nil)
			require.NoError(t, err)
			result, err := sim.Broadcast(t.Context(), model, broadcastPlan(), nil)
			require.NoError(t, err)
			want, got := reference.NumbersOf(t, exact), reference.NumbersOf(t, result)
			compared := 0
			for key, mean := range got {
				if field, ok := strings.CutSuffix(key, ".Mean"); ok {
					require.Contains(t, want, field)
					compared++
					if got[field+".Count"] == 0 {
						assert.Less(t, want[field], 1e-2, "%s was never seen", field)
						continue
					}
					assert.InDelta(t, want[field], mean, 3*got[field+".HalfWidth"]+1e-12, field)
				}
			}
			assert.Equal(t, 4+9*6, compared)
		})
	}
}

func TestBroadcastStopsAtItsPrecisionWhateverTheWorkers(t *testing.T) {
	plan := sim.Plan{Seed: 3, Precision: 0.05}
	one, err := sim.Broadcast(t.Context(), broadcastSmall(t), plan, &ergodic.Settings{Workers: 1})
	require.NoError(t, err)
	assert.True(t, one.Run.Precise)
	assert.LessOrEqual(t, one.Loss.Precision(), 0.05)
	three, err := sim.Broadcast(t.Context(), broadcastSmall(t), plan, &ergodic.Settings{Workers: 3})
	require.NoError(t, err)
	assert.Equal(t, one, reference.RoundTrip(t, three))
}

func TestBroadcastSaysWhatItNeverSaw(t *testing.T) {
	model := broadcastSmall(t)
	model.Sources[0][0], model.ReceiveBuffer = dph.Bernoulli(0), 500
	model.Routing[1] = []float64{0, 0.5, 0.5} // node 1's packets on channel 0 reach nobody
	result, err := sim.Broadcast(t.Context(), model, sim.Plan{Events: 1e5}, nil)
	require.NoError(t, err)
	assert.False(t, result.TransmitLoss[0][0].Observed())
	assert.False(t, result.ReceiveLoss[1].Observed())
	assert.Equal(t, result.Transmit[2][0].Throughput.Count, result.Receive[0].Offered.Count)
}

func TestBroadcastRefusals(t *testing.T) {
	_, err := sim.Broadcast(t.Context(), obs.Broadcast{}, sim.Plan{}, nil)
	require.ErrorIs(t, err, ergodic.ErrInvalid)

	model := broadcastSmall(t)
	model.TransmitBuffer = math.MaxInt
	_, err = sim.Broadcast(t.Context(), model, sim.Plan{}, nil)
	require.ErrorIs(t, err, ergodic.ErrTooLarge)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = sim.Broadcast(ctx, broadcastSmall(t), sim.Plan{Events: 1e12}, &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
	require.ErrorIs(t, err, context.Canceled)
}

func BenchmarkBroadcast(b *testing.B) {
	cases := reference.Load[obs.Broadcast](b, "../testdata/broadcast.json")
	var events int64
	for b.Loop() {
		result, err := sim.Broadcast(b.Context(), cases[len(cases)-1].Input, sim.Plan{Events: 1e7}, &ergodic.Settings{Workers: 1})
		require.NoError(b, err)
		events += result.Run.Events
	}
	b.ReportMetric(float64(events)/b.Elapsed().Seconds(), "events/s")
}

// Two bursty nodes send to one receiver. The simulator shows how far off the
// decomposition is.
func ExampleBroadcast() {
	bursty := dph.MMBP{P: [][]float64{{0.98, 0.02}, {0.05, 0.95}}, Arrival: []float64{0, 0.9}}
	network := obs.Broadcast{
		Channel:        []int{0, 0},
		Routing:        [][]float64{{1, 0}, {1, 0}},
		Sources:        [][]dph.MMBP{{bursty}, {bursty}},
		TransmitBuffer: 3,
		ReceiveBuffer:  6,
		Schedule:       obs.Schedule{FrameSlots: 1, Start: [][]int{{0}, {1}}, Length: [][]int{{1}, {1}}},
		Method:         obs.Decomposition,
	}
	approximate, err := network.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	simulated, err := sim.Broadcast(context.Background(), network, sim.Plan{Precision: 0.05}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("decomposition %.0e\n", approximate.ReceiveLoss[0])
	fmt.Printf("simulation    %.0e\n", simulated.ReceiveLoss[0].Mean)
	// Output:
	// decomposition 2e-05
	// simulation    8e-02
}
