package obs

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/check"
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

// ConvertersState is the state of a [SharedConverters] port.
type ConvertersState struct {
	BusyWavelengths int // wavelengths in use
	BusyConverters  int // those of them whose packet holds a converter
	Phase           int // the phase of the arrival process
}

// Validate returns nil if m is a port, and otherwise an error that wraps
// [ergodic.ErrInvalid] and names the field at fault.
func (m SharedConverters) Validate() error { return prefixed(m.check()) }

func (m SharedConverters) check() error {
	return cmp.Or(
		check.AtLeast("Wavelengths", m.Wavelengths, 1),
		check.AtLeast("Converters", m.Converters, 0),
		check.AtMost("Converters", m.Converters, "Wavelengths", m.Wavelengths),
		checkTraffic(m.Arrivals, m.ServiceRate),
	)
}

func checkTraffic(arrivals phase.MAP, serviceRate float64) error {
	if err := arrivals.Validate(); err != nil {
		return fmt.Errorf("%s: %w", "Arrivals", err)
	}
	return check.Positive("ServiceRate", serviceRate)
}

// Rule returns the empty port and the moves of its chain, for ctmc.Explore. Use it
// to ask a question that Solve does not answer, or wrap it to change the port.
//
// A packet that is blocked is a move too, which changes at most the Phase. With
// Poisson arrivals it is the only move that leads from a state to itself.
func (m SharedConverters) Rule() (start ConvertersState, rule func(ConvertersState, func(ConvertersState, float64)), err error) {
	if err := m.Validate(); err != nil {
		return start, nil, err
	}
	return start, m.port().rule, nil
}

// A port is a SharedConverters with its rates laid out for the rule.
type port struct {
	SharedConverters
	arrivalRate float64        // the mean rate of Arrivals
	service     float64        // ServiceRate in the chain's unit of time
	phases      []arrivalPhase // in that unit too

	// uncounted gives the port a converter for every wavelength. They never run
	// out, so the state need not count them.
	uncounted bool
}

type arrivalPhase struct {
	moves, arrivals []phaseMove // its rows of D0 and D1
	share           float64     // its rate of arrivals over the mean rate
}

type phaseMove struct {
	next int
	rate float64
}

func (m SharedConverters) port() *port {
	p := &port{SharedConverters: m, service: m.ServiceRate, phases: make([]arrivalPhase, m.Arrivals.Phases())}
	for l := range p.phases {
		for next, rate := range m.Arrivals.Moves(l) {
			p.phases[l].moves = append(p.phases[l].moves, phaseMove{next, rate})
		}
		for next, rate := range m.Arrivals.Arrivals(l) {
			p.phases[l].arrivals = append(p.phases[l].arrivals, phaseMove{next, rate})
		}
	}
	return p
}

// own returns the probabilities that the wavelength on which a packet comes is
// free, and that it is taken.
func (p *port) own(busy int) (free, taken float64) {
	if p.uncounted && busy < p.Wavelengths {
		return 1, 0
	}
	return float64(p.Wavelengths-busy) / float64(p.Wavelengths), float64(busy) / float64(p.Wavelengths)
}

// rule gives the moves of Akar, Karasan and Dogan (2006), equations 21 to 23.
func (p *port) rule(s ConvertersState, to func(ConvertersState, float64)) {
	busy, converted := s.BusyWavelengths, s.BusyConverters
	if converted > 0 { // a packet that holds a converter ends
		to(ConvertersState{busy - 1, converted - 1, s.Phase}, float64(converted)*p.service)
	}
	if busy > converted { // one that holds none ends
		to(ConvertersState{busy - 1, converted, s.Phase}, float64(busy-converted)*p.service)
	}
	for _, move := range p.phases[s.Phase].moves {
		to(ConvertersState{busy, converted, move.next}, move.rate)
	}
	free, taken := p.own(busy)
	for _, move := range p.phases[s.Phase].arrivals {
		if free > 0 { // the packet keeps its wavelength
			to(ConvertersState{busy + 1, converted, move.next}, move.rate*free)
		}
		switch {
		case taken == 0:
		case converted < p.Converters && busy < p.Wavelengths: // it is converted
			to(ConvertersState{busy + 1, converted + 1, move.next}, move.rate*taken)
		default: // it is blocked
			to(ConvertersState{busy, converted, move.next}, move.rate*taken)
		}
	}
}

// conflict returns the rate of the packets that find their wavelength taken in a
// state, over the mean rate of all. They are blocked unless they can be converted.
func (p *port) conflict(s ConvertersState) float64 {
	_, taken := p.own(s.BusyWavelengths)
	return p.phases[s.Phase].share * taken
}

// Solve returns the exact measures of the port. With m phases of arrival, its
// chain has (W+1)·(K+1-W/2)·m states, and takes O(K·W²·m³) time.
func (m SharedConverters) Solve(ctx context.Context, settings *ergodic.Settings) (res SharedConvertersResult, err error) {
	defer prefix(&err)
	p, settings, err := m.prepare(ctx, settings)
	if err != nil {
		return res, err
	}
	return p.solve(ctx, settings)
}

