package obs_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
)

func TestBroadcastReference(t *testing.T) {
	matchReference(t, "testdata/broadcast.json", obs.Broadcast.Solve, nil)
}

// The source of each case ends with the losses of the joint chain, to seven digits.
func TestBroadcastTrueLoss(t *testing.T) { broadcastTrueLoss(t, 1, 3) }

// broadcastTrueLoss checks the simulated networks whose numbers of nodes lie in a range.
func broadcastTrueLoss(t *testing.T, fewest, most int) {
	for _, c := range reference.Load[obs.Broadcast](t, "testdata/simulated-broadcast.json") {
		if nodes := len(c.Input.Channel); nodes < fewest || nodes > most {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			result, err := c.Input.Solve(t.Context(), nil)
			require.NoError(t, err)
			assert.Equal(t, obs.Exact, result.Method)
			assert.True(t, result.Exact)
			got := reference.NumbersOf(t, result)
			for field, want := range c.Want {
				assert.InDelta(t, want, got[field], 3*c.CI95[field], field)
			}
			var joint []float64
			require.NoError(t, json.Unmarshal([]byte(c.Source[strings.LastIndex(c.Source, "["):]), &joint))
			assert.InEpsilonSlice(t, joint, result.ReceiveLoss, 1e-6)
		})
	}
}

// broadcastRandom returns a network of at most three nodes.
func broadcastRandom(t *testing.T, r *rand.Rand) obs.Broadcast {
	nodes := 1 + r.IntN(3)
	channels := 1 + r.IntN(nodes)
	distribution := func(n int) []float64 {
		p := make([]float64, n)
		for i := range p {
			p[i] = 0.05 + r.Float64()
		}
		floats.Scale(1/floats.Sum(p), p)
		return p
	}
	b := obs.Broadcast{Sources: make([][]dph.MMBP, nodes), TransmitBuffers: make([][]int, nodes), Method: obs.Exact}
	length := make([][]int, nodes)
	for i := range nodes {
		b.Channel, b.Routing = append(b.Channel, r.IntN(channels)), append(b.Routing, distribution(nodes))
		b.ReceiveBuffers = append(b.ReceiveBuffers, 1+r.IntN(3))
		for range channels {
			source := dph.Bernoulli(r.Float64())
			if r.IntN(3) == 0 {
				source = dph.MMBP{P: [][]float64{distribution(2), distribution(2)}, Arrival: []float64{0, r.Float64()}}
			}
			b.Sources[i] = append(b.Sources[i], source)
			b.TransmitBuffers[i], length[i] = append(b.TransmitBuffers[i], 1+r.IntN(3)), append(length[i], r.IntN(4))
		}
	}
	var err error
	b.Schedule, err = obs.NewUnpaddedSchedule(length, r.IntN(2))
	require.NoError(t, err)
	return b
}

// broadcastState is a receiver and the queues on its channel, at the end of a slot.
type broadcastState struct {
	slot, held, arrived, lost int
	length, phase             [3]int
}

// broadcastPlainChain solves the joint chain of a receiver as it stands, with all that
// happens in an arrival slot as one move.
func broadcastPlainChain(t *testing.T, b obs.Broadcast, receiver int) *dtmc.Distribution[broadcastState] {
	nodes, channels, c := len(b.Channel), len(b.Sources[0]), b.Channel[receiver]
	round := b.Schedule.ServiceSlots() / max(b.Schedule.Repeats, 1)
	chain, err := dtmc.Explore(t.Context(), broadcastState{}, func(from broadcastState, to func(broadcastState, float64)) {
		var arrive, send func(s broadcastState, k int, p float64)
		arrive = func(s broadcastState, i int, p float64) {
			if i == nodes {
				s.lost = max(s.held+s.arrived-b.ReceiveCapacity(receiver), 0)
				s.held, s.arrived = s.held+s.arrived-s.lost-min(s.held, 1), 0
				to(s, p)
				return
			}
			source := b.Sources[i][c]
			for phase, q := range source.P[s.phase[i]] {
				next, a := s, source.Arrival[s.phase[i]]
				next.phase[i] = phase
				arrive(next, i+1, p*q*(1-a))
				next.length[i] = min(s.length[i]+1, b.TransmitCapacity(i, c))
				arrive(next, i+1, p*q*a)
			}
		}
		send = func(s broadcastState, k int, p float64) {
			if (k+1)*channels > (s.slot+1)*nodes {
				arrive(s, 0, p)
				return
			}
			for i, row := range b.Routing {
				if (k+round-b.Schedule.Start[i][c])%round < b.Schedule.Length[i][c] && s.length[i] > 0 {
					var all float64
					for j, r := range row {
						if b.Channel[j] == c {
							all += r
						}
					}
					s.length[i]--
					send(s, k+1, p*(1-row[receiver]/all))
					s.arrived++
					p *= row[receiver] / all
				}
			}
			send(s, k+1, p)
		}
		from.slot = (from.slot + 1) % b.Schedule.FrameSlots
		send(from, from.slot*nodes/channels, 1)
	}, nil)
	require.NoError(t, err)
	pi, err := chain.Stationary(t.Context(), nil)
	require.NoError(t, err)
	return pi
}

