package contract

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
	"github.com/ergodic/ergodic/pcyclic"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/queue"
)

// hang is how long a call may take before it counts as never returning.
const hang = time.Minute

// walk calls visit on v and on everything that can be set within it.
func walk(v reflect.Value, path string, visit func(reflect.Value, string)) {
	visit(v, path)
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.IsExported() {
				walk(v.Field(i), path+"."+field.Name, visit)
			}
		}
	case reflect.Slice:
		for i := range v.Len() {
			walk(v.Index(i), fmt.Sprintf("%s[%d]", path, i), visit)
		}
	}
}

// edges returns values for v that must be refused, and others that may be.
func edges(v reflect.Value) (bad, odd []reflect.Value) {
	of := func(x reflect.Value) reflect.Value { return x.Convert(v.Type()) }
	odd = append(odd, reflect.Zero(v.Type()))
	switch v.Kind() {
	case reflect.Float64:
		for _, x := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), -1} {
			bad = append(bad, of(reflect.ValueOf(x)))
		}
		for _, x := range []float64{math.SmallestNonzeroFloat64, 1e-200, 1e200, math.MaxFloat64} {
			odd = append(odd, of(reflect.ValueOf(x)))
		}
	case reflect.Int:
		bad = append(bad, of(reflect.ValueOf(-2)), of(reflect.ValueOf(math.MinInt)))
		odd = append(odd, of(reflect.ValueOf(1)), of(reflect.ValueOf(math.MaxInt)), of(reflect.ValueOf(math.MaxInt/2+1)), of(reflect.ValueOf(math.MaxInt32)))
	case reflect.String:
		bad = append(bad, of(reflect.ValueOf("unknown")))
	case reflect.Slice:
		if n := v.Len(); n > 0 {
			odd = append(odd, v.Slice(0, n-1), reflect.Append(v.Slice3(0, n, n), v.Index(0)))
		}
	}
	return bad, odd
}

// spoil sets each part of a model in turn to each of its edges. The solver must
// refuse what is bad, and give a finite result or a documented error for the rest.
func spoil[M, R any](t *testing.T, model M, solve func(M, context.Context, *ergodic.Settings) (R, error)) {
	t.Run(fmt.Sprintf("%T", *new(R)), func(t *testing.T) {
		walk(reflect.ValueOf(&model).Elem(), "", func(v reflect.Value, path string) {
			kept := reflect.New(v.Type()).Elem()
			kept.Set(v)
			defer v.Set(kept)
			bad, odd := edges(kept)
			for k, edge := range append(bad, odd...) {
				v.Set(edge)
				ctx, cancel := context.WithTimeout(t.Context(), hang)
				var result R
				var err error
				what := fmt.Sprintf("%s = %v", path, edge)
				require.NotPanics(t, func() { result, err = solve(model, ctx, nil) }, what)
				cancel()
				switch {
				case k < len(bad):
					assert.ErrorIs(t, err, ergodic.ErrInvalid, what)
				case err != nil:
					assert.True(t, isDocumented(err), "%s: %v", what, err)
				default:
					_, err := json.Marshal(result)
					assert.NoError(t, err, what)
					walk(reflect.Indirect(reflect.ValueOf(result)), "", func(v reflect.Value, field string) {
						if v.Kind() == reflect.Float64 && !strings.Contains(field, "Log") && !strings.Contains(field, "HalfWidth") {
							assert.True(t, v.Float() >= 0 && v.Float() <= math.MaxFloat64, "%s: %s is %v", what, field, v)
						}
					})
				}
			}
		})
	})
}

func isDocumented(err error) bool {
	for _, sentinel := range []error{ergodic.ErrInvalid, ergodic.ErrTooLarge, ergodic.ErrReducible, ergodic.ErrUnstable, ergodic.ErrNotConverged, fs.ErrNotExist} {
		if errors.Is(err, sentinel) {
			return true
		}
	}
	return false
}

// simulated gives a simulator the form of a solver.
func simulated[M, R any](simulate func(context.Context, M, sim.Plan, *ergodic.Settings) (R, error)) func(M, context.Context, *ergodic.Settings) (R, error) {
	return func(model M, ctx context.Context, settings *ergodic.Settings) (R, error) {
		return simulate(ctx, model, sim.Plan{Events: 2000, Replications: 2}, settings)
	}
}

