package obs_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/qbd/phase"
)

func stationaryOf[S comparable](t *testing.T, start S, rule func(S, func(S, float64))) (*ctmc.Chain[S], *ctmc.Distribution[S]) {
	t.Helper()
	chain, err := ctmc.Explore(t.Context(), start, rule, nil)
	require.NoError(t, err)
	pi, err := chain.Stationary(t.Context(), nil)
	require.NoError(t, err)
	return chain, pi
}

// rateOf returns the total rate of the moves out of a state that pass a test.
func rateOf[S comparable](rule func(S, func(S, float64)), test func(from, to S) bool) func(S) float64 {
	return func(s S) (sum float64) {
		rule(s, func(next S, rate float64) {
			if test(s, next) {
				sum += rate
			}
		})
		return sum
	}
}

func TestConvertersRule(t *testing.T) {
	type state = obs.ConvertersState
	for _, arrivals := range []phase.MAP{phase.Poisson(5000), phase.IPP(9000, 300, 200), phase.BalancedHyperexponential(2e-4, 9).Correlated(0.8)} {
		for _, converters := range []int{0, 3, 7} {
			port := obs.SharedConverters{Wavelengths: 7, Converters: converters, Arrivals: arrivals, ServiceRate: 1000}
			want := convertersSolve(t, port)
			start, rule, err := port.Rule()
			require.NoError(t, err)
			_, pi := stationaryOf(t, start, rule)
			assert.InDelta(t, want.BusyConverters, pi.Mean(func(s state) float64 { return float64(s.BusyConverters) }), 1e-12)
			carried := rateOf(rule, func(from, to state) bool { return to.BusyWavelengths > from.BusyWavelengths })
			assert.InEpsilon(t, want.Throughput, pi.Mean(carried), 1e-12, "the rates are in the model's unit of time")
		}
	}
}

func TestSegmentationRule(t *testing.T) {
	type state = obs.SegmentationState
	for _, degree := range []int{0, 2, 7} {
		port := obs.Segmentation{Wavelengths: 8, ConversionDegree: degree, OrbitLimit: 6, ArrivalRate: 600, ServiceRate: 100, RetryRate: 30}
		want := segmentationSolve(t, port)
		start, rule, err := port.Rule()
		require.NoError(t, err)
		_, pi := stationaryOf(t, start, rule)
		assert.InEpsilon(t, want.Orbit, pi.Mean(func(s state) float64 { return float64(s.Orbit) }), 1e-12)
		cuts := rateOf(rule, func(from, to state) bool { return to.BusyWavelengths == from.BusyWavelengths })
		assert.InEpsilon(t, want.Contention*port.ArrivalRate, pi.Mean(cuts), 1e-12)
	}
}

// A burst that was accepted in the last slot shows as a horizon of L-1 slots, or
// L+M-1 if it reserved ahead.
func TestSlottedRule(t *testing.T) {
	for offset := range 5 {
		for _, priority := range []bool{false, true} {
			m := obs.Slotted{Wavelengths: 3, BurstSlots: 2, HighRate: 0.6, LowCounts: []float64{0.5, 0.3, 0.2}, Offset: offset, Priority: priority}
			want, err := m.Solve(t.Context(), nil)
			require.NoError(t, err)
			start, rule, err := m.Rule()
			require.NoError(t, err)
			assert.Equal(t, "horizons [0 0 0] voids []", start.String())
			chain, err := dtmc.Explore(t.Context(), start, rule, nil)
			require.NoError(t, err)
			assert.Equal(t, want.States, chain.Len())
			pi, err := chain.Stationary(t.Context(), nil)
			require.NoError(t, err)

			voids := 0
			accepted := pi.Mean(func(s obs.SlottedState) float64 {
				horizons := s.Horizons()
				idle, _ := slices.BinarySearch(horizons, 1)
				older, _ := slices.BinarySearch(horizons, m.BurstSlots+offset-1)
				assert.Equal(t, [2]int{3, idle}, [2]int{len(horizons), s.Idle})
				for _, void := range s.Voids() {
					assert.True(t, void[1]-void[0] >= m.BurstSlots && void[1] < offset, s)
					voids++
				}
				return float64(len(horizons) - older)
			})
			assert.Equal(t, offset > m.BurstSlots, voids > 0)
			if offset == 0 {
				assert.InEpsilon(t, 1.3*(1-want.Loss), accepted, 1e-12)
			} else {
				assert.InEpsilon(t, 0.6*(1-want.HighLoss), accepted, 1e-12)
			}
		}
	}
}