func TestBroadcastExactAgainstThePlainJointChain(t *testing.T) {
	r, cases := rand.New(rand.NewPCG(9, 9)), 40
	if testing.Short() {
		cases = 6
	}
	for range cases {
		b := broadcastRandom(t, r)
		result, err := b.Solve(t.Context(), nil)
		require.NoError(t, err)
		receiver := r.IntN(len(b.Channel))
		q, sender := result.Receive[receiver], result.Transmit[0][b.Channel[receiver]]
		var lost, passed float64
		held, waiting := map[[2]int]float64{}, map[[2]int]float64{}
		for s, p := range broadcastPlainChain(t, b, receiver).All() {
			lost, passed = lost+p*float64(s.lost), passed+p*float64(min(s.held, 1))
			held[[2]int{s.slot, s.held}] += p * float64(b.Schedule.FrameSlots)
			waiting[[2]int{s.slot, s.length[0]}] += p * float64(b.Schedule.FrameSlots)
		}
		assert.InDelta(t, lost, q.Loss*q.Offered, 1e-10*lost)
		assert.InDelta(t, lost+passed, q.Offered, 1e-10*passed)
		for x := range b.Schedule.FrameSlots {
			for n, p := range q.QueueLengthBySlot[x] {
				assert.InDelta(t, held[[2]int{x, n}], p, 1e-10*p)
			}
			for n, p := range sender.QueueLengthBySlot[x] {
				assert.InDelta(t, waiting[[2]int{x, n}], p, 1e-10*p)
			}
		}
	}
}

func TestBroadcastConservesPackets(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 7))
	for n := range 40 {
		b := broadcastRandom(t, r)
		b.Method = []obs.Method{obs.Exact, obs.Decomposition}[n%2]
		result, err := reference.RoundTrip(t, b).Solve(t.Context(), nil)
		require.NoError(t, err)
		assert.Equal(t, b.Method == obs.Exact, result.Exact)
		assert.Equal(t, result, reference.RoundTrip(t, result))
		for _, q := range slices.Concat(slices.Concat(result.Transmit...), result.Receive) {
			assert.InDelta(t, q.Offered*(1-q.Loss), q.Throughput, 1e-13)
			assert.InDelta(t, q.Loss, math.Exp(q.LogLoss), 1e-13*q.Loss)
			assert.InDelta(t, 1, floats.Sum(q.QueueLengthDist), 1e-13)
		}
	}
}

// broadcastPair returns two nodes that take turns to send to receiver 0.
func broadcastPair(source dph.MMBP, slots, buffer int) obs.Broadcast {
	return obs.Broadcast{
		Channel: []int{0, 0}, Routing: [][]float64{{1, 0}, {1, 0}}, Sources: [][]dph.MMBP{{source}, {source}},
		TransmitBuffer: buffer, ReceiveBuffer: buffer,
		Schedule: obs.Schedule{FrameSlots: slots, Start: [][]int{{0}, {1}}, Length: [][]int{{1}, {1}}},
	}
}