func spoilJumpStart(t *testing.T, method obs.Method) {
	model := jumpStartModel(method, 1)
	model.Wavelengths, model.Users[0].Count = 2, 2
	spoil(t, model, obs.JumpStart.Solve)
}

func TestSpoiledModels(t *testing.T) {
	spoil(t, convertersModel(1), obs.SharedConverters.Solve)
	spoil(t, segmentationModel(1), obs.Segmentation.Solve)
	spoil(t, obs.Slotted{Wavelengths: 3, BurstSlots: 2, HighRate: 0.5, LowCounts: []float64{0.5, 0.5}, Offset: 3}, obs.Slotted.Solve)
	spoil(t, obs.Slotted{Wavelengths: 3, BurstSlots: 2, HighRate: 0.5, LowRate: 0.5}, obs.Slotted.Solve)
	spoil(t, broadcastModel(obs.Decomposition), obs.Broadcast.Solve)
	spoilJumpStart(t, obs.Exact)
	spoilJumpStart(t, obs.LargeW)
	spoil(t, convertersModel(1), simulated(sim.SharedConverters))
	spoil(t, segmentationModel(1), simulated(sim.Segmentation))
	spoil(t, slottedModel(), simulated(sim.Slotted))
	spoil(t, broadcastModel(""), simulated(sim.Broadcast))
	spoil(t, jumpStartModel("", 1), simulated(sim.JumpStart))

	spoil(t, stationModel(20, 1), queue.Station.Solve)
	spoil(t, correlatedModel(1), queue.CorrelatedStation.Solve)
	spoil(t, network(closednet.Convolution, 1, 3, 4), closednet.Network.Solve)
	spoil(t, network("", 1, 3, 4), closednet.Network.Solve)
	spoil(t, light(4, 5), pcyclic.Chain.Stationary)
	spoil(t, retrial(8, 1), qbd.Homogeneous.Stationary)
	spoil(t, qbd.Chain{Levels: 4, Phases: func(int) int { return 4 }, Rates: byLevels(tandem(3, 1))}, qbd.Chain.Stationary)
}

// stored checks that a model, as it is written now and as the file of its name has
// it, reads back with the same result. The files are what users of
// earlier releases hold: add to them, and never change them.
func stored[M, R any](t *testing.T, name string, model M, solve func(M, context.Context, *ergodic.Settings) (R, error)) {
	t.Run(name, func(t *testing.T) {
		want, err := solve(model, t.Context(), nil)
		require.NoError(t, err)
		written, err := json.Marshal(model)
		require.NoError(t, err)
		kept, err := os.ReadFile("testdata/" + name + ".json")
		require.NoError(t, err)
		for _, text := range [][]byte{written, kept} {
			var back M
			require.NoError(t, json.Unmarshal(text, &back))
			got, err := solve(back, t.Context(), nil)
			require.NoError(t, err)
			assert.JSONEq(t, string(must(json.Marshal(want))), string(must(json.Marshal(got))))
		}
	})
}

func TestModelsSurviveJSON(t *testing.T) {
	stored(t, "converters", convertersModel(1), obs.SharedConverters.Solve)
	stored(t, "provisioning", provisioningModel(1), func(p obs.Provisioning, ctx context.Context, settings *ergodic.Settings) (obs.Design, error) {
		return p.FewestConverters(ctx, 40, settings)
	})
	stored(t, "segmentation", segmentationModel(1), obs.Segmentation.Solve)
	stored(t, "slotted", slottedModel(), obs.Slotted.Solve)
	stored(t, "broadcast", broadcastModel(obs.Exact), obs.Broadcast.Solve)
	stored(t, "jumpstart", jumpStartModel(obs.HAM, 1), obs.JumpStart.Solve)
	stored(t, "station", stationModel(12, 1), queue.Station.Solve)
	stored(t, "correlated-station", correlatedModel(1), queue.CorrelatedStation.Solve)
	stored(t, "network", network(closednet.HAM, 1, 2, 3), closednet.Network.Solve)
}
