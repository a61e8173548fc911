package fit

import (
	"math"
)

// Data are measured times, which are finite and not negative.
type Data struct {
	Times    []float64
	Weights  []float64 // empty if all are 1
	Censored []bool    // empty if none is
}

// Weight returns the weight of time i.
func (d Data) Weight(i int) float64 {
	if len(d.Weights) == 0 {
		return 1
	}
	return d.Weights[i]
}

// IsCensored reports whether time i is only a lower bound.
func (d Data) IsCensored(i int) bool { return len(d.Censored) > 0 && d.Censored[i] }

// negligible is the time, relative to the longest, below which a time counts as 0.
const negligible = 0x1p-300

// scaled is data in the unit that makes the longest time 1, with weights that sum to 1.
// One time with a positive weight must be positive, and one must not be censored.
type scaled struct {
	Data
	bounds
	unit, heaviest, total float64

	least    float64 // the shortest positive time
	mean     float64 // the mean of the most likely exponential distribution
	censored bool
}

func scale(j *search, d Data, phases int) *scaled {
	s := &scaled{Data: d, least: 1, total: 1}
	for i, t := range d.Times {
		if w := d.Weight(i); w > 0 {
			s.unit, s.heaviest = max(s.unit, t), max(s.heaviest, w)
		}
	}
	var total, ended float64
	s.each(j, func(i int, t, w float64) {
		if total, s.mean = total+w, s.mean+w*t; t > 0 {
			s.least = min(s.least, t)
		}
		if !d.IsCensored(i) {
			ended += w
		} else if t > 0 {
			s.censored = true
		}
	})
	s.total, s.mean = total, s.mean/ended
	s.bounds = bounds{floor: min(s.least, s.mean) / float64(4*phases), ceiling: 4 * max(1, s.mean)}
	return s
}

// each visits the times that have a weight, until j is cancelled.
func (s *scaled) each(j *search, visit func(i int, t, w float64)) {
	for i, t := range s.Times {
		if i%(1<<16) == 1<<16-1 && j.stopped() {
			return
		}
		if t /= s.unit; t < negligible {
			t = 0
		}
		if w := s.Weight(i) / s.heaviest / s.total; w > 0 {
			visit(i, t, w)
		}
	}
}

// A grid numbers the times that have only so many bits after their leading one. Thus
// it has 2**bits points in each octave. Point 0 is the time 0.
type grid struct {
	drop  int    // the bits of a float64 that are ignored
	first uint64 // what remains of point 1
}

// grid returns a grid that covers the data.
func (s *scaled) grid(bits int) grid {
	return grid{drop: 52 - bits, first: math.Float64bits(s.least) >> (53 - bits) << 1}
}

// bitsFor returns the bits of the coarsest grid that resolves a density with so many
// phases, whose peaks are no narrower than 1/√phases of their place.
func bitsFor(phases int) int { return max(3, int(math.Ceil(math.Log2(6*float64(phases))/2))) }

// below returns the last point at or below t.
func (g grid) below(t float64) int {
	if t == 0 {
		return 0
	}
	return int(math.Float64bits(t)>>g.drop-g.first) + 1
}

func (g grid) time(point int) float64 {
	if point == 0 {
		return 0
	}
	return math.Float64frombits((uint64(point-1) + g.first) << g.drop)
}

func (g grid) size() int { return g.below(1) + 3 }

// A bin sums up the times between two points of a grid by all that an Erlang density
// needs of them: their weight, their mean, and the mean of their logarithms.
type bin struct{ weight, time, log float64 }

func (b *bin) add(c bin, weight float64) {
	b.weight += weight
	b.time += weight * c.time
	b.log += weight * c.log
}

// averaged turns the sums that add has made into means.
func (b bin) averaged() bin { return bin{b.weight, b.time / b.weight, b.log / b.weight} }

// single returns the bin of one time. That of 0 is the shortest that a phase may be, with
// a logarithm so low that only a branch of one stage can have it.
func (b bounds) single(t float64) bin {
	if t == 0 {
		return bin{1, b.floor, math.Log(b.floor) - 1e3}
	}
	return bin{1, t, math.Log(t)}
}

// bins returns the bins that are not empty. The weight of a censored time is shared among
// the longer times, as in the Kaplan-Meier estimate. What remains after the last
// is given an exponential tail.
func (s *scaled) bins(j *search, bits int) (bins []bin) {
	g := s.grid(bits)
	ended, censored := make([]bin, g.size()), make([]float64, g.size())
	s.each(j, func(i int, t, w float64) {
		if s.IsCensored(i) {
			censored[g.below(t)] += w
		} else {
			ended[g.below(t)].add(s.single(t), w)
		}
	})
	atRisk := make([]float64, g.size()+1)
	for k := g.size() - 1; k >= 0; k-- {
		atRisk[k] = atRisk[k+1] + ended[k].weight + censored[k]
	}
	surviving := 1.0
	for k, b := range ended {
		if b.weight > 0 {
			b = b.averaged()
			b.weight *= surviving / atRisk[k]
			surviving *= (atRisk[k+1] + censored[k]) / atRisk[k]
			bins = append(bins, b)
		}
	}
	const pieces = 8
	for k := 0; k < pieces && surviving > 0; k++ {
		b := s.single(1 - s.mean*math.Log1p(-(float64(k)+0.5)/pieces))
		b.weight = surviving / pieces
		bins = append(bins, b)
	}
	return bins
}

// nodes stand for the data in a sum of smooth functions of the times. Each time shares
// its weight among three points of a grid, as quadratic interpolation does, so a weight
// may be negative.
type nodes struct {
	bounds
	route
	ended, censored []float64 // the weights after each number of steps of the route
	exposure        float64   // the weighted sum of the times
}

func (s *scaled) nodes(j *search, bits int) *nodes {
	g := s.grid(bits)
	ended, censored := make([]float64, g.size()), make([]float64, g.size())
	n := &nodes{bounds: s.bounds}
	s.each(j, func(i int, t, w float64) {
		weights := ended
		if n.exposure += w * t; s.IsCensored(i) {
			weights = censored
		}
		if t == 0 {
			weights[0] += w
			return
		}
		k := (g.below(t)-1)&^1 + 1
		u := (t - g.time(k)) / (g.time(k+1) - g.time(k))
		weights[k] += w * (u - 1) * (u - 2) / 2
		weights[k+1] += w * u * (2 - u)
		weights[k+2] += w * u * (u - 1) / 2
	})
	var points []int
	var times []float64
	for k := range ended {
		if ended[k] != 0 || censored[k] != 0 || k == g.below(1) {
			points, times = append(points, k), append(times, g.time(k))
		}
	}
	n.route = newRoute(times)
	n.ended, n.censored = make([]float64, len(n.levels)+1), make([]float64, len(n.levels)+1)
	for k, stop := range n.stops {
		n.ended[stop], n.censored[stop] = ended[points[k]], censored[points[k]]
	}
	return n
}
