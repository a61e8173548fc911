package obs_test

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
	"github.com/ergodic/ergodic/qbd/phase"
)

func convertersPoisson(wavelengths, converters int, offered float64) obs.SharedConverters {
	return obs.SharedConverters{Wavelengths: wavelengths, Converters: converters, Arrivals: phase.Poisson(offered), ServiceRate: 1}
}

func convertersSolve(t testing.TB, port obs.SharedConverters) obs.SharedConvertersResult {
	t.Helper()
	res, err := port.Solve(t.Context(), nil)
	require.NoError(t, err)
	return res
}

// convertersRandomArrivals returns a process of one of four families, with a rate
// near the given one.
func convertersRandomArrivals(r *rand.Rand, rate float64) phase.MAP {
	switch r.IntN(4) {
	case 0:
		return phase.Erlang(3, 3*rate).Renewal()
	case 1:
		return phase.BalancedHyperexponential(1/rate, 1+20*r.Float64()).Correlated(r.Float64())
	case 2:
		return phase.IPP(2*rate, r.ExpFloat64(), r.ExpFloat64())
	}
	return phase.Poisson(rate)
}

func TestSharedConvertersReference(t *testing.T) {
	matchReference(t, "testdata/converters.json", obs.SharedConverters.Solve, func(c reference.Case[obs.SharedConverters]) bool {
		return testing.Short() && c.Input.Wavelengths > 64
	})
}

// convertersLogErlangB returns the logarithm of Erlang's loss formula.
func convertersLogErlangB(servers int, offered float64) float64 {
	inverse := big.NewFloat(1).SetPrec(200)
	for n := 1; n <= servers; n++ {
		inverse.Mul(inverse, big.NewFloat(float64(n))).Quo(inverse, big.NewFloat(offered)).Add(inverse, big.NewFloat(1))
	}
	exp := inverse.MantExp(inverse)
	frac, _ := inverse.Float64()
	return -math.Log(frac) - float64(exp)*math.Ln2
}

func TestSharedConvertersLimitsAreErlangB(t *testing.T) {
	for _, k := range []int{1, 2, 7, 40} {
		for _, offered := range []float64{1e-30, 0.1, 5, 1e4} {
			none, full := convertersSolve(t, convertersPoisson(k, 0, offered)), convertersSolve(t, convertersPoisson(k, k, offered))
			assert.InDelta(t, convertersLogErlangB(1, offered/float64(k)), none.LogBlocking, 1e-11, "K=%d q=%v", k, offered)
			assert.InDelta(t, convertersLogErlangB(k, offered), full.LogBlocking, 1e-11, "K=%d q=%v", k, offered)
			assert.Zero(t, none.BusyConverters)
			assert.Zero(t, full.ConverterBlocking)
			assert.Equal(t, full, reference.RoundTrip(t, full))
		}
	}
}

func TestSharedConvertersInDeepOverload(t *testing.T) {
	res := convertersSolve(t, convertersPoisson(1, 0, 1e20))
	assert.InEpsilon(t, 1, res.Throughput, 1e-12)
	assert.InEpsilon(t, -1e-20, res.LogBlocking, 1e-12)
}

func TestSharedConvertersProperties(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		k := 1 + r.IntN(10)
		port := obs.SharedConverters{Wavelengths: k, Converters: k, ServiceRate: 0.5 + r.Float64()}
		port.Arrivals = convertersRandomArrivals(r, float64(k)*math.Exp(2*r.NormFloat64()))
		curve, err := port.BlockingCurve(t.Context(), nil)
		require.NoError(t, err)
		logs, err := port.LogBlockingCurve(t.Context(), nil)
		require.NoError(t, err)
		require.Len(t, curve, k+1)
		for w, blocking := range curve {
			port.Wavelengths, port.Converters = k, w
			res := convertersSolve(t, port)
			assert.InEpsilon(t, res.Blocking, blocking, 1e-11)
			assert.InDelta(t, res.LogBlocking, logs[w], 1e-11)
			assert.InEpsilon(t, res.Blocking, res.WavelengthBlocking+res.ConverterBlocking, 1e-12)
			assert.InEpsilon(t, (1-res.Blocking)*port.Arrivals.Rate()/port.ServiceRate, res.BusyWavelengths, 1e-10)
			assert.InEpsilon(t, res.BusyWavelengths*port.ServiceRate, res.Throughput, 1e-11)

			// Provisioning relies on these two.
			assert.LessOrEqual(t, blocking, curve[max(w-1, 0)]*(1+1e-12))
			port.Wavelengths++
			assert.Less(t, convertersSolve(t, port).Blocking, blocking)
		}
	}
}

