package contract

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/mat"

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

func values[T any](list ...T) (all []reflect.Value) {
	for _, x := range list {
		all = append(all, reflect.ValueOf(&x).Elem())
	}
	return all
}

// samples returns awkward values and a good one for the common types of argument.
// Every type is also tried as its zero value.
func samples(t *testing.T) []reflect.Value {
	square, wide := mat.NewDense(2, 2, []float64{0.5, 0.5, 1, 0}), mat.NewDense(1, 2, []float64{0.5, 0.5})
	generator := mat.NewDense(2, 2, []float64{-1, 1, 2, -2})
	return slices.Concat(
		values(2, -1, math.MaxInt, math.MinInt),
		values(0.5, 3, -1, math.NaN(), math.Inf(1), 1e300, 1e-300),
		values([]float64{0.5, 0.5}, []float64{1}, []float64{math.NaN(), -1}),
		values([]int{0, 1}, []int{-1}, []int{math.MaxInt}),
		values([][]int{{1, 1}, {1, 1}}, [][]int{{1}, {}}, [][]int{{math.MaxInt}, {math.MaxInt}}, [][]int{{-1}}),
		values([][]float64{{0, 1}, {1, 0}}, [][]float64{{1}, {}}),
		values[mat.Matrix](square, generator, wide, (*mat.Dense)(nil), &mat.Dense{}, mat.NewDense(1, 1, []float64{math.NaN()})),
		values([]mat.Matrix{square}, []mat.Matrix{nil}, []mat.Matrix{square, wide}),
		values([]qbd.Level{{}}, []qbd.Level{{Local: generator, Up: wide}}, []qbd.Level{{Local: square, Up: square}, {Local: wide}}),
		values([]dtmc.Triplet{{From: -1}}, []dtmc.Triplet{{To: math.MaxInt, Value: 1}}),
		values(map[int]float64{0: 1}, map[int]float64{7: 1}, map[int]float64{0: math.NaN()}),
		values(func(s int) bool { return s == 1 }),
		values(func(int) float64 { return math.NaN() }),
		values([]phase.PH{{}}, []phase.PH{phase.Erlang(2, 1), phase.Exponential(1)}),
		values([]phase.MAP{{}}, []phase.MAP{phase.Poisson(1), phase.IPP(1, 1, 1)}),
		values([]dph.PH{{}}, []dph.PH{dph.Geometric(0.5), dph.Deterministic(0)}),
		values([]dph.MMBP{{}, {}}, []dph.MMBP{dph.Bernoulli(0.5), dph.Bernoulli(0.5)}),
		values([]byte("{}"), []byte("null"), []byte("[")),
		values(t.Context()),
	)
}

// tryAll calls f with every combination of the samples. It must not panic, and an
// error must be one of those documented.
func tryAll(t *testing.T, name string, f reflect.Value, samples, args []reflect.Value) {
	if k := len(args); k < f.Type().NumIn() {
		for _, x := range append(samples, reflect.Zero(f.Type().In(k))) {
			if x.Type() == f.Type().In(k) {
				tryAll(t, name, f, slices.Clip(samples), append(args, x))
			}
		}
		return
	}
	call := f.Call
	if f.Type().IsVariadic() {
		call = f.CallSlice
	}
	assert.NotPanics(t, func() {
		for _, result := range call(args) {
			if err, ok := result.Interface().(error); ok && !strings.HasSuffix(name, "JSON") {
				assert.True(t, isDocumented(err), "%s: %v", name, err)
			}
		}
	}, "%s%v", name, texts(args))
}

func texts(args []reflect.Value) (all []string) {
	for _, x := range args {
		all = append(all, fmt.Sprintf("%.40s", fmt.Sprint(x)))
	}
	return all
}

