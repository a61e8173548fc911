package slotted

import (
	"cmp"
	"context"
	"encoding/binary"
	"math/bits"
	"sync"
)

// packed is the chain of a switch with no offset. Its state is the number of bursts that
// each of the last L-1 slots accepted, side by side in one word. The latest is lowest, so the
// moves of a state lead to consecutive integers, which an index finds fastest.
type packed struct {
	wavelengths int
	width, top  uint   // bits of a count, and the place of the oldest
	mask, ones  uint64 // all bits of all counts, and the lowest of each
	total       count
}

func newPacked(m Port, total count) (p *packed, fits bool) {
	width := bits.Len(uint(m.Wavelengths))
	if m.BurstSlots-1 > 64/width {
		return nil, false
	}
	p = &packed{wavelengths: m.Wavelengths, width: uint(width), total: total}
	for k := range uint(m.BurstSlots - 1) {
		p.top, p.ones = k*p.width, p.ones<<p.width|1
	}
	p.mask = p.ones * (1<<p.width - 1)
	return p, true
}

// idle multiplies to add up the counts in the place of the oldest. No sum carries.
func (p *packed) idle(s uint64) int { return p.wavelengths - int(s*p.ones&p.mask>>p.top) }

func (p *packed) rule(s uint64, to func(uint64, float64)) {
	idle, next := p.idle(s), s<<p.width
	for accepted, prob := range p.total.prob[:min(idle, len(p.total.prob))] {
		to((next+uint64(accepted))&p.mask, prob)
	}
	to((next+uint64(idle))&p.mask, p.total.atLeast(idle))
}

// gaps is the chain of any switch. Its state is a list of gaps, packed in a string.
// It is for one goroutine.
type gaps struct {
	policy   Policy
	arrivals arrivals

	now, next Gaps
	text      []byte
}

// pack returns the state that has the given gaps.
func (g *gaps) pack(list Gaps) string {
	g.text = g.text[:0]
	for _, gap := range list {
		for _, field := range [...]int{gap.Start, gap.End % Never, gap.Count} {
			g.text = binary.AppendUvarint(g.text, uint64(field))
		}
	}
	return string(g.text)
}

// Unpack appends the gaps of a state to list.
func Unpack(list Gaps, state string) Gaps {
	text := []byte(state)
	field := func() int {
		x, size := binary.Uvarint(text)
		text = text[size:]
		return int(x)
	}
	for len(text) > 0 {
		list = append(list, Gap{field(), cmp.Or(field(), Never), field()})
	}
	return list
}

// room sets now to the gaps of a state, and returns the room that they give.
func (g *gaps) room(state string) Room {
	g.now = Unpack(g.now[:0], state)
	return g.policy.Room(g.now)
}

// empty returns the state of a switch with no reservation.
func (g *gaps) empty(wavelengths int) string { return g.pack(Gaps{{0, Never, wavelengths}}) }

func (g *gaps) rule(state string, to func(string, float64)) {
	r := g.room(state)
	g.arrivals.outcomes(r, func(t Taken, prob float64) {
		if prob > 0 {
			g.next = g.next[:0]
			g.policy.Advance(&g.next, g.now, r, t)
			to(g.pack(g.next), prob)
		}
	})
}

// Rule returns the empty switch and the moves of its chain. The rule is safe for
// concurrent use, and may be called again from within to.
func (m Port) Rule() (start string, rule func(string, func(string, float64)), err error) {
	ctx, w := context.Background(), m.Wavelengths
	if err := m.checkTables(0, m.High.terms(w), m.Low.terms(w), nil); err != nil {
		return "", nil, err
	}
	g := &gaps{policy: m.Policy}
	switch {
	case m.Offset == 0:
		g.arrivals = m.ordered([]float64{1}, m.sum(ctx, m.High.pmf, m.Low.pmf))
	case m.Priority:
		g.arrivals = m.ordered(m.High.pmf(w), m.Low.pmf(w))
	default:
		g.arrivals = m.mixed(ctx, independent(ctx, m.High.pmf(w), m.Low.pmf(w)))
	}
	var mu sync.Mutex
	return g.empty(w), func(state string, to func(string, float64)) {
		var states []string
		var probs []float64
		mu.Lock()
		g.rule(state, func(next string, prob float64) { states, probs = append(states, next), append(probs, prob) })
		mu.Unlock()
		for k, next := range states {
			to(next, probs[k])
		}
	}, nil
}
