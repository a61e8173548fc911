package sim

import (
	"context"
	"math/rand/v2"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/qbd/phase"
)

// SharedConvertersResult holds estimates of the measures of
// [obs.SharedConvertersResult].
type SharedConvertersResult struct {
	Blocking, WavelengthBlocking, ConverterBlocking          Estimate
	Throughput, BusyWavelengths, BusyConverters, Utilization Estimate

	Run Run
}

// The tallies of a port with shared converters.
const (
	convertersBlocking = iota
	convertersNoWavelength
	convertersNoConverter
	convertersThroughput
	convertersWavelengths
	convertersConverters
	convertersMeasures
)

// SharedConverters simulates a port with shared converters. Plan.Precision
// applies to Blocking, and Plan.Lengths may change the packets' distribution.
// An event is an arrival, a departure or a change of phase, and takes O(log K)
// time.
func SharedConverters(ctx context.Context, model obs.SharedConverters, plan Plan, settings *ergodic.Settings) (SharedConvertersResult, error) {
	if err := model.Validate(); err != nil {
		return SharedConvertersResult{}, err
	}
	lengths, err := plan.Lengths.sampler()
	if err != nil {
		return SharedConvertersResult{}, err
	}
	source, err := newArrivals(model.Arrivals, model.ServiceRate)
	if err != nil {
		return SharedConvertersResult{}, err
	}
	k := float64(model.Wavelengths)
	carried := min(model.Arrivals.Rate()/model.ServiceRate, k)
	got, run, err := experiment{
		measures: convertersMeasures, watched: []int{convertersBlocking}, anyLengths: true,
		warmUp: relaxations * (lengths.slow*(source.events+carried*lengths.events) + source.memory),
		bytes:  k * (calendarBytes + 32),
		start:  func(r *rand.Rand) replication { return newConvertersPort(model, source, lengths, r) },
	}.run(ctx, plan, settings)
	if err != nil {
		return SharedConvertersResult{}, err
	}
	return SharedConvertersResult{
		Blocking:           got[convertersBlocking],
		WavelengthBlocking: got[convertersNoWavelength],
		ConverterBlocking:  got[convertersNoConverter],
		Throughput:         got[convertersThroughput].times(model.ServiceRate),
		BusyWavelengths:    got[convertersWavelengths],
		BusyConverters:     got[convertersConverters],
		Utilization:        got[convertersWavelengths].times(1 / k),
		Run:                run,
	}, nil
}

// arrivals is a Markovian arrival process, with the mean packet as its unit of
// time.
type arrivals struct {
	first  choice
	phases []jumps // a target is twice the next phase, plus 1 if a packet comes
	events float64 // jumps in a unit of time
	memory float64 // jumps in a visit to every phase
}

func newArrivals(process phase.MAP, serviceRate float64) (*arrivals, error) {
	stationary := process.Stationary()
	a := &arrivals{first: newChoice(stationary)}
	for i, prob := range stationary {
		var (
			to      []int
			rates   []float64
			leaving float64
		)
		for next, rate := range process.Moves(i) {
			to, rates, leaving = append(to, 2*next), append(rates, rate), leaving+rate
		}
		for next, rate := range process.Arrivals(i) {
			to, rates = append(to, 2*next+1), append(rates, rate)
			if next != i {
				leaving += rate
			}
		}
		from := newJumps(to, rates, serviceRate)
		if err := checkTime("Arrivals", from.mean); err != nil {
			return nil, err
		}
		a.phases, a.events = append(a.phases, from), a.events+prob/from.mean
		if prob > 0 && leaving > 0 {
			a.memory += from.which.total() / leaving
		}
	}
	return a, nil
}

// convertersPort is one replication. Its unit of time is the mean packet.
type convertersPort struct {
	r       *rand.Rand
	source  *arrivals
	lengths *sampler

	now, jump float64 // the time, and that of the source's next jump
	phase     int     // of the source

	wavelengths          []convertersWavelength
	free                 []int    // the idle wavelengths, in any order
	ends                 calendar // when each packet's phase ends
	converters, occupied int      // in the bank, and in use
}