func TestFunctionsTakeAnyArguments(t *testing.T) {
	v := reflect.ValueOf
	for _, f := range []reflect.Value{
		v(dtmc.Explore[int]), v(dtmc.ExploreFrom[int]), v(dtmc.Marginal[int, int]), v(dtmc.Estimate[int]), v(ctmc.Estimate[int]),
		v(dtmc.FromMatrix), v(dtmc.FromTriplets), v(dtmc.FromWeights), v(ctmc.Explore[int]), v(ctmc.FromMatrix), v(ctmc.FromTriplets),
		v(chainio.FromCTMC[int]), v(chainio.FromDTMC[int]), v(chainio.Read),
		v(dph.Bernoulli), v(dph.Deterministic), v(dph.FitMoments), v(dph.FitPMF), v(dph.FitPoisson), v(dph.FromPMF), v(dph.FromProbs), v(dph.Geometric),
		v(dph.Mixture), v(dph.NegativeBinomial), v(dph.NewMAP), v(dph.NewPH), v(dph.Sum),
		v(phase.BalancedHyperexponential), v(phase.Coxian), v(phase.Erlang), v(phase.Exponential), v(phase.FitMAP), v(phase.FitMeanSCV), v(phase.FitMoments),
		v(phase.FromRates), v(phase.Hyperexponential), v(phase.IPP), v(phase.MMPP), v(phase.Max), v(phase.Min), v(phase.Mixture), v(phase.NewMAP),
		v(phase.NewPH), v(phase.Poisson), v(phase.Sum), v(phase.Superpose),
		v(qbd.FromBlocks), v(qbd.FromDiscreteBlocks), v(qbd.FromRepeatingBlocks), v(qbd.FromRepeatingDiscreteBlocks), v(pcyclic.FromBlocks), v(pcyclic.FromDTMC[int]),
		v(obs.AssignReceivers), v(obs.ErlangB), v(obs.NewSchedule), v(obs.NewUnpaddedSchedule), v(obs.SourceFromLoad), v(obs.SourceFromSCV), v(obs.SplitSources),
		v(sim.PhaseType),
	} {
		tryAll(t, runtime.FuncForPC(f.Pointer()).Name(), f, samples(t), nil)
	}
}

// withZero returns pointers to x and to the zero value of its type.
func withZero[T any](x *T) []reflect.Value { return values(x, new(T)) }

func TestMethodsTakeAnyArguments(t *testing.T) {
	ctx, start := context.Background(), func(s int) bool { return s == 0 }
	discrete := must(dtmc.FromMatrix(mat.NewDense(2, 2, []float64{0.5, 0.5, 1, 0})))
	continuous := must(ctmc.FromMatrix(mat.NewDense(2, 2, []float64{-1, 1, 2, -2})))
	levels := qbd.Chain{Levels: 4, Phases: func(int) int { return 4 }, Rates: byLevels(tandem(3, 1))}
	solution, station := must(network(closednet.MVA, 1, 3).Solve(ctx, nil)), must(stationModel(0, 1).Solve(ctx, nil))
	ph, arrivals, count, source := phase.Erlang(2, 1), phase.IPP(1, 1, 1), dph.NegativeBinomial(2, 0.5), broadcastModel("").Sources[0][0]
	slots, net, broadcast, burst := source.MAP(), network(closednet.MVA, 1, 3), broadcastModel(obs.Decomposition), jumpStartModel("", 1).Users[0].Source
	slotted, provisioning := slottedModel(), obs.Provisioning{Arrivals: phase.Poisson(1), ServiceRate: 1, Target: 0.1}
	for _, receiver := range slices.Concat(
		withZero(discrete), withZero(continuous), withZero(must(discrete.Stationary(ctx, nil))), withZero(must(discrete.Absorption(ctx, nil))),
		withZero(must(discrete.PassageTimes(ctx, start, nil))), withZero(must(chainio.FromDTMC(discrete, nil))),
		withZero(must(discrete.FirstPassage(ctx, map[int]float64{1: 1}, start, nil))), withZero(must(continuous.FirstPassage(ctx, map[int]float64{1: 1}, start, nil))),
		withZero(must(continuous.PassageSensitivity(ctx, map[int]float64{1: 1}, start, nil))), withZero(must(dtmc.Count([][]int{{0, 1, 0}}))),
		withZero(&levels), withZero(must(levels.Stationary(ctx, nil))), withZero(must(retrial(8, 1).Stationary(ctx, nil))),
		withZero(must(light(2, 2).Stationary(ctx, nil))), withZero(&station.QueueLengthDist), withZero(&station.WaitDist), values(new(queue.Result)),
		withZero(&net), withZero(solution), withZero(must(solution.Marginal(ctx, 0, nil, nil))),
		withZero(&ph), withZero(&arrivals), withZero(&count), withZero(&source), withZero(&slots),
		withZero(&broadcast), withZero(&broadcast.Schedule), withZero(&burst), withZero(&slotted), withZero(&provisioning), values(new(sim.Estimate)),
	) {
		for k := range receiver.NumMethod() {
			// Each method has a copy, since UnmarshalJSON changes it.
			own := reflect.New(receiver.Type().Elem())
			own.Elem().Set(receiver.Elem())
			tryAll(t, receiver.Type().String()+"."+receiver.Type().Method(k).Name, own.Method(k), samples(t), nil)
		}
	}
}
