// Package slotted solves the chain of a slotted switch. The model gives the rules
// by which bursts are placed, as a [Policy]. This package sums over the bursts that
// a slot can bring and over their order, and packs the states. Sections are those
// of Ozturk, Karasan and Akar (2009).
//
// The functions that build tables stop early once their context is done. Their
// result is then of no use, and the solver that would take it returns the error.
package slotted

import (
	"math"
	"slices"
)

// A Port is a valid switch.
type Port struct {
	Wavelengths, BurstSlots, Offset int
	Priority                        bool
	High, Low                       Class
	Policy                          Policy
}

// A Policy places the bursts of a slot.
type Policy interface {
	// Room returns the room that the given gaps offer.
	Room(gaps []Gap) Room

	// Offer returns t after one more burst, and whether that burst was accepted.
	// A class that has been refused stays refused for the rest of the slot.
	Offer(r Room, t Taken, side Side) (Taken, bool)

	// Advance fills next with the gaps that remain of now, a slot later, once the
	// bursts of t have been placed.
	Advance(next *Gaps, now []Gap, r Room, t Taken)
}

// A Gap is so many stretches of free time, from the slot Start until just before
// the slot End. Slot 0 is now.
type Gap struct{ Start, End, Count int }

// Never is the End of the gap that follows a wavelength's last reservation.
const Never = math.MaxInt

// Gaps is a list in ascending order of Start, and then of End.
type Gaps []Gap

// Add puts so many gaps in their place.
func (g *Gaps) Add(start, end, count int) {
	list, at := *g, len(*g)
	for at > 0 && (list[at-1].Start > start || list[at-1].Start == start && list[at-1].End >= end) {
		at--
	}
	if at < len(list) && list[at].Start == start && list[at].End == end {
		list[at].Count += count
	} else {
		*g = slices.Insert(list, at, Gap{start, end, count})
	}
}

// A Room is what the fate of a slot's bursts depends on. A wavelength's horizon is
// the number of slots until its last reservation ends.
type Room struct {
	Idle  int // wavelengths of horizon 0
	Early int // those of horizon 1 to L-1, and no more than M
	Late  int // those of horizon L to M
	Voids int // voids that are open now
}

// A Taken counts the bursts that a slot has accepted.
type Taken struct {
	High, Low int // those with a wavelength or a void to themselves
	Pairs     int // idle wavelengths that took one burst of each class
}

// A Side names a class of bursts.
type Side bool

// The two classes.
const (
	High Side = true
	Low  Side = false
)

// An arrivals is the law of the bursts of one slot and of their order.
type arrivals interface {
	// outcomes passes each way in which the slot can end to emit, once, with its
	// probability.
	outcomes(r Room, emit func(Taken, float64))
}

// ordered is independent counts, with the high-priority bursts first.
type ordered struct {
	policy    Policy
	high, low count
}

func (o ordered) outcomes(r Room, emit func(Taken, float64)) {
	t, more := Taken{}, true
	for h := 0; more && h < len(o.high.prob); h++ {
		u := t
		t, more = o.policy.Offer(r, t, High)
		p := o.high.taken(h, !more)
		for l, room := 0, true; room && l < len(o.low.prob); l++ {
			end := u
			u, room = o.policy.Offer(r, u, Low)
			emit(end, p*o.low.taken(l, !room))
		}
	}
}
