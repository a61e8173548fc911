package obs

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// slottedPacked is the chain of a switch with no offset whose counts of horizons
// fit side by side in one word, with that of horizon 0 lowest.
type slottedPacked struct {
	width, top uint // bits of a count, and the place of that of horizon L-1
	total      slottedCount
}

func newSlottedPacked(m Slotted, total slottedCount) (p slottedPacked, fits bool) {
	width := bits.Len(uint(m.Wavelengths))
	return slottedPacked{uint(width), uint(width * (m.BurstSlots - 1)), total}, m.BurstSlots <= 64/width
}

func (p slottedPacked) idle(s uint64) int { return int(s & (1<<p.width - 1)) }

func (p slottedPacked) rule(s uint64, to func(uint64, float64)) {
	idle := p.idle(s)
	next, take := s>>p.width+uint64(idle), uint64(1)<<p.top-1
	for _, prob := range p.total.prob[:min(idle, len(p.total.prob))] {
		to(next, prob)
		next += take
	}
	to(next, p.total.atLeast(idle))
}

// A slottedGap is so many stretches of free time, from the slot start until just
// before the slot end. Slot 0 is now.
type slottedGap struct{ start, end, count int }

// slottedNever is the end of the gap that follows a wavelength's horizon.
const slottedNever = math.MaxInt

// slottedGaps is the chain of any switch. A state lists the free time that a burst
// could still use: each wavelength's horizon, and the voids of L slots or more.
// Which wavelength holds a void makes no difference. It is for one goroutine.
type slottedGaps struct {
	length, offset int // L and M
	arrivals       slottedArrivals

	now, next []slottedGap // in ascending order of start, and then of end
	text      []byte
}

// encode returns the state that has the gaps of next.
func (g *slottedGaps) encode() string {
	g.text = g.text[:0]
	for _, gap := range g.next {
		for _, field := range [...]int{gap.start, gap.end % slottedNever, gap.count} {
			g.text = binary.AppendUvarint(g.text, uint64(field))
		}
	}
	return string(g.text)
}

// decode sets now to the gaps of the state s, and returns the room that they give.
func (g *slottedGaps) decode(s string) slottedRoom {
	g.now, g.text = g.now[:0], append(g.text[:0], s...)
	r, text := slottedRoom{double: g.offset >= g.length}, g.text
	field := func() int {
		x, size := binary.Uvarint(text)
		text = text[size:]
		return int(x)
	}
	for len(text) > 0 {
		gap := slottedGap{field(), field(), field()}
		switch {
		case gap.end > 0 && gap.start == 0:
			r.voids += gap.count
		case gap.end > 0 || gap.start > g.offset:
		case gap.start == 0:
			r.idle = gap.count
		case gap.start < g.length:
			r.early += gap.count
		default:
			r.late += gap.count
		}
		if gap.end == 0 {
			gap.end = slottedNever
		}
		g.now = append(g.now, gap)
	}
	return r
}

// empty returns the state of a switch with no reservation.
func (g *slottedGaps) empty(wavelengths int) string {
	g.next = []slottedGap{{0, slottedNever, wavelengths}}
	return g.encode()
}

func (g *slottedGaps) rule(s string, to func(string, float64)) {
	r := g.decode(s)
	g.arrivals.outcomes(r, func(t slottedTaken, prob float64) {
		if prob > 0 {
			g.advance(r, t)
			to(g.encode(), prob)
		}
	})
}

// advance sets next to the gaps that remain, a slot later, once the bursts of t
// have been placed.
func (g *slottedGaps) advance(r slottedRoom, t slottedTaken) {
	g.next = g.next[:0]
	// High-priority bursts take the latest horizons, and so pass over the first.
	passed, low := r.idle+r.early+r.late-t.high, t.low
	for _, gap := range g.now {
		lowHere := 0
		if gap.start == 0 {
			lowHere = min(low, gap.count) // the voids come before the idle wavelengths
			low -= lowHere
		}
		highHere, pairs := 0, 0
		if gap.end == slottedNever && gap.start <= g.offset {
			highHere = max(0, gap.count-max(0, passed))
			passed -= gap.count
			if gap.start == 0 {
				pairs = t.pairs
			}
		}
		g.keep(gap.start, gap.end, gap.count-lowHere-highHere-pairs)
		g.keep(g.length, gap.end, lowHere)
		g.keep(gap.start, g.offset, highHere)
	}
	g.keep(g.length, g.offset, t.pairs)
	g.keep(g.offset+g.length, slottedNever, t.high+t.pairs)
}

// keep adds so many gaps to next as they will be a slot later, if a burst will
// then fit in them.
func (g *slottedGaps) keep(start, end, count int) {
	start = max(0, start-1)
	if end != slottedNever {
		end--
	}
	if count == 0 || end-start < g.length {
		return
	}
	at := len(g.next)
	for at > 0 && (g.next[at-1].start > start || g.next[at-1].start == start && g.next[at-1].end >= end) {
		at--
	}
	if at < len(g.next) && g.next[at].start == start && g.next[at].end == end {
		g.next[at].count += count
	} else {
		g.next = slices.Insert(g.next, at, slottedGap{start, end, count})
	}
}
