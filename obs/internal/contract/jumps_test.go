package contract

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/fluid"
)

// batchModel has bursty arrivals in batches of 1 to 12, and serves up to 3 at a time.
func batchModel(unit float64) qbd.Jumping {
	return qbd.Jumping{Boundary: 3, Phases: func(int) int { return 4 }, Rates: func(n, phase int, to func(int, int, float64)) {
		to(n, (phase+1)%4, unit)
		to(max(n-3, 0), phase, 48*unit)
		for size := 1; size <= 12; size++ {
			to(n+size, phase, float64(phase)*unit)
		}
	}}
}

// fluidModel has twenty on-off sources, and a state without drift.
func fluidModel(capacity, unit float64) fluid.Queue {
	q := fluid.Queue{Drifts: make([]float64, 21), Capacity: capacity}
	generator := mat.NewDense(21, 21, nil)
	for k := range q.Drifts {
		if q.Drifts[k] = float64(k-8) * unit; k > 0 {
			generator.Set(k-1, k, float64(21-k)*unit/2)
			generator.Set(k, k-1, float64(k)*unit)
		}
	}
	q.Generator = generator
	return q
}

// levelCalls returns the calls on chains that jump and on fluid queues.
func levelCalls(unit float64) map[string]call {
	blocks := func(first, last float64) []mat.Matrix {
		b := make([]mat.Matrix, 20)
		b[0], b[19] = mat.NewDiagDense(2, []float64{first * unit, first * unit}), mat.NewDense(2, 2, []float64{0, last * unit, 0, 0})
		b[1] = mat.NewDense(2, 2, []float64{-(first + last) * unit, 0, unit, -(first + 1) * unit})
		return b
	}
	corner := func(x *mat.Dense) float64 { return x.At(0, 1) }
	return map[string]call{
		"qbd.Jumping":        callOf(batchModel(unit).Stationary, func(pi *qbd.JumpDistribution) float64 { return pi.Survival(5000) }),
		"qbd.SolveG":         callOf(with(qbd.SolveG, blocks(12, 1)), corner),
		"qbd.SolveR":         callOf(with(qbd.SolveR, blocks(6, 1)), corner),
		"fluid.Queue":        callOf(fluidModel(0, unit).Stationary, (*fluid.Distribution).Mean),
		"fluid.Queue/finite": callOf(fluidModel(50, unit).Stationary, (*fluid.Distribution).Full),
	}
}

func TestJumpsAndFluidsTakeAnyArguments(t *testing.T) {
	ctx, v := context.Background(), reflect.ValueOf
	awkward := append(samples(t), values([][]mat.Matrix{{}, {}}, [][]mat.Matrix{{&mat.Dense{}}, {nil, &mat.Dense{}}})...)
	for _, f := range []reflect.Value{v(qbd.SolveG), v(qbd.SolveR), v(qbd.FromJumpingBlocks), v(qbd.FromJumpingDiscreteBlocks)} {
		tryAll(t, f.String(), f, awkward, nil)
	}
	chain, endless, finite := batchModel(1), fluidModel(0, 1), fluidModel(5, 1)
	for _, receiver := range slices.Concat(withZero(&chain), withZero(must(chain.Stationary(ctx, nil))), withZero(&finite),
		withZero(must(endless.Stationary(ctx, nil))), withZero(must(finite.Stationary(ctx, nil)))) {
		for k := range receiver.NumMethod() {
			own := reflect.New(receiver.Type().Elem())
			own.Elem().Set(receiver.Elem())
			tryAll(t, receiver.Type().String()+"."+receiver.Type().Method(k).Name, own.Method(k), awkward, nil)
		}
	}
	spoil(t, chain, qbd.Jumping.Stationary)
}

// Drifts and capacities of any size give a distribution or a documented error.
func TestExtremeFluids(t *testing.T) {
	sizes := []float64{0, math.SmallestNonzeroFloat64, 1, math.MaxFloat64}
	for _, rate := range sizes {
		for _, fill := range sizes {
			for _, capacity := range []float64{0, math.SmallestNonzeroFloat64, 1, math.MaxFloat64} {
				q := fluid.Queue{Generator: mat.NewDense(2, 2, []float64{0, rate, 2, 0}), Drifts: []float64{-1, fill}, Capacity: capacity}
				d, err := q.Stationary(t.Context(), nil)
				if err != nil {
					assert.True(t, isDocumented(err), err)
					continue
				}
				assert.InDelta(t, 1, d.CDF(0.5)+d.Survival(0.5), 1e-15)
				assert.True(t, d.Mean() >= 0 && d.Variance() >= 0 && d.Loss() >= 0 && d.Quantile(0.9) >= 0, "%v %v %v", rate, fill, capacity)
			}
		}
	}
}

// The server breaks down, and customers arrive in batches of one size. So a slow tail
// lies under the fast one, and the mean has a closed form.
func TestTwoTailsWithJumps(t *testing.T) {
	rng := rand.New(rand.NewPCG(17, 3))
	for range 8 {
		size, load, repair := 1+rng.IntN(40), 1-logUniform(rng, 1e-3, 0.7), logUniform(rng, 1e-20, 1e-5)
		fail := logUniform(rng, 1e-3, 10) * repair * repair
		want := breakdowns(load, fail, repair).mean + load*float64(size-1)/2/(1-load-fail/(fail+repair))
		chain := qbd.Jumping{Boundary: 1, Phases: func(int) int { return 2 }, Rates: func(n, down int, to func(int, int, float64)) {
			to(n+size, down, load/float64(size))
			to(n-1, down, float64(min(n, 1-down)))
			to(n, 1-down, [2]float64{fail, repair}[down])
		}}
		for _, tolerance := range []float64{1e-2, 1e-6, 0} {
			pi, err := chain.Stationary(t.Context(), &ergodic.Settings{Tolerance: tolerance})
			require.NoError(t, err)
			assert.InEpsilon(t, want, pi.Moment(1), 1e-11, "batches of %d, load %v, repairs %v", size, load, repair)
		}
	}
}