// A rule that calls itself makes the chain of two slots at a time.
func TestSlottedRuleIsReentrant(t *testing.T) {
	start, rule, err := obs.Slotted{Wavelengths: 2, BurstSlots: 2, HighRate: 0.5, LowRate: 0.5, Offset: 3}.Rule()
	require.NoError(t, err)
	twice := map[obs.SlottedState]float64{}
	rule(start, func(s obs.SlottedState, p float64) {
		rule(s, func(next obs.SlottedState, q float64) { twice[next] += p * q })
	})
	chain, err := dtmc.Explore(t.Context(), start, rule, nil)
	require.NoError(t, err)
	want, err := chain.After(t.Context(), map[obs.SlottedState]float64{start: 1}, 2, nil)
	require.NoError(t, err)
	for s, p := range want.All() {
		assert.InDelta(t, p, twice[s], 1e-14, s)
	}
}

func TestJumpStartNetwork(t *testing.T) {
	source := obs.BurstSource{IdleRate: 1, ShortRate: 4, LongRate: 0.5, ShortProb: 0.75}
	for _, method := range []obs.Method{obs.Marie, obs.HAM, obs.LargeW} {
		for _, c := range []struct {
			converters, drop bool
			copies           float64
		}{{true, false, 1}, {false, false, 3}, {true, true, 1}} {
			m := obs.JumpStart{Wavelengths: 3, Converters: c.converters, DropRejected: c.drop, RetryRate: 1, Method: method,
				Users: []obs.UserGroup{{Count: 3, Source: source, Routing: []float64{0.75, 0.25}}}}
			want := jumpstartSolve(t, m)
			net, err := m.Network()
			require.NoError(t, err)
			sol, err := net.Solve(t.Context(), nil)
			require.NoError(t, err)
			for port := range 2 {
				assert.InEpsilon(t, want.PortThroughput[port], c.copies*sol.Stations[port+1].Throughput, 1e-12)
				assert.InDelta(t, want.PortWait[port], sol.Stations[port+1].Wait, 1e-12)
			}
		}
	}
}

func TestBroadcastChain(t *testing.T) {
	network := broadcastSixteen(t, 4, 5)
	network.Method = obs.Decomposition
	want, err := network.Solve(t.Context(), nil)
	require.NoError(t, err)
	for _, at := range [][2]int{{0, 0}, {15, 3}} {
		chain, err := network.Chain(at[0], at[1])
		require.NoError(t, err)
		pi, err := chain.Stationary(t.Context(), nil)
		require.NoError(t, err)
		phases := network.Sources[at[0]][at[1]].Phases()
		assert.InEpsilon(t, want.Transmit[at[0]][at[1]].QueueLength, pi.Mean(func(_, state int) float64 { return float64(state / phases) }), 1e-12)
	}
	for message, at := range map[string][2]int{"node is -1": {-1, 0}, "node is 16": {16, 0}, "channel is -1": {0, -1}, "channel is 4": {0, 4}} {
		_, err := network.Chain(at[0], at[1])
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, "obs: "+message)
	}
}

func TestRulesOfBadModels(t *testing.T) {
	_, _, converters := obs.SharedConverters{}.Rule()
	_, _, segmentation := obs.Segmentation{}.Rule()
	_, _, slotted := obs.Slotted{}.Rule()
	_, jumpStart := obs.JumpStart{}.Network()
	_, broadcast := obs.Broadcast{}.Chain(0, 0)
	for _, err := range []error{converters, segmentation, slotted, jumpStart, broadcast} {
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.Regexp(t, `^obs: [A-Z]`, err.Error())
	}
	_, _, segmentation = obs.Segmentation{Wavelengths: math.MaxInt, ArrivalRate: 1, ServiceRate: 1}.Rule()
	_, _, slotted = obs.Slotted{Wavelengths: 2, BurstSlots: 2, HighRate: 1e200}.Rule()
	_, jumpStart = obs.JumpStart{Wavelengths: math.MaxInt, Converters: true, RetryRate: 1,
		Users: []obs.UserGroup{{Count: 3, Source: obs.BurstSource{IdleRate: 1, ShortRate: 1, LongRate: 1}, Routing: []float64{1}}}}.Network()
	for _, err := range []error{segmentation, slotted, jumpStart} {
		assert.ErrorIs(t, err, ergodic.ErrTooLarge)
	}
}
