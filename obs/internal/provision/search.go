// Package provision searches for the sizes of a port that meet a target for its
// blocking. It relies on one fact: adding a wavelength or a converter does not raise
// the blocking.
package provision

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/check"
)

// Design is the size of a port, and its blocking.
type Design struct {
	Wavelengths, Converters int
	Blocking                float64
}

// tie is the relative difference within which two costs, or a blocking
// and its target, count as equal.
const tie = 1e-13

// A Search solves ports of many sizes for one traffic, and answers one question.
type Search struct {
	Load     float64 // the offered traffic, in erlangs
	Target   float64
	Blocking func(wavelengths, converters int) (float64, error)

	Err error // after a failure, no port meets the target
}

// FewestConverters returns the port with so many wavelengths and as few converters
// as meet the target.
func (s *Search) FewestConverters(wavelengths int) (Design, error) {
	full := s.try(wavelengths, wavelengths)
	if s.Err == nil && !s.meets(full) {
		s.Err = check.Invalid(fmt.Sprintf("Target is %v, but %d wavelengths block %.4g even with full conversion",
			s.Target, wavelengths, full.Blocking))
	}
	fewest := s.fewestConverters(full)
	return unless(s.Err, fewest)
}

// Frontier returns that port for each number of wavelengths that has one, up to most.
func (s *Search) Frontier(most int, settings *ergodic.Settings) ([]Design, error) {
	d := s.narrowest(most)
	if !s.meets(d) {
		return nil, s.Err
	}
	s.Err = settings.CheckStates(float64(most))
	frontier := []Design{d}
	for s.Err == nil && d.Wavelengths < most {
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
	return unless(s.Err, frontier)
}

// Cheapest returns the port of least cost, where a wavelength costs 1.
func (s *Search) Cheapest(converterCost float64) (Design, error) {
	// The cost is not convex, so every smaller bank gets its turn. Each needs at
	// least as many wavelengths as the one before, and can afford only so many.
	best := s.narrowest(math.MaxInt32)
	least := best.Wavelengths + 1
	for converters := best.Converters - 1; converters >= 0 && s.Err == nil; converters-- {
		saved := converterCost * float64(best.Converters-converters) * (1 - tie)
		most := int(min(float64(best.Wavelengths)+math.Ceil(saved)-1, math.MaxInt32-1))
		d := s.first(least, most, func(wavelengths int) Design { return s.try(wavelengths, converters) })
		if s.meets(d) {
			best, least = d, d.Wavelengths
		} else {
			least = max(least, most+1)
		}
	}
	return unless(s.Err, best)
}

// unless returns a result, or nothing but the error if there is one.
func unless[R any](err error, result R) (none R, _ error) {
	if err != nil {
		return none, err
	}
	return result, nil
}

// meets reports whether d is a port that meets the target.
func (s *Search) meets(d Design) bool {
	return s.Err == nil && d.Wavelengths > 0 && d.Blocking <= s.Target*(1+tie)
}

// try solves one port.
func (s *Search) try(wavelengths, converters int) Design {
	if s.Err != nil {
		return Design{}
	}
	d := Design{Wavelengths: wavelengths, Converters: converters}
	d.Blocking, s.Err = s.Blocking(wavelengths, converters)
	return d
}

// first returns try(n) for the least n in [lo, hi] at which it meets the target,
// or the zero Design. It takes growing steps from lo and then bisects, so it
// solves no port much larger than the answer.
func (s *Search) first(lo, hi int, try func(n int) Design) Design {
	var found Design
	for step := 0; lo <= hi && s.Err == nil; step = 2*step + 1 {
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
func (s *Search) fewestConverters(d Design) Design {
	return cmp.Or(s.first(0, d.Converters-1, func(converters int) Design { return s.try(d.Wavelengths, converters) }), d)
}

// narrowest returns the port with the fewest wavelengths, up to most, that meets
// the target, with its fewest converters. If there is none it returns the zero
// Design.
func (s *Search) narrowest(most int) Design {
	// The wavelengths must at least hold the traffic that is to be carried.
	carried := s.Load * (1 - s.Target)
	least := int(min(max(carried, 1), float64(min(most, math.MaxInt32))))
	return s.fewestConverters(s.first(least, most, func(wavelengths int) Design { return s.try(wavelengths, wavelengths) }))
}
