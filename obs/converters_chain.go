package obs

import (
	"fmt"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/phase"
)

// convertersTraffic is the traffic of a port, laid out for its rules.
type convertersTraffic struct {
	arrivalRate, serviceRate float64 // in the user's unit of time
	service                  float64 // in the chain's, as are the rates of phases
	phases                   []convertersPhase
}

// convertersPhase is one phase of the arrival process.
type convertersPhase struct {
	moves, arrivals []convertersMove // its rows of D0 and D1
	share           float64          // its rate of arrivals over the mean rate
}

// A convertersMove adds step to the phase of the arrival process.
type convertersMove struct {
	step int
	rate float64
}

func newConvertersTraffic(arrivals phase.MAP, serviceRate float64) (convertersTraffic, error) {
	t := convertersTraffic{arrivalRate: arrivals.Rate(), serviceRate: serviceRate, phases: make([]convertersPhase, arrivals.Phases())}
	rates := []float64{serviceRate}
	for l, rate := range arrivals.PhaseRates() {
		p := &t.phases[l]
		if p.share = rate / t.arrivalRate; !(p.share <= 1e290) {
			return t, job.Invalid(fmt.Sprintf("Arrivals has the rate %v in phase %d, too far above its mean of %v", rate, l, t.arrivalRate))
		}
		for next, rate := range arrivals.Moves(l) {
			p.moves, rates = append(p.moves, convertersMove{next - l, rate}), append(rates, rate)
		}
		for next, rate := range arrivals.Arrivals(l) {
			p.arrivals, rates = append(p.arrivals, convertersMove{next - l, rate}), append(rates, rate)
		}
	}
	scale, err := timeScale(rates...)
	t.service = serviceRate * scale
	for _, p := range t.phases {
		for _, moves := range [][]convertersMove{p.moves, p.arrivals} {
			for k := range moves {
				moves[k].rate *= scale
			}
		}
	}
	return t, err
}

// convertersPort is a SharedConverters whose size has been checked.
//
// Its state is the number of busy wavelengths, the number of busy converters and
// the phase of the arrival process. One count is the level of a qbd.Chain. The
// chain's phase is another count times the number of arrival phases, plus the
// arrival phase.
type convertersPort struct {
	convertersTraffic
	wavelengths, converters int

	// free and taken hold the probabilities that a packet's own wavelength is
	// free and that it is not, by the number of busy wavelengths.
	free, taken []float64

	split []convertersSplit // the two parts of each phase of the chain
}

type convertersSplit struct{ count, phase int32 }

// port returns the port of the given size with this traffic.
func (t convertersTraffic) port(j *job.Job, wavelengths, converters int) (*convertersPort, error) {
	k, w := float64(wavelengths), float64(converters)
	if err := checkStates(j, (w+1)*(k+1-w/2)*float64(len(t.phases))); err != nil {
		return nil, err
	}
	p := &convertersPort{
		convertersTraffic: t, wavelengths: wavelengths, converters: converters,
		free: make([]float64, wavelengths+1), taken: make([]float64, wavelengths+1),
		split: make([]convertersSplit, 0, (wavelengths+1)*len(t.phases)),
	}
	for busy := range wavelengths + 1 {
		p.free[busy], p.taken[busy] = (k-float64(busy))/k, float64(busy)/k
		for l := range t.phases {
			p.split = append(p.split, convertersSplit{int32(busy), int32(l)})
		}
	}
	return p, nil
}

// fullPort returns a port that blocks as one with a converter for every
// wavelength does, but has far fewer states, since it does not count converters.
func (t convertersTraffic) fullPort(j *job.Job, wavelengths int) (*convertersPort, error) {
	p, err := t.port(j, wavelengths, 0)
	if err != nil {
		return nil, err
	}
	for busy := range wavelengths {
		p.free[busy], p.taken[busy] = 1, 0
	}
	return p, nil
}

// byWavelengths returns the chain whose level counts busy wavelengths, and whose
// phase counts busy converters (Akar, Karasan and Dogan, 2006, equations 21 to
// 23). It has the smaller blocks.
func (p *convertersPort) byWavelengths() qbd.Chain {
	m := len(p.phases)
	return qbd.Chain{
		Levels: p.wavelengths + 1,
		Phases: func(busy int) int { return (min(busy, p.converters) + 1) * m },
		Rates: func(busy, s int, to func(int, int, float64)) {
			converted, phase := int(p.split[s].count), &p.phases[p.split[s].phase]
			to(busy-1, s-m, float64(converted)*p.service)
			to(busy-1, s, float64(busy-converted)*p.service)
			for _, move := range phase.moves {
				to(busy, s+move.step, move.rate)
			}
			for _, move := range phase.arrivals {
				to(busy+1, s+move.step, move.rate*p.free[busy])
				if converted < p.converters && busy < p.wavelengths {
					to(busy+1, s+m+move.step, move.rate*p.taken[busy])
				} else {
					to(busy, s+move.step, move.rate*p.taken[busy])
				}
			}
		},
	}
}

// byConverters returns the chain whose level counts busy converters, and whose
// phase counts the packets that needed none. Cut off above level w, it is the
// port with w converters, and the one measure is its blocking.
func (p *convertersPort) byConverters() (qbd.Chain, qbd.Truncation) {
	m := len(p.phases)
	chain := qbd.Chain{
		Levels: p.converters + 1,
		Phases: func(converted int) int { return (p.wavelengths - converted + 1) * m },
		Rates: func(converted, s int, to func(int, int, float64)) {
			direct, phase := int(p.split[s].count), &p.phases[p.split[s].phase]
			busy := converted + direct
			to(converted-1, s, float64(converted)*p.service)
			to(converted, s-m, float64(direct)*p.service)
			for _, move := range phase.moves {
				to(converted, s+move.step, move.rate)
			}
			for _, move := range phase.arrivals {
				to(converted, s+m+move.step, move.rate*p.free[busy])
				if converted < p.converters && busy < p.wavelengths {
					to(converted+1, s+move.step, move.rate*p.taken[busy])
				} else {
					to(converted, s+move.step, move.rate*p.taken[busy])
				}
			}
		},
	}
	blocking := func(converted, s int, top bool) float64 {
		if busy := converted + int(p.split[s].count); top || busy == p.wavelengths {
			return p.phases[p.split[s].phase].share * p.taken[busy]
		}
		return 0
	}
	truncation := qbd.Truncation{Measures: []qbd.Measure{blocking}}
	if m > 1 {
		// A packet that lacks a converter still moves the arrival process on.
		truncation.Blocked = func(converted, s int, to func(int, float64)) {
			if busy := converted + int(p.split[s].count); busy < p.wavelengths {
				for _, move := range p.phases[p.split[s].phase].arrivals {
					to(s+move.step, move.rate*p.taken[busy])
				}
			}
		}
	}
	return chain, truncation
}