type convertersWavelength struct {
	place     int // in free, or -1 while it carries a packet
	phase     int // of that packet's length
	converted bool
}

func newConvertersPort(model obs.SharedConverters, source *arrivals, lengths *sampler, r *rand.Rand) *convertersPort {
	k := model.Wavelengths
	p := &convertersPort{
		r: r, source: source, lengths: lengths, phase: source.first.draw(r), converters: model.Converters,
		wavelengths: make([]convertersWavelength, k), free: make([]int, k), ends: newCalendar(k),
	}
	p.jump = r.ExpFloat64() * source.phases[p.phase].mean
	for w := range k {
		p.free[w], p.wavelengths[w].place = w, w
	}
	return p
}

func (p *convertersPort) advance(events int, tallies []tally) int {
	var (
		offered, noWavelength, noConverter, converted int64
		elapsed, wavelengthTime, converterTime        float64
	)
	for range events {
		end, w := p.ends.next()
		time, busy := min(end, p.jump), len(p.wavelengths)-len(p.free)
		step := time - p.now
		elapsed += step
		wavelengthTime += step * float64(busy)
		converterTime += step * float64(p.occupied)
		p.now = time
		if end <= p.jump {
			p.endPhase(w)
			continue
		}
		if busy == 0 {
			p.now = 0 // so that a long silence cannot swamp the length of a packet
		}
		if !p.moveSource() {
			continue
		}
		offered++
		switch w = p.r.IntN(len(p.wavelengths)); {
		case p.wavelengths[w].place >= 0:
			p.admit(w, false)
		case len(p.free) == 0:
			noWavelength++
		case p.occupied == p.converters:
			noConverter++
		default:
			converted++
			p.occupied++
			p.admit(p.free[p.r.IntN(len(p.free))], true)
		}
	}
	carried := offered - noWavelength - noConverter
	tallies[convertersBlocking].addTrials(noWavelength+noConverter, offered)
	tallies[convertersNoWavelength].addTrials(noWavelength, offered)
	tallies[convertersNoConverter].addTrials(noConverter, offered)
	tallies[convertersThroughput].add(float64(carried), elapsed, carried)
	tallies[convertersWavelengths].add(wavelengthTime, elapsed, carried)
	tallies[convertersConverters].add(converterTime, elapsed, converted)
	return events
}

// moveSource makes the source's jump, and reports whether a packet comes with it.
func (p *convertersPort) moveSource() bool {
	from := &p.source.phases[p.phase]
	target := from.to[from.which.draw(p.r)]
	p.phase = target >> 1
	p.jump = p.now + p.r.ExpFloat64()*p.source.phases[p.phase].mean
	return target&1 == 1
}

// admit puts a new packet on an idle wavelength.
func (p *convertersPort) admit(w int, converted bool) {
	place, last := p.wavelengths[w].place, p.free[len(p.free)-1]
	p.free[place], p.wavelengths[last].place = last, place
	p.free = p.free[:len(p.free)-1]

	phase, time := p.lengths.begin(p.r)
	p.wavelengths[w] = convertersWavelength{place: -1, phase: phase, converted: converted}
	p.ends.set(w, p.now+time)
}

// endPhase takes a packet to its next phase, or frees what it held.
func (p *convertersPort) endPhase(w int) {
	wavelength := &p.wavelengths[w]
	var time float64
	if wavelength.phase, time = p.lengths.after(p.r, wavelength.phase); wavelength.phase != ended {
		p.ends.set(w, p.now+time)
		return
	}
	p.ends.set(w, never)
	wavelength.place = len(p.free)
	p.free = append(p.free, w)
	if wavelength.converted {
		p.occupied--
	}
}