// prepare checks the model and the settings. It returns the port with the share of
// each phase, in a unit of time in which no rate of its chain leaves float64.
func (m SharedConverters) prepare(ctx context.Context, settings *ergodic.Settings) (*port, *ergodic.Settings, error) {
	settings, err := settings.Resolve(ctx)
	if err = cmp.Or(m.check(), err); err != nil {
		return nil, nil, err
	}
	p, mean, rates := m.port(), m.Arrivals.Rate(), []float64{m.ServiceRate}
	for l, rate := range m.Arrivals.PhaseRates() {
		if p.phases[l].share = rate / mean; !(p.phases[l].share <= 1e290) {
			return nil, nil, check.Invalid(fmt.Sprintf("Arrivals has the rate %v in phase %d, too far above its mean of %v", rate, l, mean))
		}
	}
	eachRate := func(visit func(rate *float64)) {
		for _, phase := range p.phases {
			for _, moves := range [][]phaseMove{phase.moves, phase.arrivals} {
				for k := range moves {
					visit(&moves[k].rate)
				}
			}
		}
	}
	eachRate(func(rate *float64) { rates = append(rates, *rate) })
	scale, err := ergodic.TimeScale(rates...)
	eachRate(func(rate *float64) { *rate *= scale })
	p.service, p.arrivalRate = m.ServiceRate*scale, mean
	return p, settings, err
}

// states returns the size of the chain.
func (p *port) states() float64 {
	k, w := float64(p.Wavelengths), float64(p.Converters)
	return (w + 1) * (k + 1 - w/2) * float64(len(p.phases))
}

// split takes a phase of the chain apart into a count and a phase of arrival.
func (p *port) split(i int) (count, phase int) {
	if m := len(p.phases); m > 1 {
		return i / m, i % m
	}
	return i, 0 // spares Poisson arrivals the division
}

// solve finds the measures of equation 25. The level is the number of busy
// wavelengths, which gives the smallest blocks.
func (p *port) solve(ctx context.Context, settings *ergodic.Settings) (res SharedConvertersResult, err error) {
	if err := settings.CheckStates(p.states()); err != nil {
		return res, err
	}
	m := len(p.phases)
	n := qbd.Numbering[ConvertersState]{
		Levels: p.Wavelengths + 1,
		Phases: func(busy int) int { return (min(busy, p.Converters) + 1) * m },
		State: func(busy, i int) ConvertersState {
			converted, l := p.split(i)
			return ConvertersState{busy, converted, l}
		},
		Index: func(s ConvertersState) (int, int) { return s.BusyWavelengths, s.BusyConverters*m + s.Phase },
	}
	pi, err := n.Chain(p.rule).Stationary(ctx, settings)
	if err != nil {
		return res, err
	}
	// Packets are blocked only on two edges of the state space.
	var noWavelength, noConverter ergodic.LogSum
	for i := range n.Phases(p.Wavelengths) {
		noWavelength.Add(pi.LogProb(p.Wavelengths, i), p.conflict(n.State(p.Wavelengths, i)))
	}
	for busy := p.Converters; busy < p.Wavelengths; busy++ {
		for l := range m {
			s := ConvertersState{busy, p.Converters, l}
			noConverter.Add(pi.LogProb(n.Index(s)), p.conflict(s))
		}
	}
	blocked := noWavelength
	blocked.Add(min(noConverter.Log(), 0), 1)

	res = SharedConvertersResult{Method: Exact, Exact: true}
	res.Blocking, res.LogBlocking = probability(blocked)
	res.WavelengthBlocking, _ = probability(noWavelength)
	res.ConverterBlocking, _ = probability(noConverter)
	res.BusyConverters = pi.Mean(func(_, i int) float64 {
		converted, _ := p.split(i)
		return float64(converted)
	})
	for busy := 1; busy <= p.Wavelengths; busy++ {
		res.BusyWavelengths += float64(busy) * pi.LevelProb(busy)
	}
	res.BusyWavelengths = min(res.BusyWavelengths, float64(p.Wavelengths))
	res.Utilization = res.BusyWavelengths / float64(p.Wavelengths)
	res.Throughput = p.arrivalRate * (1 - res.Blocking)
	if res.Blocking > 0.5 { // 1 - Blocking would lose digits
		res.Throughput = res.BusyWavelengths * p.ServiceRate
		res.LogBlocking = math.Log1p(-res.Throughput / p.arrivalRate)
	}
	return res, nil
}

// probability returns a sum of probabilities and its logarithm. Rounding cannot
// take it above 1.
func probability(sum ergodic.LogSum) (prob, log float64) {
	log = min(sum.Log(), 0)
	return math.Exp(log), log
}
