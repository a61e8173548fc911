package sim

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/check"
)

// SlottedResult holds estimates of the measures of [obs.SlottedResult]. The loss
// of a class with no traffic is not observed.
type SlottedResult struct {
	Loss, HighLoss, LowLoss, Utilization Estimate

	Run Run
}

// The tallies of a slotted switch.
const (
	slottedLoss = iota
	slottedHighLoss
	slottedLowLoss
	slottedUtilization
	slottedMeasures
)

// Slotted simulates a slotted switch, with a list of reservations for each
// wavelength. It takes any offset, also where the exact chain is too large. The
// model's Method is ignored.
//
// Plan.Precision applies to the loss of each class that has traffic. An event is
// a burst or the start of a slot, and takes O(W) time.
//
// In heavy overload, a switch that favours one class keeps the pattern of its first
// slots for longer than a run can last. Run.WarmedUp is then false, and the losses of
// the classes are not to be trusted.
func Slotted(ctx context.Context, model obs.Slotted, plan Plan, settings *ergodic.Settings) (SlottedResult, error) {
	if err := model.Validate(); err != nil {
		return SlottedResult{}, err
	}
	w, length, offset := float64(model.Wavelengths), float64(model.BurstSlots), float64(model.Offset)
	if length+offset > 1e15 {
		return SlottedResult{}, prefixed(check.Invalid(fmt.Sprintf("BurstSlots + Offset is %g, more slots than a run can last", length+offset)))
	}
	high, low := newSlottedTraffic(model.HighRate, model.HighCounts), newSlottedTraffic(model.LowRate, model.LowCounts)
	watched, memory := []int{slottedLoss}, 10*(length+offset) // in slots
	if high.mean > 0 && low.mean > 0 {
		watched = []int{slottedHighLoss, slottedLowLoss}
		// In overload the wavelengths come free in the groups in which they were first
		// taken. That shapes the classes' losses, until slots with few bursts even it out.
		if length > 1 && (model.Priority || offset > 0) {
			memory = max(memory, length*min(w, length)/high.together(low, math.Ceil(w/length)))
		}
	}
	got, run, err := experiment{
		measures: slottedMeasures, watched: watched, eventCost: w / 16,
		warmUp: relaxations * memory * (1 + high.mean + low.mean),
		bytes:  32*w + 16*min(w*(offset/length+1), high.mean*(offset+length)+w),
		start: func(r *rand.Rand) replication {
			return &slottedPort{
				r: r, high: high, low: low, priority: model.Priority, length: int64(model.BurstSlots), offset: int64(model.Offset),
				wavelengths: make([]slottedWavelength, model.Wavelengths),
			}
		},
	}.run(ctx, plan, settings)
	if err != nil {
		return SlottedResult{}, err
	}
	return SlottedResult{
		Loss: got[slottedLoss], HighLoss: got[slottedHighLoss], LowLoss: got[slottedLowLoss],
		Utilization: got[slottedUtilization].times(length / w), Run: run,
	}, nil
}

// slottedTraffic draws the number of bursts of one class in a slot.
type slottedTraffic struct {
	mean   float64
	counts choice // nil for Poisson
}

func newSlottedTraffic(rate float64, counts []float64) slottedTraffic {
	if len(counts) == 0 {
		return slottedTraffic{mean: rate}
	}
	t := slottedTraffic{counts: newChoice(counts)}
	for n, p := range counts {
		t.mean += float64(n) * p
	}
	return t
}

// together returns the probability that a slot has at most n bursts of t and u.
func (t slottedTraffic) together(u slottedTraffic, n float64) (prob float64) {
	switch {
	case t.counts == nil && u.counts == nil:
		return slottedTraffic{mean: t.mean + u.mean}.atMost(n)
	case t.counts == nil:
		return u.together(t, n)
	}
	for k := range t.counts {
		prob += (t.atMost(float64(k)) - t.atMost(float64(k-1))) * u.atMost(n-float64(k))
	}
	return prob
}

