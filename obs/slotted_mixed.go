package obs

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A slottedJoint holds the probability of i high-priority and j low-priority
// bursts at [i][j].
//
// In random order, the bursts trace a path on that lattice from (0, 0). A path
// that passes (i, j) came from (i-1, j) with probability i/(i+j), whatever the law.
type slottedJoint [][]float64

func newSlottedJoint(rows, cols int, cancelled func() error, prob func(q slottedJoint, i, j int) float64) (slottedJoint, error) {
	q := make(slottedJoint, rows)
	for i := range q {
		if err := cancelled(); err != nil {
			return nil, err
		}
		q[i] = make([]float64, cols)
		for j := range q[i] {
			q[i][j] = prob(q, i, j)
		}
	}
	return q, nil
}

// slottedIndependent returns the law of two independent counts.
func slottedIndependent(high, low []float64, cancelled func() error) (slottedJoint, error) {
	return newSlottedJoint(len(high), len(low), cancelled, func(_ slottedJoint, i, j int) float64 { return high[i] * low[j] })
}

// slottedMarked returns the law of a total count whose bursts each fall in a class
// with the given probabilities.
func slottedMarked(total []float64, high, low float64, cancelled func() error) (slottedJoint, error) {
	q, err := newSlottedJoint(len(total), len(total), cancelled, func(q slottedJoint, i, j int) (binomial float64) {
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
	return q, err
}

// ahead turns the law of a burst's companions into that of those before it.
func (q slottedJoint) ahead(cancelled func() error) error {
	for i, row := range slices.Backward(q) {
		if err := cancelled(); err != nil {
			return err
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
	return nil
}

// finals returns, at [own][other][k], the probability that the path passes so
// many bursts of the given class and of the other, and that k more of the given
// class follow. Counts stop at most: the last k stands for all beyond it.
func (q slottedJoint) finals(side slottedSide, most int, cancelled func() error) ([][][]float64, error) {
	owns, others, at := len(q), len(q[0]), func(own, other int) float64 { return q[own][other] }
	if side == slottedLow {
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
	for other := others - 1; other >= 0; other-- {
		if err := cancelled(); err != nil {
			return nil, err
		}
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
	return kept, nil
}

// slottedMixed is bursts in random order. It is for one goroutine.
type slottedMixed struct {
	joint     slottedJoint
	high, low [][][]float64 // the finals of each class; low only if M ≥ L

	paths, ends slottedTally
}

func newSlottedMixed(q slottedJoint, m Slotted, cancelled func() error) (*slottedMixed, error) {
	x := &slottedMixed{joint: q}
	var err error
	if x.high, err = q.finals(slottedHigh, m.Wavelengths, cancelled); err == nil && m.Offset >= m.BurstSlots {
		x.low, err = q.finals(slottedLow, m.Wavelengths, cancelled)
	}
	return x, err
}

// outcomes follows the paths on which no burst has been lost. Once one class is
// blocked the order no longer matters, and the finals of the other settle the rest.
func (x *slottedMixed) outcomes(r slottedRoom, emit func(slottedTaken, float64)) {
	x.paths.reset(r)
	x.ends.reset(r)
	x.paths.add(slottedTaken{}, 1)
	// The paths come in order of their number of bursts.
	for k := 0; k < len(x.paths.entries); k++ { //nolint:intrange // the list grows
		t, weight := x.paths.entries[k].taken, x.paths.entries[k].weight
		i, j := t.count(slottedHigh), t.count(slottedLow)
		afterHigh, roomHigh := r.offer(t, slottedHigh)
		afterLow, roomLow := r.offer(t, slottedLow)
		switch {
		case !roomLow:
			x.finish(r, t, slottedHigh, weight, x.high[i][j])
		case !roomHigh:
			x.finish(r, t, slottedLow, weight, x.low[j][i])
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
func (x *slottedMixed) finish(r slottedRoom, t slottedTaken, side slottedSide, weight float64, finals []float64) {
	for k, p := range finals {
		next, accepted := r.offer(t, side)
		if !accepted {
			x.ends.add(t, weight*floats.Sum(finals[k:]))
			return
		}
		x.ends.add(t, weight*p)
		t = next
	}
}

// A slottedTally adds up weights by outcome, and lists the outcomes in the order
// in which they first came.
type slottedTally struct {
	entries     []slottedEntry
	place       []int32 // by cell, 1 + the index in entries
	highs, lows int
}

type slottedEntry struct {
	taken  slottedTaken
	weight float64
}

func (s *slottedTally) cell(t slottedTaken) int { return (t.pairs*s.highs+t.high)*s.lows + t.low }

func (s *slottedTally) reset(r slottedRoom) {
	for _, e := range s.entries {
		s.place[s.cell(e.taken)] = 0
	}
	s.entries, s.highs, s.lows = s.entries[:0], r.idle+r.early+r.late+1, r.idle+r.voids+1
}

func (s *slottedTally) add(t slottedTaken, weight float64) {
	cell := s.cell(t)
	if cell >= len(s.place) {
		s.place = append(s.place, make([]int32, cell+1-len(s.place))...)
	}
	if s.place[cell] == 0 {
		s.entries = append(s.entries, slottedEntry{taken: t})
		s.place[cell] = int32(len(s.entries))
	}
	s.entries[s.place[cell]-1].weight += weight
}
