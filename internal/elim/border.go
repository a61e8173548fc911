package elim

import (
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/order"
	"github.com/ergodic/ergodic/internal/sparse"
)

// sortMoves lists, for each block, the moves into it from later states. The row of each
// is still the position of its source.
func (p *Plan) sortMoves(j *job.Job, m *sparse.Matrix, blockOf []int32) error {
	if len(p.fronts) == 0 {
		return nil
	}
	// Each piece of the rows counts its moves into each block, and then stores them.
	pieces := max(1, min(j.Workers, 8, len(m.Col)/sharedMoves))
	next := kernel.NewMatrix[int32](pieces, len(p.fronts))
	pass := func() error {
		return job.Parallel(pieces, pieces, func(_, piece int) error {
			for s, end := job.Piece(m.Len(), pieces, piece); s < end && j.Err() == nil; s += 256 {
				p.backward(m, blockOf, s, min(s+256, end), next.Row(piece))
			}
			return j.Err()
		})
	}
	if err := pass(); err != nil {
		return err
	}
	total := int32(0)
	for b := range p.fronts {
		lo := total
		for piece := range pieces {
			count := &next.Row(piece)[b]
			*count, total = total, total+*count
		}
		p.fronts[b].incoming = span{lo, total}
	}
	p.incoming = kernel.Make[move](int(total))
	return pass()
}

// sharedMoves is the number of moves whose analysis pays for a goroutine.
const sharedMoves = 1 << 15

// backward counts in next the moves of the states lo to hi into each earlier block. Once
// the plan has room for them, it also stores them there.
func (p *Plan) backward(m *sparse.Matrix, blockOf []int32, lo, hi int, next []int32) {
	position, incoming := p.position, p.incoming
	for s := lo; s < hi; s++ {
		from, first := position[s], p.kept()
		if from < first {
			first = p.fronts[blockOf[from]].first
		}
		if first == 0 {
			continue
		}
		entry := m.Start[s]
		for k, to := range m.Col[entry:m.Start[s+1]] {
			if at := position[to]; at < first {
				b := blockOf[at]
				if incoming != nil {
					incoming[next[b]] = move{entry + int32(k), from, at}
				}
				next[b]++
			}
		}
	}
}

// findInParts finds the borders within each of the parts of an ordering, side by side. It
// leaves off where the plan is sure to be too costly or too large, and returns a finder for
// the fronts that are left.
func (p *Plan) findInParts(j *job.Job, m *sparse.Matrix, blockOf []int32, parts []order.Part, limit float64) (*borderFinder, error) {
	finders := make([]borderFinder, max(1, min(j.Workers, 8, len(parts), len(m.Col)/sharedMoves)))
	for w := range finders {
		finders[w] = borderFinder{p: p, m: m, seen: kernel.Make[int32](m.Len() + 1)}
	}
	if len(finders) == 1 {
		return &finders[0], nil
	}
	return &finders[0], job.Parallel(len(finders), len(parts), func(w, i int) error {
		s, end := &finders[w], min(int32(parts[i].End), p.kept())
		for b := blockOf[parts[i].First]; b < blockOf[end] && s.cost <= limit && j.Fits(4*s.held*float64(len(finders))); b++ {
			if err := j.Err(); err != nil {
				return err
			}
			s.find(&p.fronts[b])
			p.adopt(b, blockOf, end)
		}
		return nil
	})
}

// borderFinder finds the borders of fronts whose children have theirs.
type borderFinder struct {
	p *Plan
	m *sparse.Matrix

	// Each border takes a range of stamps, one for each of its positions in turn. seen holds
	// the last that each position got.
	seen  []int32
	stamp int32

	extra, free []int32 // work space; room for borders
	cost, held  float64 // of the fronts so far; the length of their borders

	_ [64]byte // keeps the finders of two workers out of one cache line
}

// find sets the border of f: the later states that its own moves or its children's borders
// touch. The longest child's border is in order already, so only the rest are sorted. It
// also sets what follows from the border.
func (s *borderFinder) find(f *front) {
	p, end := s.p, f.first+f.pivots
	var longest []int32
	thin, entering, widest := true, p.entering(f), int32(none)
	for c := f.child; c != none; c = p.fronts[c].sibling {
		border := p.fronts[c].border
		if len(border) > len(longest) {
			longest, widest = border, c
		}
		if p.exit { // nothing leads back from there
			border = border[:len(border)-1]
		}
		thin = thin && border[len(border)-1] < end
	}
	for len(longest) > 0 && longest[0] < end {
		longest = longest[1:]
	}
	if s.stamp > sparse.MaxSize-int32(len(s.seen)) {
		s.stamp = 0
		clear(s.seen)
	}
	s.stamp++
	seen, stamp, extra := s.seen, s.stamp, s.extra[:0]
	for _, at := range longest {
		seen[at] = stamp
	}
	add := func(at int32) {
		if at >= end && seen[at] < stamp {
			seen[at], extra = stamp, append(extra, at)
		}
	}
	for c := f.child; c != none; c = p.fronts[c].sibling {
		if c != widest {
			for _, at := range p.fronts[c].border {
				add(at)
			}
		}
	}
	if p.exit || end == p.kept() {
		add(p.kept())
	}
	if end < p.kept() {
		for _, mv := range entering {
			add(mv.row)
		}
		for _, state := range p.states[f.first:end] {
			for _, to := range s.m.Col[s.m.Start[state]:s.m.Start[state+1]] {
				add(p.position[to])
			}
		}
	}
	s.extra = extra
	slices.Sort(extra)
	f.border = s.merge(longest, extra)

	if len(entering) > 0 {
		for k, at := range f.border {
			seen[at] = stamp + int32(k)
		}
		s.stamp += int32(len(f.border))
		for k, mv := range entering {
			entering[k].row, entering[k].col = seen[mv.row]-stamp, mv.col-f.first
		}
	}
	pivots, width := float64(f.pivots), float64(len(f.border))
	f.thin, f.cost = thin && 4*float64(len(entering)) <= pivots*width, order.Cost(pivots, width)
	s.cost, s.held = s.cost+f.cost, s.held+width
}

// merge returns the union of two ascending lists that have nothing in common.
func (s *borderFinder) merge(a, b []int32) []int32 {
	n := len(a) + len(b)
	if len(s.free) < n {
		s.free = make([]int32, max(n, min(len(s.seen)+8, 1<<14)))
	}
	list := s.free[:0:n]
	s.free = s.free[n:]
	for len(a) > 0 && len(b) > 0 {
		if a[0] < b[0] {
			list, a = append(list, a[0]), a[1:]
		} else {
			list, b = append(list, b[0]), b[1:]
		}
	}
	return append(append(list, a...), b...)
}
