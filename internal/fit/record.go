package fit

import (
	"math"
	"slices"
)

// A record is a trace, or parts of one, with each interval replaced by the number of its
// bin. The likelihood takes its segments to be independent, and each to start in any
// state with equal probability.
type record struct {
	bounds
	segments [][]int32
	length   int       // of all segments together
	bins     []bin     // in ascending order
	points   []float64 // the point of the grid that is nearest to each bin
}

// maxSegment is the most intervals in a segment, which bounds the memory of a pass.
const maxSegment = 1 << 14

// record returns the whole trace.
func (s *scaled) record(j *search, bits int) *record {
	g := s.grid(bits)
	symbols, sums := make([]int32, len(s.Times)), make([]bin, g.size())
	s.each(j, func(i int, t, w float64) {
		k := g.below(t)
		if t > 0 && t-g.time(k) > g.time(k+1)-t {
			k++
		}
		symbols[i] = int32(k)
		sums[k].add(s.single(t), w)
	})
	r, renamed := &record{bounds: s.bounds, length: len(symbols)}, make([]int32, len(sums))
	for k, b := range sums {
		if renamed[k] = int32(len(r.bins)); b.weight > 0 {
			r.bins, r.points = append(r.bins, b.averaged()), append(r.points, g.time(k))
		}
	}
	for i, k := range symbols {
		symbols[i] = renamed[k]
	}
	r.segments = slices.Collect(slices.Chunk(symbols, maxSegment))
	return r
}

// excerpt returns about so many intervals, in stretches that are spread evenly over r.
func (r *record) excerpt(length int) *record {
	const stretches = 16
	if r.length <= length*3/2 {
		return r
	}
	part := &record{bounds: r.bounds, bins: slices.Clone(r.bins), points: r.points}
	for k := range stretches {
		at := r.length / stretches * k
		segment := r.segments[at/maxSegment]
		end := min(at%maxSegment+length/stretches, len(segment))
		segment = segment[max(0, end-length/stretches):end]
		part.segments, part.length = append(part.segments, segment), part.length+len(segment)
	}
	for k := range part.bins {
		part.bins[k].weight = 0
	}
	for _, segment := range part.segments {
		for _, k := range segment {
			part.bins[k].weight += 1 / float64(part.length)
		}
	}
	return part
}

// A product multiplies many positive numbers, none below 1e-100 or above 1e100, with few logarithms.
type product struct{ factor, log float64 }

func (p *product) times(x float64) {
	if p.factor *= x; p.factor < 1e-150 || p.factor > 1e150 {
		p.factor, p.log = 1, p.total()
	}
}

func (p *product) total() float64 { return p.log + math.Log(p.factor) }