func (t slottedTraffic) atMost(n float64) float64 {
	switch {
	case n < 0:
		return 0
	case t.counts == nil:
		return distuv.Poisson{Lambda: t.mean}.CDF(n)
	}
	return t.counts[int(min(n, float64(len(t.counts)-1)))]
}

func (t slottedTraffic) draw(r *rand.Rand) (bursts float64) {
	switch {
	case t.counts != nil:
		return float64(t.counts.draw(r))
	case t.mean > 1e30: // the spread is below the spacing of float64
		return t.mean
	case t.mean > 20:
		return distuv.Poisson{Lambda: t.mean, Src: r}.Rand()
	}
	for time := r.ExpFloat64(); time < t.mean; time += r.ExpFloat64() {
		bursts++
	}
	return bursts
}

// slottedWavelength holds the reservations of one wavelength.
type slottedWavelength struct {
	busyUntil int64   // the end of the last burst that began
	booked    []int64 // the starts of those that have not, in order
}

// slottedPort is one replication.
type slottedPort struct {
	r              *rand.Rand
	high, low      slottedTraffic
	priority       bool
	length, offset int64

	now         int64
	highs, lows float64 // the bursts of this slot that are still to be placed
	wavelengths []slottedWavelength
}

func (p *slottedPort) advance(events int, tallies []tally) int {
	var slots, highs, lows, highsLost, lowsLost int64
	for range events {
		switch {
		case p.highs+p.lows == 0:
			slots++
			p.nextSlot()
		case p.highs > 0 && (p.priority || p.lows == 0 || p.r.Float64()*(p.highs+p.lows) < p.highs):
			p.highs--
			if highs++; !p.bookAhead() {
				highsLost++
			}
		default:
			p.lows--
			if lows++; !p.sendNow() {
				lowsLost++
			}
		}
	}
	carried := highs + lows - highsLost - lowsLost
	tallies[slottedLoss].addTrials(highsLost+lowsLost, highs+lows)
	tallies[slottedHighLoss].addTrials(highsLost, highs)
	tallies[slottedLowLoss].addTrials(lowsLost, lows)
	tallies[slottedUtilization].add(float64(carried), float64(slots), carried)
	return events
}

// nextSlot begins the bursts that are due, and draws the new ones.
func (p *slottedPort) nextSlot() {
	p.now++
	for i := range p.wavelengths {
		if w := &p.wavelengths[i]; len(w.booked) > 0 && w.booked[0] <= p.now {
			w.busyUntil = w.booked[0] + p.length
			w.booked = slices.Delete(w.booked, 0, 1)
		}
	}
	p.highs, p.lows = p.high.draw(p.r), p.low.draw(p.r)
}

// bookAhead gives a high-priority burst the wavelength that comes free last among
// those that come free in time, and reports whether there was one.
func (p *slottedPort) bookAhead() bool {
	start, best, latest := p.now+p.offset, -1, int64(-1)
	for i := range p.wavelengths {
		w := &p.wavelengths[i]
		free := w.busyUntil
		if len(w.booked) > 0 {
			free = w.booked[len(w.booked)-1] + p.length
		}
		if free <= start && free > latest {
			best, latest = i, free
		}
	}
	switch {
	case best < 0:
		return false
	case p.offset == 0:
		p.wavelengths[best].busyUntil = start + p.length
	default:
		p.wavelengths[best].booked = append(p.wavelengths[best].booked, start)
	}
	return true
}

// sendNow gives a low-priority burst the open void that ends soonest among those
// long enough, or else an idle wavelength, and reports whether there was one.
func (p *slottedPort) sendNow() bool {
	end, best, soonest := p.now+p.length, -1, int64(math.MaxInt64)
	for i := range p.wavelengths {
		w, until := &p.wavelengths[i], int64(math.MaxInt64-1)
		if len(w.booked) > 0 {
			until = w.booked[0]
		}
		if w.busyUntil <= p.now && until >= end && until < soonest {
			best, soonest = i, until
		}
	}
	if best >= 0 {
		p.wavelengths[best].busyUntil = end
	}
	return best >= 0
}
