package sim

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
)

// SegmentationResult holds estimates of the measures of [obs.SegmentationResult].
// It has no OutputBurstLength, which is a formula over the chain's states and
// nothing that happens on the fibre; PieceLength is what does.
type SegmentationResult struct {
	Contention, TailLoss, OrbitFull                  Estimate
	BusyWavelengths, Utilization, Orbit, PieceLength Estimate

	Run Run
}

// The tallies of a port with segmentation.
const (
	segmentationContention = iota
	segmentationTailLoss
	segmentationOrbitFull
	segmentationWavelengths
	segmentationOrbit
	segmentationPieces
	segmentationMeasures
)

// Segmentation simulates a port with burst segmentation and true limited-range
// conversion: a burst whose wavelength is busy takes one at random of those that
// are free within its range. A tail that is cut off keeps its length in the orbit,
// and comes back on a wavelength chosen afresh.
//
// Plan.Precision applies to Contention, and Plan.Lengths may change the bursts'
// distribution. An event is an arrival, a retry, a departure or a change of
// phase, and takes O(d + log W) time.
func Segmentation(ctx context.Context, model obs.Segmentation, plan Plan, settings *ergodic.Settings) (SegmentationResult, error) {
	if err := model.Validate(); err != nil {
		return SegmentationResult{}, err
	}
	lengths, err := plan.Lengths.sampler()
	if err != nil {
		return SegmentationResult{}, err
	}
	gap, delay := model.ServiceRate/model.ArrivalRate, 1.0
	if model.OrbitLimit > 0 {
		delay = model.ServiceRate / model.RetryRate
	}
	if err := cmp.Or(checkTime("ArrivalRate", gap), checkTime("RetryRate", delay)); err != nil {
		return SegmentationResult{}, err
	}
	w, tails := float64(model.Wavelengths), float64(model.OrbitLimit)
	warmUp := segmentationWarmUp(w, tails, gap, delay, lengths)
	if full, err := plan.complete(warmUp); err == nil {
		tails = min(tails, float64(full.Events/int64(full.Replications))) // an event adds one at most
	}
	got, run, err := experiment{
		measures: segmentationMeasures, watched: []int{segmentationContention}, anyLengths: true,
		warmUp: warmUp, bytes: w*(calendarBytes+8) + 2*16*tails, eventCost: float64(model.ConversionDegree) / 16,
		start: func(r *rand.Rand) replication {
			return &segmentationPort{
				r: r, lengths: lengths, degree: model.ConversionDegree, limit: model.OrbitLimit, gap: gap, delay: delay,
				arrival: r.ExpFloat64() * gap, retry: never, phases: make([]int, model.Wavelengths), ends: newCalendar(model.Wavelengths),
			}
		},
	}.run(ctx, plan, settings)
	if err != nil {
		return SegmentationResult{}, err
	}
	return SegmentationResult{
		Contention:      got[segmentationContention],
		TailLoss:        got[segmentationTailLoss],
		OrbitFull:       got[segmentationOrbitFull],
		BusyWavelengths: got[segmentationWavelengths],
		Utilization:     got[segmentationWavelengths].times(1 / w),
		Orbit:           got[segmentationOrbit],
		PieceLength:     got[segmentationPieces].times(1 / model.ServiceRate),
		Run:             run,
	}, nil
}

// segmentationWarmUp returns the events in which the orbit settles. A tail needs
// about 1/(1-ρ) tries, near ρ = 1 the orbit wanders like a queue, and above that
// it has to fill.
func segmentationWarmUp(wavelengths, limit, gap, delay float64, lengths *sampler) float64 {
	load := 1 / (gap * wavelengths)
	time, retries := relaxations*lengths.slow, limit/delay
	if limit > 0 {
		spare := max(math.Abs(1-load), 1/(limit+1))
		time += relaxations * (delay + gap/spare) / min(spare, 1)
		if load < 1 {
			retries = min(retries, load/(gap*spare))
		} else {
			time += 2 * limit * gap * load / spare
		}
	}
	return time * ((1+lengths.events)/gap + retries)
}

// segmentationPort is one replication. Its unit of time is the mean burst.
type segmentationPort struct {
	r             *rand.Rand
	lengths       *sampler
	degree, limit int
	gap, delay    float64 // mean times between arrivals, and before a retry

	now, arrival, retry float64 // the time, and those of the next of each

	ends   calendar // when each burst's phase ends; never on an idle wavelength
	phases []int    // of each wavelength's burst
	busy   int
	orbit  []segmentationBurst
}