// With a frame of one slot, two packets reach the receiver with probability p², and
// none with (1-p)². Its length is a birth-death chain, and the decomposition is exact.
func TestBroadcastLossFarBelowFloat64(t *testing.T) {
	const p, q, buffer = 0.01, 0.99, 300
	// The lengths 0, 1 and 2 have weights that balance the flow across each cut.
	one, ratio := (1-q*q)/(q*q), p*p/(q*q)
	two := (1 + one) * ratio
	want := math.Log(two) + (buffer-3)*math.Log(ratio) - math.Log(1+one+two/(1-ratio)) + math.Log(p*p/(2*p))
	for _, method := range []obs.Method{obs.Exact, obs.Decomposition} {
		b := broadcastPair(dph.Bernoulli(p), 1, buffer)
		b.Method = method
		result, err := b.Solve(t.Context(), nil)
		require.NoError(t, err)
		assert.Zero(t, result.ReceiveLoss[0])
		assert.InDelta(t, want, result.Receive[0].LogLoss, 1e-10)
		assert.Equal(t, -math.MaxFloat64, result.Transmit[0][0].LogLoss, "a queue that sends in every slot loses nothing")
		assert.InEpsilon(t, 1, result.MeanTransmitDelay, 1e-14)
	}
}

func TestBroadcastEdges(t *testing.T) {
	for _, method := range []obs.Method{obs.Exact, obs.Decomposition} {
		solve := func(b obs.Broadcast) obs.BroadcastResult {
			b.Method = method
			result, err := b.Solve(t.Context(), nil)
			require.NoError(t, err)
			return reference.RoundTrip(t, result)
		}

		silent := broadcastPair(dph.Bernoulli(0), 2, 3)
		silent.Schedule.Length[0][0], silent.Routing[1][0] = 0, 0
		result := solve(silent)
		assert.Equal(t, []float64{1, 0, 0, 0}, result.Transmit[0][0].QueueLengthDist)
		assert.Equal(t, []float64{0, 0, 0, 0}, append(result.ReceiveLoss, result.Loss, result.MeanReceiveDelay))

		unserved := broadcastPair(dph.Bernoulli(0.25), 1, 3)
		unserved.Schedule.Length[0][0] = 0
		result = solve(unserved)
		assert.Equal(t, []float64{0, 0, 0, 1}, result.Transmit[0][0].QueueLengthDist)
		assert.InDeltaSlice(t, []float64{1, 0.5, 0.25}, []float64{result.TransmitLoss[0][0], result.Loss, result.Throughput}, 1e-15)

		// One packet comes and one goes in each slot, so any length would last for ever.
		saturated := broadcastPair(dph.Bernoulli(1), 1, 3)
		saturated.Sources[1][0] = dph.Bernoulli(0)
		result = solve(saturated)
		assert.Equal(t, []float64{0, 1, 0, 0}, result.Transmit[0][0].QueueLengthDist)
		assert.Equal(t, []float64{0, 1, 0, 0}, result.Receive[0].QueueLengthDist)
	}

	alternating := dph.MMBP{P: [][]float64{{0, 1}, {1, 0}}, Arrival: []float64{0.9, 0}}
	_, err := broadcastPair(alternating, 2, 3).Solve(t.Context(), nil)
	require.ErrorIs(t, err, ergodic.ErrReducible)
	assert.ErrorContains(t, err, "the queue of node 0 for channel 0: the long run depends on the phase")
}

func TestBroadcastReceiversThatAreAlikeShareNoMemory(t *testing.T) {
	b := broadcastSixteen(t, 4, 3)
	b.ReceiveBuffers = make([]int, 16)
	b.ReceiveBuffers[7] = 5
	result, err := b.Solve(t.Context(), &ergodic.Settings{Workers: 1})
	require.NoError(t, err)
	assert.Equal(t, obs.Mixture, result.Method)
	assert.False(t, result.Exact)
	assert.Equal(t, result.Receive[1], result.Receive[4])
	assert.NotSame(t, &result.Receive[1].QueueLengthBySlot[0][0], &result.Receive[4].QueueLengthBySlot[0][0])
	assert.Less(t, result.ReceiveLoss[7], result.ReceiveLoss[4]/10)

	parallel, err := b.Solve(t.Context(), &ergodic.Settings{Workers: 3})
	require.NoError(t, err)
	assert.Equal(t, result, parallel)
}