func TestSharedConvertersIgnoresTransientArrivalPhases(t *testing.T) {
	arrivals, err := phase.NewMAP(mat.NewDense(2, 2, []float64{-10, 1, 0, -3}), mat.NewDense(2, 2, []float64{9, 0, 0, 3}))
	require.NoError(t, err)
	curve, err := obs.SharedConverters{Wavelengths: 5, Converters: 5, Arrivals: arrivals, ServiceRate: 1}.BlockingCurve(t.Context(), nil)
	require.NoError(t, err)
	for w, blocking := range curve {
		assert.InEpsilon(t, convertersSolve(t, convertersPoisson(5, w, 3)).Blocking, blocking, 1e-12)
	}
}

func TestSharedConvertersCurveOfAWideFibre(t *testing.T) {
	few, err := convertersPoisson(40, 3, 20).BlockingCurve(t.Context(), nil)
	require.NoError(t, err)
	all, err := convertersPoisson(40, 40, 20).BlockingCurve(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilonSlice(t, all[:4], few, 1e-12)

	logs, err := convertersPoisson(40, 40, 1e-30).LogBlockingCurve(t.Context(), nil)
	require.NoError(t, err)
	assert.InDelta(t, convertersLogErlangB(40, 1e-30), logs[40], 1e-10)
}

func TestSharedConvertersUnitOfTime(t *testing.T) {
	want := convertersSolve(t, convertersPoisson(32, 12, 12.8))
	for _, unit := range []float64{1e-307, 1e-200, 1e200, 1e307} {
		got := convertersSolve(t, obs.SharedConverters{Wavelengths: 32, Converters: 12, Arrivals: phase.Poisson(12.8 * unit), ServiceRate: unit})
		assert.InEpsilon(t, want.Blocking, got.Blocking, 1e-12)
		assert.InEpsilon(t, want.Throughput*unit, got.Throughput, 1e-12)
	}
}

func TestSharedConvertersErrors(t *testing.T) {
	for want, port := range map[string]obs.SharedConverters{
		"obs: Wavelengths is 0, less than 1":                {},
		"obs: Converters is -1, less than 0":                convertersPoisson(32, -1, 1),
		"obs: Converters is 40, more than Wavelengths (32)": convertersPoisson(32, 40, 1),
		"obs: Arrivals: ":                                   convertersPoisson(32, 4, math.NaN()),
		"are too far apart":                                 {Wavelengths: 1, Arrivals: phase.Poisson(1e300), ServiceRate: 1e-300},
		"too far above its mean":                            {Wavelengths: 1, Arrivals: phase.IPP(1e200, 1e200, 1e-200), ServiceRate: 1},
		"the MAP is empty":                                  {Wavelengths: 1, ServiceRate: 1},
		"obs: ServiceRate is +Inf":                          {Wavelengths: 1, Arrivals: phase.Poisson(1), ServiceRate: math.Inf(1)},
	} {
		_, err := port.Solve(t.Context(), nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
		_, err = port.BlockingCurve(t.Context(), nil)
		assert.ErrorContains(t, err, want)
	}
	for _, port := range []obs.SharedConverters{convertersPoisson(math.MaxInt, 0, 1), convertersPoisson(1e6, 1e6, 1)} {
		_, err := port.Solve(t.Context(), nil)
		assert.ErrorIs(t, err, ergodic.ErrTooLarge)
		_, err = port.BlockingCurve(t.Context(), nil)
		assert.ErrorIs(t, err, ergodic.ErrTooLarge)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := convertersPoisson(32, 4, 1).Solve(ctx, nil)
	assert.ErrorIs(t, err, context.Canceled)
}

func BenchmarkSharedConverters(b *testing.B) {
	for _, port := range []obs.SharedConverters{convertersPoisson(32, 12, 12.8), convertersPoisson(256, 128, 179.2)} {
		b.Run(fmt.Sprintf("K=%d,W=%d", port.Wavelengths, port.Converters), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				convertersSolve(b, port)
			}
		})
	}
}
