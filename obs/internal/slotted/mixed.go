package slotted

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A joint holds the probability of i high-priority and j low-priority
// bursts at [i][j].
//
// In random order, the bursts trace a path on that lattice from (0, 0). A path
// that passes (i, j) came from (i-1, j) with probability i/(i+j), whatever the law.
type joint [][]float64

func newJoint(ctx context.Context, rows, cols int, prob func(q joint, i, j int) float64) joint {
	q := make(joint, rows)
	for i := range q {
		if q[i] = make([]float64, cols); ctx.Err() == nil {
			for j := range q[i] {
				q[i][j] = prob(q, i, j)
			}
		}
	}
	return q
}

// independent returns the law of two independent counts.
func independent(ctx context.Context, high, low []float64) joint {
	return newJoint(ctx, len(high), len(low), func(_ joint, i, j int) float64 { return high[i] * low[j] })
}

// marked returns the law of a total count whose bursts each fall in a class
// with the given probabilities.
func marked(ctx context.Context, total []float64, high, low float64) joint {
	q := newJoint(ctx, len(total), len(total), func(q joint, i, j int) (binomial float64) {
		if i+j == 0 {
			return 1
		}
		if i > 0 {
			binomial += high * q[i-1][j]
		}
		if j > 0 {
			binomial += low * q[i][j-1]
		}
		return binomial
	})
	for i, row := range q {
		floats.Mul(row[:len(row)-i], total[i:])
		clear(row[len(row)-i:])
	}
	return q
}

// ahead turns the law of a burst's companions into that of those before it.
func (q joint) ahead(ctx context.Context) joint {
	for i, row := range slices.Backward(q) {
		if ctx.Err() != nil {
			break
		}
		for j := len(row) - 1; j >= 0; j-- {
			if i+1 < len(q) {
				row[j] += float64(i+1) * q[i+1][j]
			}
			if j+1 < len(row) {
				row[j] += float64(j+1) * row[j+1]
			}
			row[j] /= float64(i + j + 1)
		}
	}
	return q
}

// finals returns, at [own][other][k], the probability that the path passes so
// many bursts of the given class and of the other, and that k more of the given
// class follow. Counts stop at most: the last k stands for all beyond it.
func (q joint) finals(ctx context.Context, side Side, most int) [][][]float64 {
	owns, others, at := len(q), len(q[0]), func(own, other int) float64 { return q[own][other] }
	if side == Low {
		owns, others, at = others, owns, func(own, other int) float64 { return q[other][own] }
	}
	top := min(most, owns-1)
	kept, column := make([][][]float64, top+1), make([][]float64, owns+1)
	for own := range column {
		column[own] = make([]float64, 1+max(0, top-own))
	}
	for own := range kept {
		kept[own] = make([][]float64, min(most, others-1)+1)
	}
	for other := others - 1; other >= 0 && ctx.Err() == nil; other-- {
		for own := owns - 1; own >= 0; own-- {
			v, next, steps := column[own], column[own+1], float64(own+other+1)
			floats.Scale(float64(other+1)/steps, v)
			floats.AddScaled(v[len(v)-len(next):], float64(own+1)/steps, next)
			v[0] += at(own, other)
			if own <= top && other <= most {
				kept[own][other] = slices.Clone(v)
			}
		}
	}
	return kept
}

// mixed is bursts in random order. It is for one goroutine.
type mixed struct {
	policy    Policy
	joint     joint
	high, low [][][]float64 // the finals of each class; low only if M ≥ L

	paths, ends tally
}

func (m Port) mixed(ctx context.Context, q joint) *mixed {
	x := &mixed{policy: m.Policy, joint: q, high: q.finals(ctx, High, m.Wavelengths)}
	if m.Offset >= m.BurstSlots {
		x.low = q.finals(ctx, Low, m.Wavelengths)
	}
	return x
}

// outcomes follows the paths on which no burst has been lost. Once one class is
// blocked the order no longer matters, and the finals of the other settle the rest.
func (x *mixed) outcomes(r Room, emit func(Taken, float64)) {
	x.paths.reset(r)
	x.ends.reset(r)
	x.paths.add(Taken{}, 1)
	// The paths come in order of their number of bursts.
	for k := 0; k < len(x.paths.entries); k++ { //nolint:intrange // the list grows
		t, weight := x.paths.entries[k].taken, x.paths.entries[k].weight
		i, j := t.High+t.Pairs, t.Low+t.Pairs
		afterHigh, roomHigh := x.policy.Offer(r, t, High)
		afterLow, roomLow := x.policy.Offer(r, t, Low)
		switch {
		case !roomLow:
			x.finish(r, t, High, weight, x.high[i][j])
		case !roomHigh:
			x.finish(r, t, Low, weight, x.low[j][i])
		default:
			x.ends.add(t, weight*x.joint[i][j])
			if i+1 < len(x.joint) {
				x.paths.add(afterHigh, weight*float64(i+1)/float64(i+j+1))
			}
			if j+1 < len(x.joint[0]) {
				x.paths.add(afterLow, weight*float64(j+1)/float64(i+j+1))
			}
		}
	}
	for _, e := range x.ends.entries {
		emit(e.taken, e.weight)
	}
}

// finish offers the remaining bursts of the one class that may still have room.
func (x *mixed) finish(r Room, t Taken, side Side, weight float64, finals []float64) {
	for k, p := range finals {
		next, accepted := x.policy.Offer(r, t, side)
		if !accepted {
			x.ends.add(t, weight*floats.Sum(finals[k:]))
			return
		}
		x.ends.add(t, weight*p)
		t = next
	}
}

// A tally adds up weights by outcome, and lists the outcomes in the order
// in which they first came.
type tally struct {
	entries     []entry
	place       []int32 // by cell, 1 + the index in entries
	highs, lows int
}

type entry struct {
	taken  Taken
	weight float64
}

func (s *tally) cell(t Taken) int { return (t.Pairs*s.highs+t.High)*s.lows + t.Low }

func (s *tally) reset(r Room) {
	for _, e := range s.entries {
		s.place[s.cell(e.taken)] = 0
	}
	s.entries, s.highs, s.lows = s.entries[:0], r.Idle+r.Early+r.Late+1, r.Idle+r.Voids+1
}

func (s *tally) add(t Taken, weight float64) {
	cell := s.cell(t)
	if cell >= len(s.place) {
		s.place = append(s.place, make([]int32, cell+1-len(s.place))...)
	}
	if s.place[cell] == 0 {
		s.entries = append(s.entries, entry{taken: t})
		s.place[cell] = int32(len(s.entries))
	}
	s.entries[s.place[cell]-1].weight += weight
}
