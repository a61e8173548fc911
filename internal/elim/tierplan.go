package elim

import (
	"errors"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Banded is a plan for banded elimination.
type Banded interface {
	// Cost returns the time of the elimination, in the unit of [order.Cost].
	Cost() float64

	// Stationary returns the stationary distribution of m, whose entries lie where
	// those of the analysed matrix did.
	Stationary(j *job.Job, m *sparse.Matrix) ([]wide.Float, error)
}

// AnalyzeBanded is [AnalyzeBands], or elimination by tiers where that is cheaper.
func AnalyzeBanded(j *job.Job, m *sparse.Matrix, first []int32, limit float64) (Banded, error) {
	bands, err := AnalyzeBands(j, m, first, limit)
	if bands != nil {
		limit = bands.Cost()
	}
	if tiers, err := analyzeTiers(j, m, first, limit); err != nil {
		return nil, err
	} else if tiers != nil {
		return tiers, nil
	}
	if bands == nil {
		return nil, err
	}
	return bands, nil
}

// tierPlan is banded elimination for wide bands, where matrix products pay.
//
// Each level is cut into tiers, between which no move skips one. The last tier
// holds the gates: the states that move up a level or are entered from below. In a
// retrial queue, a tier is a number of busy servers. Levels are eliminated from
// the top, and in each the tiers in order.
type tierPlan struct {
	first  []int32
	bounds [][]int32 // by level: the first state of each tier, and the end

	cost, bytes float64
}

// The time of a tier, of a state's share in everything but the products, and of a
// flop in those, in the unit of [order.Cost].
const (
	tierCost      = 60000
	tierStateCost = 15000
	tierFlopCost  = 4
)

// analyzeTiers returns the plan for an irreducible chain whose levels begin at the
// given states, or nil if it would cost more than limit or not fit in memory.
func analyzeTiers(j *job.Job, m *sparse.Matrix, first []int32, limit float64) (*tierPlan, error) {
	if tierStateCost*float64(m.Len())+tierCost*float64(len(first)) > limit {
		return nil, nil
	}
	p := &tierPlan{first: first, bounds: make([][]int32, len(first)-1)}
	var linked []int32 // the first state of its level that each is linked to
	entered, sources, space := first[1]-1, 1.0, 0.0
	for level := range p.bounds {
		lo, hi := first[level], first[level+1]
		gates, nextEntered := entered, first[min(level+2, len(first)-1)]-1
		linked = linked[:0]
		for s := lo; s < hi; s++ {
			linked = append(linked, max(s-1, lo))
		}
		for s := lo; s < hi; s++ {
			for _, to := range m.Col[m.Start[s]:m.Start[s+1]] {
				if to >= hi {
					gates, nextEntered = min(gates, s), min(nextEntered, to)
				} else if to >= lo {
					linked[max(s, to)-lo] = min(linked[max(s, to)-lo], s, to)
				}
			}
		}
		bounds := []int32{hi, gates}
		for start, end := gates, hi; start > lo; {
			start, end = slices.Min(linked[start-lo:end-lo]), start
			bounds = append(bounds, start)
		}
		slices.Reverse(bounds)
		p.bounds[level], entered = bounds, nextEntered

		states, r, squares := float64(hi-lo), float64(hi-gates), 0.0
		for t := range len(bounds) - 1 {
			b := float64(bounds[t+1] - bounds[t])
			p.cost += tierCost + b*tierStateCost + tierFlopCost*b*b*(3*b+2*r+2*sources+50)
			squares += b * b
		}
		p.cost += tierFlopCost * 2 * states * r * sources
		p.bytes += 8*states*sources + 4*float64(len(bounds))
		space, sources = max(space, 5*squares+states*(3*r+2*sources)), r
		if err := j.Err(); err != nil || p.cost > limit {
			return nil, err
		}
	}
	if p.bytes += 8*space + wide.Bytes*float64(m.Len()); !j.Fits(p.bytes) {
		return nil, nil
	}
	return p, nil
}

// Cost returns the time of the elimination, in the unit of [order.Cost].
func (p *tierPlan) Cost() float64 { return p.cost }

// Stationary returns the stationary distribution of m. Where float64 may underflow,
// the work is done again by a [BandPlan].
func (p *tierPlan) Stationary(j *job.Job, m *sparse.Matrix) ([]wide.Float, error) {
	pi, err := p.inFloats(j, m)
	if !errors.Is(err, errRange) {
		return pi, err
	}
	bands, err := AnalyzeBands(j, m, p.first, math.Inf(1))
	if err != nil {
		return nil, err
	}
	return bands.Stationary(j, m)
}

// gates returns the range of the last tier of a level.
func (p *tierPlan) gates(level int) (lo, hi int32) {
	bounds := p.bounds[level]
	return bounds[len(bounds)-2], bounds[len(bounds)-1]
}

// sources returns the number of gates of the level below, or 1 for level 0.
func (p *tierPlan) sources(level int) int {
	if level == 0 {
		return 1
	}
	lo, hi := p.gates(level - 1)
	return int(hi - lo)
}

// states returns the range of a level.
func (p *tierPlan) states(level int) (lo, hi int32) { return p.first[level], p.first[level+1] }
