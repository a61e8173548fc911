package elim

import (
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// BandPlan is the analysis of a chain of levels for banded elimination.
//
// Levels are eliminated from one end of the chain, the far end, to the other. A
// gate is a state that moves toward the far end. Only a gate's row fills in, with
// the rates at which its excursions return, so the other states of a level keep
// their band. A front would not see this, as it takes every link to go both ways.
type BandPlan struct {
	first  []int32
	upward bool    // whether the far end is level 0
	leaves []uint8 // by state: movesDown and movesUp
	levels []band  // in the order of elimination

	cost, bytes float64
}

const (
	movesDown = 1 << iota
	movesUp
)

// band describes one level.
type band struct {
	gates        int32
	lower, upper int32 // how far a move between other states lowers or raises the phase
}

// The time of a wide multiplication and addition, and of a state's share in
// everything else, in the unit of [order.Cost].
const (
	wideCost      = 80
	bandStateCost = 2500
)

// cost returns the time of eliminating a level of so many states, which is entered
// from so many gates of the next.
func (b band) cost(states, sources float64) float64 {
	r, lower, upper := float64(b.gates), float64(b.lower), float64(b.upper)
	inner := (lower+r+sources)*(upper+r+1) + sources*(lower+r)
	return bandStateCost*(states+4) + wideCost*((states-r)*inner+r*r*(r/4+sources)+2*states*sources)
}

// AnalyzeBands plans the banded elimination of an irreducible chain whose levels
// begin at the given states. It returns nil if that would cost more than limit.
func AnalyzeBands(j *job.Job, m *sparse.Matrix, first []int32, limit float64) (*BandPlan, error) {
	n, levels := m.Len(), len(first)-1
	if bandStateCost*float64(n+4*levels) > limit {
		return nil, nil
	}
	p := &BandPlan{first: first, leaves: make([]uint8, n)}
	var down, up float64 // the least cost, if the gates are the states that move so
	for level := range levels {
		lo, hi := first[level], first[level+1]
		var downs, ups int32
		for s := lo; s < hi; s++ {
			least, most := lo, lo
			for _, to := range m.Col[m.Start[s]:m.Start[s+1]] {
				least, most = min(least, to), max(most, to)
			}
			if least < lo {
				p.leaves[s] |= movesDown
				downs++
			}
			if most >= hi {
				p.leaves[s] |= movesUp
				ups++
			}
		}
		down += band{gates: downs}.cost(float64(hi-lo), float64(downs))
		up += band{gates: ups}.cost(float64(hi-lo), float64(ups))
		if err := j.Err(); err != nil || min(down, up) > limit {
			return nil, err
		}
	}
	p.upward = down < up
	if err := p.measure(j, m); err != nil || p.cost > limit {
		return nil, err
	}
	if !j.Fits(p.bytes) {
		return nil, tooLarge(j, p.bytes, n)
	}
	return p, nil
}

// measure finds the band of each level, and from those the cost and the memory.
func (p *BandPlan) measure(j *job.Job, m *sparse.Matrix) error {
	p.levels = make([]band, len(p.first)-1)
	var stored, space, sources float64
	for k := len(p.levels) - 1; k >= 0; k-- {
		b := &p.levels[k]
		lo, hi := p.states(k)
		for s := lo; s < hi; s++ {
			if p.isGate(s) {
				b.gates++
				continue
			}
			for _, to := range m.Col[m.Start[s]:m.Start[s+1]] {
				if to >= lo && to < hi && !p.isGate(to) {
					b.lower, b.upper = max(b.lower, s-to), max(b.upper, to-s)
				}
			}
		}
		states, gates := float64(hi-lo), float64(b.gates)
		sources = max(sources, 1)
		p.cost += b.cost(states, sources)
		stored += states * sources
		space = max(space, (states+1)*(float64(b.lower+b.upper)+3*gates+2*sources+3))
		sources = gates
		if err := j.Err(); err != nil {
			return err
		}
	}
	p.bytes = wide.Bytes*(stored+space+2*float64(m.Len())) + 40*float64(len(p.levels))
	return nil
}

// Cost returns the time of the elimination, in the unit of [order.Cost].
func (p *BandPlan) Cost() float64 { return p.cost }

// states returns the range of the kth level to be eliminated.
func (p *BandPlan) states(k int) (lo, hi int32) {
	if !p.upward {
		k = len(p.first) - 2 - k
	}
	return p.first[k], p.first[k+1]
}

// isGate reports whether s is a gate. The only level of a chain has its last state
// as one, so that the last level always has a gate to keep.
func (p *BandPlan) isGate(s int32) bool {
	switch {
	case len(p.first) == 2:
		return s == p.first[1]-1
	case p.upward:
		return p.leaves[s]&movesDown != 0
	}
	return p.leaves[s]&movesUp != 0
}
