package obs

// A slottedRoom is what the fate of a slot's bursts depends on. A wavelength's
// horizon is the number of slots until its last reservation ends.
type slottedRoom struct {
	idle  int // wavelengths of horizon 0
	early int // those of horizon 1 to L-1, and no more than M
	late  int // those of horizon L to M
	voids int // voids that are open now

	// double is set if M ≥ L. An idle wavelength then has room for a burst of
	// each class.
	double bool
}

// A slottedTaken counts the bursts that a slot has accepted.
type slottedTaken struct {
	high, low int // those with a wavelength or a void to themselves
	pairs     int // idle wavelengths that took one burst of each class
}

// A slottedSide names a class of bursts.
type slottedSide bool

const (
	slottedHigh slottedSide = true
	slottedLow  slottedSide = false
)

// count returns the accepted bursts of one class.
func (t slottedTaken) count(side slottedSide) int {
	if side == slottedHigh {
		return t.high + t.pairs
	}
	return t.low + t.pairs
}

// offer returns t after one more burst, and whether that burst was accepted.
func (r slottedRoom) offer(t slottedTaken, side slottedSide) (slottedTaken, bool) {
	highOnIdle, lowOnIdle := max(0, t.high-r.late-r.early), max(0, t.low-r.voids)
	spare := highOnIdle+lowOnIdle+t.pairs < r.idle
	if side == slottedHigh {
		switch {
		case r.double && t.high >= r.late && lowOnIdle > 0: // horizon L is now the latest
			return slottedTaken{t.high, t.low - 1, t.pairs + 1}, true
		case t.high < r.late+r.early || spare:
			return slottedTaken{t.high + 1, t.low, t.pairs}, true
		}
		return t, false
	}
	switch {
	case r.double && t.low >= r.voids && highOnIdle > 0: // fill the new void
		return slottedTaken{t.high - 1, t.low, t.pairs + 1}, true
	case t.low < r.voids || spare:
		return slottedTaken{t.high, t.low + 1, t.pairs}, true
	}
	return t, false
}

// blocks reports whether one more burst would be lost.
func (r slottedRoom) blocks(t slottedTaken, side slottedSide) bool {
	_, accepted := r.offer(t, side)
	return !accepted
}

// A slottedArrivals is the law of the bursts of one slot and of their order.
type slottedArrivals interface {
	// outcomes passes each way in which the slot can end to emit, once, with its
	// probability.
	outcomes(r slottedRoom, emit func(slottedTaken, float64))
}

// slottedOrdered is independent counts, with the high-priority bursts first.
type slottedOrdered struct{ high, low slottedCount }

func (o slottedOrdered) outcomes(r slottedRoom, emit func(slottedTaken, float64)) {
	t, more := slottedTaken{}, true
	for h := 0; more && h < len(o.high.prob); h++ {
		u := t
		t, more = r.offer(t, slottedHigh)
		p := o.high.taken(h, !more)
		for l, room := 0, true; room && l < len(o.low.prob); l++ {
			end := u
			u, room = r.offer(u, slottedLow)
			emit(end, p*o.low.taken(l, !room))
		}
	}
}