// A segmentationBurst is a burst, or its tail, that is not on the fibre.
type segmentationBurst struct {
	phase int
	left  float64 // of that phase
}

func (p *segmentationPort) advance(events int, tallies []tally) int {
	var (
		offered, retried, cut, lost, foundFull       int64
		elapsed, wavelengthTime, orbitTime, fullTime float64
	)
	for range events {
		end, w := p.ends.next()
		time, full := min(end, p.arrival, p.retry), len(p.orbit) == p.limit
		step := time - p.now
		elapsed += step
		wavelengthTime += step * float64(p.busy)
		orbitTime += step * float64(len(p.orbit))
		if full {
			fullTime += step
		}
		switch p.now = time; time {
		case end:
			p.endPhase(w)
		case p.retry:
			retried++
			p.resend()
		default:
			offered++
			if full {
				foundFull++
			}
			phase, left := p.lengths.begin(p.r)
			if tail, contention := p.send(segmentationBurst{phase, left}); contention && full {
				cut++
				lost++
			} else if contention {
				cut++
				p.orbit = append(p.orbit, tail)
				p.drawRetry()
			}
			p.arrival = p.now + p.r.ExpFloat64()*p.gap
		}
	}
	tallies[segmentationContention].addTrials(cut, offered)
	tallies[segmentationTailLoss].addTrials(lost, offered)
	tallies[segmentationOrbitFull].add(fullTime, elapsed, foundFull)
	tallies[segmentationWavelengths].add(wavelengthTime, elapsed, offered)
	tallies[segmentationOrbit].add(orbitTime, elapsed, cut-lost+retried)
	tallies[segmentationPieces].add(wavelengthTime, float64(offered+retried), offered+retried)
	return events
}

// send puts a burst on the fibre. If it cuts another, send returns the tail.
func (p *segmentationPort) send(burst segmentationBurst) (tail segmentationBurst, contention bool) {
	if p.busy == 0 { // so that a long silence cannot swamp the length of a burst
		p.now, p.arrival, p.retry = 0, p.arrival-p.now, p.retry-p.now
	}
	w := p.convert(p.r.IntN(len(p.phases)))
	if contention = !p.idle(w); contention {
		tail = segmentationBurst{p.phases[w], p.ends.time(w) - p.now}
	} else {
		p.busy++
	}
	p.phases[w] = burst.phase
	p.ends.set(w, p.now+burst.left)
	return tail, contention
}

func (p *segmentationPort) idle(w int) bool { return p.ends.time(w) == never }

// convert returns own if it is idle or if its whole range is busy, and otherwise
// an idle wavelength of that range, chosen at random.
func (p *segmentationPort) convert(own int) int {
	if p.idle(own) {
		return own
	}
	lo, hi := max(own-p.degree, 0), min(own+p.degree, len(p.phases)-1)
	idle := 0
	for w := lo; w <= hi; w++ {
		if p.idle(w) {
			idle++
		}
	}
	if idle == 0 {
		return own
	}
	w := lo
	for skip := p.r.IntN(idle); skip > 0 || !p.idle(w); w++ {
		if p.idle(w) {
			skip--
		}
	}
	return w
}

// resend sends one of the waiting tails again.
func (p *segmentationPort) resend() {
	i, last := p.r.IntN(len(p.orbit)), len(p.orbit)-1
	tail, contention := p.send(p.orbit[i])
	if !contention {
		tail, p.orbit = p.orbit[last], p.orbit[:last]
	}
	if i < len(p.orbit) {
		p.orbit[i] = tail
	}
	p.drawRetry()
}

// drawRetry draws the earliest of the exponential delays of the waiting tails.
func (p *segmentationPort) drawRetry() {
	p.retry = never
	if len(p.orbit) > 0 {
		p.retry = p.now + p.r.ExpFloat64()*p.delay/float64(len(p.orbit))
	}
}

// endPhase takes a burst to its next phase, or frees its wavelength.
func (p *segmentationPort) endPhase(w int) {
	var time float64
	if p.phases[w], time = p.lengths.after(p.r, p.phases[w]); p.phases[w] == ended {
		time = never
		p.busy--
	}
	p.ends.set(w, p.now+time)
}
