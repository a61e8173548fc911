package contract

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/dtmc/chainio"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
	"github.com/ergodic/ergodic/pcyclic"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

// A call is a use of the API that takes a context and settings, on a problem large
// enough to report progress. It returns one number of its result.
type call func(context.Context, *ergodic.Settings) (float64, error)

// callOf makes a call of a solver and a measure of its result.
func callOf[R any](solve func(context.Context, *ergodic.Settings) (R, error), measure func(R) float64) call {
	return func(ctx context.Context, settings *ergodic.Settings) (float64, error) {
		result, err := solve(ctx, settings)
		if err != nil {
			return 0, err
		}
		return measure(result), nil
	}
}

// with fixes the middle argument of a solver.
func with[A, R any](solve func(context.Context, A, *ergodic.Settings) (R, error), a A) func(context.Context, *ergodic.Settings) (R, error) {
	return func(ctx context.Context, settings *ergodic.Settings) (R, error) { return solve(ctx, a, settings) }
}

// with2 fixes the two middle arguments of a solver.
func with2[A, B, R any](solve func(context.Context, A, B, *ergodic.Settings) (R, error), a A, b B) func(context.Context, *ergodic.Settings) (R, error) {
	return func(ctx context.Context, settings *ergodic.Settings) (R, error) { return solve(ctx, a, b, settings) }
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type pair = [2]int

// tandem is two queues in series, with rates that sum to unit in every state.
func tandem(capacity int, unit float64) func(pair, func(pair, float64)) {
	return func(s pair, to func(pair, float64)) {
		for k, next := range []pair{{s[0] + 1, s[1]}, {s[0] - 1, s[1] + 1}, {s[0], s[1] - 1}} {
			if min(next[0], next[1]) < 0 || max(next[0], next[1]) > capacity {
				next = s
			}
			to(next, unit*[]float64{0.25, 0.375, 0.375}[k])
		}
	}
}

// byLevels returns the rule of a QBD whose level is the first queue.
func byLevels(rule func(pair, func(pair, float64))) func(int, int, func(int, int, float64)) {
	return func(level, phase int, to func(int, int, float64)) {
		rule(pair{level, phase}, func(s pair, rate float64) { to(s[0], s[1], rate) })
	}
}

// retrial is the M/M/c queue whose orbit retries at a constant rate.
func retrial(servers int, unit float64) qbd.Homogeneous {
	return qbd.Homogeneous{
		Boundary: 1, Phases: func(int) int { return servers + 1 },
		Rates: func(orbit, busy int, to func(int, int, float64)) {
			to(orbit, busy-1, unit*float64(busy))
			if arrival := unit * 0.8 * float64(servers); busy == servers {
				to(orbit+1, busy, arrival)
			} else {
				to(orbit, busy+1, arrival)
				to(orbit-1, busy+1, unit*float64(servers*min(orbit, 1)))
			}
		},
	}
}

// light is a queue that is served in the first half of each period.
func light(period, capacity int) pcyclic.Chain {
	return pcyclic.Chain{
		Period: period, States: func(int) int { return capacity + 1 },
		Moves: func(slot, n int, to func(int, float64)) {
			n = max(0, n-1+2*slot/period)
			to(n, 0.625)
			to(min(n+1, capacity), 0.375)
		},
	}
}

func network(method closednet.Method, unit float64, populations ...int) closednet.Network {
	n := closednet.Network{Method: method, Stations: []closednet.Station{closednet.Delay(10 / unit), closednet.Queue(1, 0.25/unit)}}
	if method != closednet.MVA && method != closednet.Convolution {
		n.Stations = append(n.Stations, closednet.Retrial(3, unit, phase.Erlang(2, 2*unit)))
	}
	for r, population := range populations {
		n.Classes = append(n.Classes, closednet.Class{Population: population, Visits: []float64{1, float64(r + 1), 1}[:len(n.Stations)]})
	}
	return n
}

// The models below take a unit of time, by which all their rates are multiplied.

func convertersModel(unit float64) obs.SharedConverters {
	return obs.SharedConverters{Wavelengths: 64, Converters: 30, Arrivals: phase.IPP(80*unit, unit, unit), ServiceRate: unit}
}

func provisioningModel(unit float64) obs.Provisioning {
	return obs.Provisioning{Arrivals: phase.Poisson(15 * unit), ServiceRate: unit, Target: 1e-4}
}

func segmentationModel(unit float64) obs.Segmentation {
	return obs.Segmentation{Wavelengths: 16, ConversionDegree: 1, OrbitLimit: 200, ArrivalRate: 10 * unit, ServiceRate: unit, RetryRate: unit / 8}
}

func slottedModel() obs.Slotted {
	return obs.Slotted{Wavelengths: 8, BurstSlots: 4, HighRate: 0.5, LowCounts: []float64{0.5, 0.25, 0.25}, Offset: 2}
}

func broadcastModel(method obs.Method) obs.Broadcast {
	source := dph.MMBP{P: [][]float64{{0.9, 0.1}, {0.25, 0.75}}, Arrival: []float64{0.125, 0.75}}
	return obs.Broadcast{
		Channel: []int{0, 0}, Routing: [][]float64{{0.25, 0.75}, {1, 0}}, Sources: [][]dph.MMBP{{source}, {source}},
		TransmitBuffer: 6, ReceiveBuffer: 6, TransmitBuffers: [][]int{{4}, {0}}, ReceiveBuffers: []int{0, 3},
		Schedule: must(obs.NewSchedule([][]int{{2}, {2}}, 0)), Method: method,
	}
}

func jumpStartModel(method obs.Method, unit float64) obs.JumpStart {
	source := obs.BurstSource{IdleRate: unit, ShortRate: 4 * unit, LongRate: unit / 2, ShortProb: 0.75}
	return obs.JumpStart{Wavelengths: 3, Converters: true, RetryRate: unit, Method: method,
		Users: []obs.UserGroup{{Count: 3, Source: source, Routing: []float64{0.75, 0.25}}}}
}

func stationModel(capacity int, unit float64) queue.Station {
	return queue.Station{Arrivals: phase.IPP(14*unit, unit, unit), Service: phase.Erlang(2, 2*unit), Servers: 10, Capacity: capacity}
}

func correlatedModel(unit float64) queue.CorrelatedStation {
	return queue.CorrelatedStation{Arrivals: phase.Erlang(8, 8*unit).Renewal(), Service: phase.IPP(4*unit, unit, unit)}
}

// timedCalls returns the calls on models in continuous time. No result depends on
// the unit.
func timedCalls(unit float64) map[string]call {
	const capacity = 49
	rule, full := tandem(capacity, unit), func(s pair) bool { return s[1] == capacity }
	chain := must(ctmc.Explore(context.Background(), pair{}, rule, nil))
	empty, start := func(pi *ctmc.Distribution[pair]) float64 { return pi.Prob(pair{}) }, map[pair]float64{{}: 1}
	levels := qbd.Chain{Levels: capacity + 1, Phases: func(int) int { return capacity + 1 }, Rates: byLevels(rule)}
	first := func(pi *qbd.Distribution) float64 { return pi.Prob(0, 0) }
	orbit, plan := retrial(20, unit), sim.Plan{Events: 40_000}
	calls := map[string]call{
		"ctmc.LongRun":      callOf(with(chain.LongRun, start), empty),
		"ctmc.PerClass":     callOf(chain.StationaryPerClass, func(all []*ctmc.Distribution[pair]) float64 { return empty(all[0]) }),
		"ctmc.At":           callOf(with2(chain.At, start, 500/unit), empty),
		"ctmc.Average":      callOf(with2(chain.Average, start, 500/unit), empty),
		"ctmc.PassageTimes": callOf(with(chain.PassageTimes, full), func(v *ctmc.Values[pair]) float64 { return v.From(pair{}) * unit }),
		"ctmc.Absorption":   callOf(must(chain.Stopped(full)).Absorption, func(a *ctmc.Absorption[pair]) float64 { return a.Time(pair{}) * unit }),
		"qbd.Truncations": callOf(with(levels.Truncations, qbd.Truncation{Measures: []qbd.Measure{func(level, _ int, _ bool) float64 { return float64(level) }}}),
			func(curves []qbd.Curve) float64 { return curves[0].Mean[3] }),
		"qbd.Unbounded":   callOf(qbd.Chain{Levels: qbd.Unbounded, Phases: orbit.Phases, Rates: orbit.Rates}.Stationary, first),
		"qbd.Homogeneous": callOf(orbit.Stationary, func(g *qbd.Geometric) float64 { return g.Moment(1) }),

		"queue.Station":           callOf(stationModel(0, unit).Solve, func(r queue.Result) float64 { return r.Wait * unit }),
		"queue.Station/finite":    callOf(stationModel(40, unit).Solve, func(r queue.Result) float64 { return r.Loss }),
		"queue.CorrelatedStation": callOf(correlatedModel(unit).Solve, func(r queue.Result) float64 { return r.ResponseTimeDist.Quantile(0.9) * unit }),

		"obs.SharedConverters": callOf(convertersModel(unit).Solve, func(r obs.SharedConvertersResult) float64 { return r.Blocking }),
		"obs.BlockingCurve":    callOf(convertersModel(unit).BlockingCurve, slices.Min),
		"obs.Cheapest":         callOf(with(provisioningModel(unit).Cheapest, 2), func(d obs.Design) float64 { return d.Blocking }),
		"obs.Segmentation":     callOf(segmentationModel(unit).Solve, func(r obs.SegmentationResult) float64 { return r.Contention }),

		"sim.SharedConverters": callOf(with2(sim.SharedConverters, convertersModel(unit), plan), func(r sim.SharedConvertersResult) float64 { return r.Blocking.Mean }),
		"sim.Segmentation":     callOf(with2(sim.Segmentation, segmentationModel(unit), plan), func(r sim.SegmentationResult) float64 { return r.Contention.Mean }),
		"sim.JumpStart":        callOf(with2(sim.JumpStart, jumpStartModel("", unit), plan), func(r sim.JumpStartResult) float64 { return r.Wait.Mean * unit }),
	}
	maps.Copy(calls, queueCalls(unit))
	maps.Copy(calls, levelCalls(unit))
	maps.Copy(calls, questionCalls(unit))
	calls["obs.Segmentation/clustered"] = callOf(clusteredModel(unit).Solve, func(r obs.SegmentationResult) float64 { return r.Contention })
	calls["closednet/simulation"] = callOf(simulatedNetwork(unit).Solve, func(s *closednet.Solution) float64 { return s.Stations[1].QueueLength })
	small := must(ctmc.Explore(context.Background(), pair{}, tandem(15, unit), nil))
	for method, c := range map[ctmc.Method]*ctmc.Chain[pair]{
		"": chain, ctmc.Sparse: chain, ctmc.Krylov: chain, ctmc.Accelerated: chain, ctmc.Dense: small, ctmc.GaussSeidel: small, ctmc.BlockGaussSeidel: small,
	} {
		calls["ctmc.Stationary/"+string(method)] = callOf(with(c.StationaryBy, method), empty)
	}
	for _, levels.Method = range []qbd.Method{"", qbd.BlockLU, qbd.Banded, qbd.Sparse} {
		calls["qbd.Stationary/"+string(levels.Method)] = callOf(levels.Stationary, first)
	}
	for method, populations := range map[closednet.Method][]int{
		closednet.MVA: {200, 200}, closednet.Convolution: {200, 200}, closednet.Marie: {30}, closednet.HAM: {2, 10}, closednet.Tagged: {3, 3, 3}, closednet.SingleClass: {9, 9, 9},
	} {
		calls["closednet/"+string(method)] = callOf(network(method, unit, populations...).Solve, func(s *closednet.Solution) float64 { return s.Stations[1].QueueLength })
	}
	for _, method := range []obs.Method{obs.Exact, obs.Marie, obs.HAM, obs.LargeW} {
		calls["obs.JumpStart/"+string(method)] = callOf(jumpStartModel(method, unit).Solve, func(r obs.JumpStartResult) float64 { return r.Wait * unit })
	}
	return calls
}

// calls returns every kind of call.
func calls() map[string]call {
	const capacity = 149
	calls, rule, plan := timedCalls(1), tandem(capacity, 1), sim.Plan{Events: 40_000}
	chain := must(dtmc.Explore(context.Background(), pair{}, rule, nil))
	size := func(c *dtmc.Chain[pair]) float64 { return float64(c.Len()) }
	calls["dtmc.Explore"] = callOf(with2(dtmc.Explore[pair], pair{}, rule), size)
	calls["dtmc.WithRule"] = callOf(with(chain.WithRule, rule), size)
	calls["dtmc.After"] = callOf(with2(chain.After, map[pair]float64{{}: 1}, 100), func(d *dtmc.Distribution[pair]) float64 { return d.Prob(pair{}) })

	var text strings.Builder
	file := must(chainio.FromDTMC(chain, func(s pair) string { return fmt.Sprint(s) }))
	must(0, file.Write(context.Background(), &text, chainio.CSVList, nil))
	calls["chainio.Read"] = func(ctx context.Context, settings *ergodic.Settings) (float64, error) {
		return callOf(with2(chainio.Read, io.Reader(strings.NewReader(text.String())), chainio.Options{}),
			func(c *chainio.Chain) float64 { return float64(c.Len()) })(ctx, settings)
	}

	periodic := light(40, 100)
	for _, periodic.Method = range []pcyclic.Method{pcyclic.Product, pcyclic.Sparse, pcyclic.GaussSeidel} {
		calls["pcyclic/"+string(periodic.Method)] = callOf(periodic.Stationary, func(pi *pcyclic.Distribution) float64 { return pi.Prob(0, 0) })
	}
	for _, method := range []obs.Method{obs.Exact, obs.Decomposition, obs.Mixture} {
		calls["obs.Broadcast/"+string(method)] = callOf(broadcastModel(method).Solve, func(r obs.BroadcastResult) float64 { return r.Loss })
	}
	calls["obs.Slotted"] = callOf(slottedModel().Solve, func(r obs.SlottedResult) float64 { return r.HighLoss })
	calls["sim.Slotted"] = callOf(with2(sim.Slotted, slottedModel(), plan), func(r sim.SlottedResult) float64 { return r.Loss.Mean })
	calls["sim.Broadcast"] = callOf(with2(sim.Broadcast, broadcastModel(""), plan), func(r sim.BroadcastResult) float64 { return r.Throughput.Mean })
	return calls
}
