package obs

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/phase"
)

// SharedConverters is an output fibre, without buffers, whose wavelengths share
// a bank of full-range converters. A packet comes on a wavelength chosen at
// random. If that is busy, the packet takes a free wavelength and holds a
// converter for as long as it lasts. If there is no free wavelength, or no free
// converter, it is blocked.
//
// The model is that of Akar, Karasan and Dogan (2006), "Wavelength converter
// sharing in asynchronous optical packet/burst switching". To choose its sizes,
// see [SharedConverters.BlockingCurve] and [Provisioning].
type SharedConverters struct {
	// Wavelengths is the number of wavelengths in the fibre, K, at least 1.
	Wavelengths int

	// Converters is the number of converters, W, from 0 to Wavelengths.
	Converters int

	// Arrivals is the stream of packets for the whole fibre, such as
	// [phase.Poisson](λ).
	Arrivals phase.MAP

	// ServiceRate is one over the mean length of a packet, μ. Lengths are
	// exponential.
	ServiceRate float64
}

// SharedConvertersResult holds the long-run measures of a [SharedConverters]
// port.
type SharedConvertersResult struct {
	// Blocking is the fraction of packets that are blocked. LogBlocking is its
	// natural logarithm, which is accurate even where Blocking underflows to 0.
	Blocking, LogBlocking float64

	// WavelengthBlocking is the part of Blocking that finds every wavelength
	// busy. ConverterBlocking is the rest, which lacks only a converter.
	WavelengthBlocking, ConverterBlocking float64

	Throughput      float64 // packets carried in a unit of time
	BusyWavelengths float64 // mean number of wavelengths in use
	BusyConverters  float64 // mean number of converters in use
	Utilization     float64 // BusyWavelengths over Wavelengths

	Method Method // always Exact
	Exact  bool   // always true
}

// Validate returns nil if m is a port, and otherwise an error that wraps
// [ergodic.ErrInvalid] and names the field at fault.
func (m SharedConverters) Validate() error {
	return prefixed(cmp.Or(
		checkAtLeast("Wavelengths", m.Wavelengths, 1),
		checkAtLeast("Converters", m.Converters, 0),
		checkAtMost("Converters", m.Converters, "Wavelengths", m.Wavelengths),
		checkTraffic(m.Arrivals, m.ServiceRate),
	))
}

func checkTraffic(arrivals phase.MAP, serviceRate float64) error {
	if err := arrivals.Validate(); err != nil {
		return fmt.Errorf("%s: %w", "Arrivals", err)
	}
	return checkPositive("ServiceRate", serviceRate)
}

// Solve returns the exact measures of the port. With m phases of arrival, its
// chain has (W+1)·(K+1-W/2)·m states, and takes O(K·W²·m³) time.
func (m SharedConverters) Solve(ctx context.Context, settings *ergodic.Settings) (SharedConvertersResult, error) {
	port, err := m.port(ctx, settings)
	if err != nil {
		return SharedConvertersResult{}, err
	}
	res, err := port.solve(ctx, settings)
	return res, prefixed(err)
}

// BlockingCurve returns the blocking with 0, 1, ..., m.Converters converters.
// It finds them all in one pass of O(W·K³·m³) time, or one by one if W is below
// K/8, where that is cheaper.
func (m SharedConverters) BlockingCurve(ctx context.Context, settings *ergodic.Settings) ([]float64, error) {
	curve, err := m.curve(ctx, settings)
	return curve.Mean, err
}

// LogBlockingCurve returns the natural logarithms of
// [SharedConverters.BlockingCurve], which are accurate even where it underflows.
func (m SharedConverters) LogBlockingCurve(ctx context.Context, settings *ergodic.Settings) ([]float64, error) {
	curve, err := m.curve(ctx, settings)
	return curve.LogMean, err
}

func (m SharedConverters) curve(ctx context.Context, settings *ergodic.Settings) (qbd.Curve, error) {
	port, err := m.port(ctx, settings)
	if err != nil {
		return qbd.Curve{}, err
	}
	curve, err := port.curve(ctx, settings)
	return curve, prefixed(err)
}

// port checks the model, the settings and the size. Its error has the prefix.
func (m SharedConverters) port(ctx context.Context, settings *ergodic.Settings) (*convertersPort, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	j, err := job.New(ctx, settings)
	if err != nil {
		return nil, prefixed(err)
	}
	traffic, err := newConvertersTraffic(m.Arrivals, m.ServiceRate)
	if err != nil {
		return nil, prefixed(err)
	}
	port, err := traffic.port(j, m.Wavelengths, m.Converters)
	return port, prefixed(err)
}

// solve finds the measures of Akar, Karasan and Dogan (2006), equation 25.
func (p *convertersPort) solve(ctx context.Context, settings *ergodic.Settings) (SharedConvertersResult, error) {
	pi, err := p.byWavelengths().Stationary(ctx, settings)
	if err != nil {
		return SharedConvertersResult{}, err
	}
	// Packets are blocked only on two edges of the state space.
	var noWavelength, noConverter logSum
	for s, at := range p.split[:pi.Phases(p.wavelengths)] {
		noWavelength.add(pi.LogProb(p.wavelengths, s), p.phases[at.phase].share)
	}
	for busy := p.converters; busy < p.wavelengths; busy++ {
		for l, phase := range p.phases {
			noConverter.add(pi.LogProb(busy, p.converters*len(p.phases)+l), phase.share*p.taken[busy])
		}
	}
	blocked := noWavelength
	blocked.add(noConverter.log(), 1)

	res := SharedConvertersResult{
		Blocking: blocked.prob(), LogBlocking: blocked.log(),
		WavelengthBlocking: noWavelength.prob(), ConverterBlocking: noConverter.prob(),
		BusyConverters: pi.Mean(func(_, s int) float64 { return float64(p.split[s].count) }),
		Method:         Exact, Exact: true,
	}
	for busy := 1; busy <= p.wavelengths; busy++ {
		res.BusyWavelengths += float64(busy) * pi.LevelProb(busy)
	}
	res.BusyWavelengths = min(res.BusyWavelengths, float64(p.wavelengths))
	res.Utilization = res.BusyWavelengths / float64(p.wavelengths)
	res.Throughput = p.arrivalRate * (1 - res.Blocking)
	if res.Blocking > 0.5 { // 1 - Blocking would lose digits
		res.Throughput = res.BusyWavelengths * p.serviceRate
		res.LogBlocking = math.Log1p(-res.Throughput / p.arrivalRate)
	}
	return res, nil
}

// curve finds the blocking for every number of converters up to the port's.
func (p *convertersPort) curve(ctx context.Context, settings *ergodic.Settings) (qbd.Curve, error) {
	// The one pass works on blocks as wide as the fibre, however few the converters.
	if p.converters >= p.wavelengths/8 {
		chain, truncation := p.byConverters()
		curves, err := chain.Truncations(ctx, truncation, settings)
		if err != nil {
			return qbd.Curve{}, err
		}
		for w := range curves[0].Mean { // rounding must not take a probability above 1
			curves[0].Mean[w], curves[0].LogMean[w] = min(curves[0].Mean[w], 1), min(curves[0].LogMean[w], 0)
		}
		return curves[0], nil
	}
	var curve qbd.Curve
	for w := range p.converters + 1 {
		smaller := *p
		smaller.converters = w
		res, err := smaller.solve(ctx, settings)
		if err != nil {
			return qbd.Curve{}, err
		}
		curve.Mean, curve.LogMean = append(curve.Mean, res.Blocking), append(curve.LogMean, res.LogBlocking)
	}
	return curve, nil
}
