package obs

import (
	"cmp"
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/check"
	"github.com/ergodic/ergodic/obs/internal/progress"
	"github.com/ergodic/ergodic/obs/internal/provision"
	"github.com/ergodic/ergodic/qbd/phase"
)

// Provisioning is the traffic for a [SharedConverters] port and the blocking
// that it may suffer. Its methods choose the numbers of wavelengths and
// converters (Akar, Karasan and Dogan, 2006, section IV-D).
//
// They solve ports exactly, and rule others out by one fact: adding a wavelength
// or a converter does not raise the blocking.
type Provisioning struct {
	// Arrivals and ServiceRate are those of the port.
	Arrivals    phase.MAP
	ServiceRate float64

	// Target is the most blocking allowed, above 0 and at most 1.
	Target float64
}

// Design is the size of a port that meets the target of a [Provisioning].
type Design struct {
	Wavelengths, Converters int
	Blocking                float64
}

// Cost returns the cost of the port, K + α·W, where a wavelength costs 1 and a
// converter costs converterCost.
func (d Design) Cost(converterCost float64) float64 {
	return float64(d.Wavelengths) + converterCost*float64(d.Converters)
}

// Validate returns nil if p can be used, and otherwise an error that wraps
// [ergodic.ErrInvalid] and names the field at fault.
func (p Provisioning) Validate() error { return prefixed(p.check()) }

func (p Provisioning) check() error {
	return cmp.Or(checkTraffic(p.Arrivals, p.ServiceRate), check.Positive("Target", p.Target), check.Probability("Target", p.Target))
}

// FewestConverters returns the port with the given wavelengths and as few
// converters as meet the target. It solves O(log W) ports. If even full
// conversion blocks too much, the error says so, and wraps [ergodic.ErrInvalid].
func (p Provisioning) FewestConverters(ctx context.Context, wavelengths int, settings *ergodic.Settings) (Design, error) {
	d, err := p.search(ctx, settings, check.AtLeast("wavelengths", wavelengths, 1)).FewestConverters(wavelengths)
	return Design(d), prefixed(err)
}

// Frontier returns the port with the fewest converters for each number of
// wavelengths up to maxWavelengths, in ascending order. It begins with the
// fewest wavelengths that can meet the target, and is empty if that is more than
// maxWavelengths. It solves O(maxWavelengths) ports.
func (p Provisioning) Frontier(ctx context.Context, maxWavelengths int, settings *ergodic.Settings) ([]Design, error) {
	found, err := p.search(ctx, settings, check.AtLeast("maxWavelengths", maxWavelengths, 1)).Frontier(maxWavelengths, settings)
	var frontier []Design
	for _, d := range found {
		frontier = append(frontier, Design(d))
	}
	return frontier, prefixed(err)
}

// Cheapest returns the port of least [Design.Cost] that meets the target, and of
// those the one with the fewest wavelengths. A converter costs as much as
// converterCost (α) wavelengths. It solves O(W·log K) ports.
func (p Provisioning) Cheapest(ctx context.Context, converterCost float64, settings *ergodic.Settings) (Design, error) {
	d, err := p.search(ctx, settings, check.NonNegative("converterCost", converterCost)).Cheapest(converterCost)
	return Design(d), prefixed(err)
}

// search begins a search, which has already failed if p, the settings or another
// argument is at fault.
func (p Provisioning) search(ctx context.Context, settings *ergodic.Settings, argument error) *provision.Search {
	port, settings, err := SharedConverters{Wavelengths: 1, Arrivals: p.Arrivals, ServiceRate: p.ServiceRate}.prepare(ctx, settings)
	if err = cmp.Or(p.check(), argument, err); err != nil {
		return &provision.Search{Err: err}
	}
	solved := progress.Meter{Progress: ergodic.Progress{Stage: "search"}, Report: settings.Progress}
	settings.Progress = nil // a report counts ports, and says nothing of each
	blocking := func(wavelengths, converters int) (float64, error) {
		port.Wavelengths, port.Converters = wavelengths, converters
		if port.uncounted = converters == wavelengths; port.uncounted {
			port.Converters = 0
		}
		res, err := port.solve(ctx, settings)
		return res.Blocking, cmp.Or(err, solved.Advance(ctx, 1))
	}
	return &provision.Search{Load: port.arrivalRate / p.ServiceRate, Target: p.Target, Blocking: blocking}
}
