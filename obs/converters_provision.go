package obs

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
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
	return cmp.Or(checkTraffic(p.Arrivals, p.ServiceRate), checkPositive("Target", p.Target), checkProbability("Target", p.Target))
}

// FewestConverters returns the port with the given wavelengths and as few
// converters as meet the target. It solves O(log W) ports. If even full
// conversion blocks too much, the error says so, and wraps [ergodic.ErrInvalid].
func (p Provisioning) FewestConverters(ctx context.Context, wavelengths int, settings *ergodic.Settings) (Design, error) {
	s, err := p.search(ctx, settings, checkAtLeast("wavelengths", wavelengths, 1))
	if err != nil {
		return Design{}, err
	}
	full := s.try(wavelengths, wavelengths)
	if s.err == nil && !s.meets(full) {
		s.err = job.Invalid(fmt.Sprintf("Target is %v, but %d wavelengths block %.4g even with full conversion",
			p.Target, wavelengths, full.Blocking))
	}
	return s.result(s.fewestConverters(full))
}

// Frontier returns the port with the fewest converters for each number of
// wavelengths up to maxWavelengths, in ascending order. It begins with the
// fewest wavelengths that can meet the target, and is empty if that is more than
// maxWavelengths. It solves O(maxWavelengths) ports.
func (p Provisioning) Frontier(ctx context.Context, maxWavelengths int, settings *ergodic.Settings) ([]Design, error) {
	s, err := p.search(ctx, settings, checkAtLeast("maxWavelengths", maxWavelengths, 1))
	if err != nil {
		return nil, err
	}
	d := s.narrowest(maxWavelengths)
	if !s.meets(d) {
		return nil, prefixed(s.err)
	}
	s.err = checkStates(s.job, float64(maxWavelengths))
	frontier := []Design{d}
	for s.err == nil && d.Wavelengths < maxWavelengths {
		d = s.try(d.Wavelengths+1, d.Converters)
		for d.Converters > 0 {
			fewer := s.try(d.Wavelengths, d.Converters-1)
			if !s.meets(fewer) {
				break
			}
			d = fewer
		}
		frontier = append(frontier, d)
	}
	if s.err != nil {
		return nil, prefixed(s.err)
	}
	return frontier, nil
}

// Cheapest returns the port of least [Design.Cost] that meets the target, and of
// those the one with the fewest wavelengths. A converter costs as much as
// converterCost (α) wavelengths. It solves O(W·log K) ports.
func (p Provisioning) Cheapest(ctx context.Context, converterCost float64, settings *ergodic.Settings) (Design, error) {
	s, err := p.search(ctx, settings, checkNonNegative("converterCost", converterCost))
	if err != nil {
		return Design{}, err
	}
	// The cost is not convex, so every smaller bank gets its turn. Each needs at
	// least as many wavelengths as the one before, and can afford only so many.
	best := s.narrowest(math.MaxInt32)
	least := best.Wavelengths + 1
	for converters := best.Converters - 1; converters >= 0 && s.err == nil; converters-- {
		saved := converterCost * float64(best.Converters-converters) * (1 - convertersTie)
		most := int(min(float64(best.Wavelengths)+math.Ceil(saved)-1, math.MaxInt32-1))
		d := s.first(least, most, func(wavelengths int) Design { return s.try(wavelengths, converters) })
		if s.meets(d) {
			best, least = d, d.Wavelengths
		} else {
			least = max(least, most+1)
		}
	}
	return s.result(best)
}

// convertersTie is the relative difference within which two costs, or a blocking
// and its target, count as equal.
const convertersTie = 1e-13

// A convertersSearch solves ports of many sizes for one traffic. After a failure
// it keeps the error, and finds that no port meets the target.
type convertersSearch struct {
	job      *job.Job
	settings ergodic.Settings // for each solve, whose own progress is not reported
	traffic  convertersTraffic
	target   float64
	solved   int
	err      error
}

// search begins a search, unless p, the settings or another argument is at
// fault. Its error has the prefix.
func (p Provisioning) search(ctx context.Context, settings *ergodic.Settings, argument error) (*convertersSearch, error) {
	j, err := job.New(ctx, settings)
	if err = cmp.Or(p.check(), argument, err); err != nil {
		return nil, prefixed(err)
	}
	s := &convertersSearch{job: j, settings: j.Settings, target: p.Target}
	s.settings.Progress = nil
	s.traffic, err = newConvertersTraffic(p.Arrivals, p.ServiceRate)
	return s, prefixed(err)
}

func (s *convertersSearch) result(d Design) (Design, error) {
	if s.err != nil {
		return Design{}, prefixed(s.err)
	}
	return d, nil
}

// meets reports whether d is a port that meets the target.
func (s *convertersSearch) meets(d Design) bool {
	return s.err == nil && d.Wavelengths > 0 && d.Blocking <= s.target*(1+convertersTie)
}

// try solves one port.
func (s *convertersSearch) try(wavelengths, converters int) Design {
	var port *convertersPort
	switch {
	case s.err != nil:
	case converters == wavelengths:
		port, s.err = s.traffic.fullPort(s.job, wavelengths)
	default:
		port, s.err = s.traffic.port(s.job, wavelengths, converters)
	}
	if s.err != nil {
		return Design{}
	}
	res, err := port.solve(s.job.Context(), &s.settings)
	s.solved++
	s.err = cmp.Or(err, s.job.Report(ergodic.Progress{Stage: "search", Done: s.solved}))
	return Design{Wavelengths: wavelengths, Converters: converters, Blocking: res.Blocking}
}

// first returns try(n) for the least n in [lo, hi] at which it meets the target,
// or the zero Design. It takes growing steps from lo and then bisects, so it
// solves no port much larger than the answer.
func (s *convertersSearch) first(lo, hi int, try func(n int) Design) Design {
	var found Design
	for step := 0; lo <= hi && s.err == nil; step = 2*step + 1 {
		n := lo + min(step, hi-lo)
		if found.Wavelengths > 0 {
			n, step = lo+(hi-lo)/2, 0
		}
		if d := try(n); s.meets(d) {
			found, hi = d, n-1
		} else {
			lo = n + 1
		}
	}
	return found
}

// fewestConverters takes from d the converters that the target does not need.
func (s *convertersSearch) fewestConverters(d Design) Design {
	return cmp.Or(s.first(0, d.Converters-1, func(converters int) Design { return s.try(d.Wavelengths, converters) }), d)
}

// narrowest returns the port with the fewest wavelengths, up to most, that meets
// the target, with its fewest converters. If there is none it returns the zero
// Design.
func (s *convertersSearch) narrowest(most int) Design {
	// The wavelengths must at least hold the traffic that is to be carried.
	carried := s.traffic.arrivalRate * (1 - s.target) / s.traffic.serviceRate
	least := int(min(max(carried, 1), float64(min(most, math.MaxInt32))))
	return s.fewestConverters(s.first(least, most, func(wavelengths int) Design { return s.try(wavelengths, wavelengths) }))
}
