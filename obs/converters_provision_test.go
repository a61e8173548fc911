package obs_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
	"github.com/ergodic/ergodic/qbd/phase"
)

// The setting is that of Akar, Karasan and Dogan (2006), section IV-D.
func TestProvisioningTable(t *testing.T) {
	for _, c := range []struct {
		target, alpha, cost     float64
		wavelengths, converters int
	}{
		{1e-4, 2, 80, 34, 23},
		{1e-4, 6, 148, 64, 14},
		{1e-4, 15, 253, 103, 10},
		{1e-8, 2, 105, 43, 31},
		{1e-8, 6, 203, 77, 21},
		{1e-8, 15, 361, 121, 16},
	} {
		if testing.Short() && c.cost > 100 {
			continue
		}
		p := reference.RoundTrip(t, obs.Provisioning{Arrivals: phase.Poisson(15), ServiceRate: 1, Target: c.target})
		got, err := p.Cheapest(t.Context(), c.alpha, nil)
		require.NoError(t, err)
		blocking := convertersSolve(t, convertersPoisson(c.wavelengths, c.converters, 15)).Blocking
		assert.Equal(t, obs.Design{Wavelengths: c.wavelengths, Converters: c.converters, Blocking: blocking}, got)
		assert.Equal(t, c.cost, got.Cost(c.alpha))
	}
}

func TestProvisioningAgreesWithExhaustiveSearch(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	cases := 12
	if testing.Short() {
		cases = 2
	}
	for range cases {
		p := obs.Provisioning{Arrivals: convertersRandomArrivals(r, 0.2+r.Float64()), ServiceRate: 1, Target: math.Pow(10, -1-r.Float64())}
		alpha := float64(r.IntN(7)) / 2
		cheapest, err := p.Cheapest(t.Context(), alpha, nil)
		require.NoError(t, err)

		// No port with more wavelengths than this can be cheaper.
		most := int(cheapest.Cost(alpha)) + 1
		frontier, err := p.Frontier(t.Context(), most, nil)
		require.NoError(t, err)
		var best obs.Design
		for k := 1; k <= most; k++ {
			port := obs.SharedConverters{Wavelengths: k, Arrivals: p.Arrivals, ServiceRate: 1}
			for port.Converters <= k && convertersSolve(t, port).Blocking > p.Target {
				port.Converters++
			}
			fewest, err := p.FewestConverters(t.Context(), k, nil)
			if port.Converters > k {
				require.ErrorContains(t, err, "even with full conversion")
				continue
			}
			require.NoError(t, err)
			assert.Equal(t, port.Converters, fewest.Converters)
			assert.InEpsilon(t, convertersSolve(t, port).Blocking, fewest.Blocking, 1e-12)
			require.NotEmpty(t, frontier)
			assert.Equal(t, fewest, frontier[0])
			frontier = frontier[1:]
			if best.Wavelengths == 0 || fewest.Cost(alpha) < best.Cost(alpha) {
				best = fewest
			}
		}
		assert.Empty(t, frontier)
		assert.Equal(t, best, cheapest)
	}
}

func TestProvisioningEdges(t *testing.T) {
	p := obs.Provisioning{Arrivals: phase.Poisson(15), ServiceRate: 1, Target: 0.1}

	// Without converters the blocking is 15/(15+K), which is the target at K = 135.
	got, err := p.Cheapest(t.Context(), math.MaxFloat64, nil)
	require.NoError(t, err)
	assert.Equal(t, [2]int{135, 0}, [2]int{got.Wavelengths, got.Converters})

	frontier, err := p.Frontier(t.Context(), 10, nil)
	require.NoError(t, err)
	assert.Empty(t, frontier)

	_, err = p.Frontier(t.Context(), math.MaxInt, nil)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
	_, err = obs.Provisioning{Arrivals: phase.Poisson(1e200), ServiceRate: 1e-200, Target: 0.1}.Cheapest(t.Context(), 1, nil)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
	_, err = p.Cheapest(t.Context(), math.NaN(), nil)
	assert.ErrorIs(t, err, ergodic.ErrInvalid)
	_, err = p.FewestConverters(t.Context(), 0, nil)
	assert.ErrorIs(t, err, ergodic.ErrInvalid)

	ctx, cancel := context.WithCancel(t.Context())
	_, err = p.Cheapest(ctx, 2, &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
	assert.ErrorIs(t, err, context.Canceled)

	for _, p.Target = range []float64{0, -1, 2, math.NaN()} {
		assert.ErrorIs(t, p.Validate(), ergodic.ErrInvalid)
	}
	p.Target = 1
	got, err = p.Cheapest(t.Context(), 2, nil)
	require.NoError(t, err)
	assert.Equal(t, [2]int{1, 0}, [2]int{got.Wavelengths, got.Converters})
}