func TestBadBroadcasts(t *testing.T) {
	for message, change := range map[string]func(*obs.Broadcast){
		"obs: Channel is empty":                         func(b *obs.Broadcast) { *b = obs.Broadcast{} },
		"Channel[1] is 1, and the channels are 0 to 0":  func(b *obs.Broadcast) { b.Channel[1] = 1 },
		"Sources has 0 elements":                        func(b *obs.Broadcast) { b.Sources = nil },
		"Sources has 3 channels":                        func(b *obs.Broadcast) { b.Sources[0] = make([]dph.MMBP, 3) },
		"Sources[1] has 0 elements":                     func(b *obs.Broadcast) { b.Sources[1] = nil },
		"Sources[1][0]: dph: Arrival[0] is NaN":         func(b *obs.Broadcast) { b.Sources[1][0] = dph.Bernoulli(math.NaN()) },
		"Routing has 1 elements":                        func(b *obs.Broadcast) { b.Routing = b.Routing[:1] },
		"Routing[1] has 0 elements":                     func(b *obs.Broadcast) { b.Routing[1] = nil },
		"Routing[0][1] is -0.5":                         func(b *obs.Broadcast) { b.Routing[0][1] = -0.5 },
		"Routing[0] sums to 1.5":                        func(b *obs.Broadcast) { b.Routing[0][1] = 0.5 },
		"Routing[0] is all 0, but Sources[0][0] has tr": func(b *obs.Broadcast) { b.Routing[0][0] = 0 },
		"TransmitBuffer is 0, less than 1":              func(b *obs.Broadcast) { b.TransmitBuffer = 0 },
		"ReceiveBuffer is -1, less than 1":              func(b *obs.Broadcast) { b.ReceiveBuffer = -1 },
		"TransmitBuffers has 1 elements":                func(b *obs.Broadcast) { b.TransmitBuffers = [][]int{{1}} },
		"TransmitBuffers[1][0] is -2":                   func(b *obs.Broadcast) { b.TransmitBuffers = [][]int{{1}, {-2}} },
		"ReceiveBuffers has 1 elements":                 func(b *obs.Broadcast) { b.ReceiveBuffers = []int{1} },
		"ReceiveBuffers[1] is 0":                        func(b *obs.Broadcast) { b.ReceiveBuffer, b.ReceiveBuffers = 0, []int{1, 0} },
		"Schedule.Start has 0 elements":                 func(b *obs.Broadcast) { b.Schedule = obs.Schedule{} },
		"collide":                                       func(b *obs.Broadcast) { b.Schedule.Start[1][0] = 0 },
		`Method is "marie"`:                             func(b *obs.Broadcast) { b.Method = obs.Marie },
	} {
		b := broadcastPair(dph.Bernoulli(0.1), 2, 3)
		change(&b)
		_, err := b.Solve(t.Context(), nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, message)
		assert.ErrorContains(t, err, message)
		assert.Equal(t, err, b.Validate())
	}
}

func TestBroadcastLimits(t *testing.T) {
	exact := broadcastSixteen(t, 4, 10)
	exact.Method = obs.Exact
	for _, b := range []obs.Broadcast{exact, broadcastPair(dph.Bernoulli(0.1), 2, math.MaxInt), broadcastPair(dph.Bernoulli(0.1), 1e9, 1)} {
		_, err := b.Solve(t.Context(), nil)
		var large *ergodic.TooLargeError
		require.ErrorAs(t, err, &large)
		assert.Greater(t, large.Needed, large.Limit)
	}

	// These chains do not fit side by side, but they do one at a time.
	b := broadcastPair(dph.Bernoulli(0.1), 4, 1000)
	want, err := b.Solve(t.Context(), nil)
	require.NoError(t, err)
	got, err := b.Solve(t.Context(), &ergodic.Settings{MaxMemory: 3 << 20})
	require.NoError(t, err)
	assert.InDelta(t, want.Transmit[1][0].LogLoss, got.Transmit[1][0].LogLoss, 1e-10)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = broadcastSixteen(t, 4, 10).Solve(ctx, &ergodic.Settings{Progress: func(p ergodic.Progress) {
		if p.Done > 0 {
			cancel()
		}
	}})
	require.ErrorIs(t, err, context.Canceled)
}

func BenchmarkBroadcast(b *testing.B) {
	run := func(name string, network obs.Broadcast) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_, err := network.Solve(b.Context(), nil)
				require.NoError(b, err)
			}
		})
	}
	for _, channels := range []int{4, 6, 8} {
		network := broadcastSixteen(b, channels, 100)
		network.Method = obs.Decomposition
		run(fmt.Sprintf("N=16,C=%d,B=100", channels), network)
		network.Method = obs.Mixture
		run(fmt.Sprintf("mixture/N=16,C=%d,B=100", channels), network)
	}
	for _, c := range reference.Load[obs.Broadcast](b, "testdata/simulated-broadcast.json") {
		c.Input.Method = obs.Exact
		run("exact/"+c.Name, c.Input)
	}
}
