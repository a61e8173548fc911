package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
)

// maxSeries is the most phases of a general acyclic fit, whose cost grows with their cube.
const maxSeries = 128

// Samples returns the most likely distribution that it finds with at most so many phases.
// One time with a positive weight must be positive, and one must not be censored.
func Samples(call *job.Job, data Data, phases int) (phasetype.Dist, error) {
	j := &search{Job: *call}
	phases = min(phases, maxPhases)
	s := scale(j, data, phases)
	if s.censored { // a mixture has only an approximate likelihood for censored times
		phases = min(phases, maxSeries)
	}
	if err := j.Err(); err != nil {
		return phasetype.Dist{}, err
	}
	if !(s.floor > 0 && finite(s.ceiling)) {
		return phasetype.Dist{}, job.Invalid("the weights lie too far apart for float64")
	}
	bits := bitsFor(phases)
	if phases == 1 {
		return (&series{means: []float64{s.mean}, start: []float64{1}}).dist(s), nil
	}
	n := float64(min(phases, maxSeries))
	bytes := 8 * (8 - math.Log2(s.floor)) * (3*n*n + (3*n+32)*math.Ldexp(8, bits))
	if err := j.reserve(bytes); err != nil {
		return phasetype.Dist{}, err
	}

	random := rand.New(rand.NewPCG(1, 1))
	bins := s.bins(j, bits)
	if err := j.Err(); err != nil {
		return phasetype.Dist{}, err
	}
	starts := mixtures(j, bins, phases, s.floor, random)
	if phases <= maxSeries {
		if best := bestSeries(j, s, starts, phases, random); finite(best.value) {
			return best.dist(s), j.Err()
		}
	}
	best := starts[0]
	if best.bins = s.bins(j, bits+3); !j.stopped() {
		best.improve(j, goal{steps: 300, tolerance: j.Tolerance})
	}
	return best.dist(s), j.Err()
}

// bestSeries searches from the mixtures on a coarse grid, and ends on a fine one.
func bestSeries(j *search, s *scaled, starts []*mixture, phases int, random *rand.Rand) *series {
	const keep = 4
	coarse := s.nodes(j, bitsFor(phases))
	cost := coarse.cost(phases)
	var all []*series
	for _, m := range starts[:afford(6e8, 60*cost, 1, len(starts))] {
		all = append(all, m.series(phases, coarse))
	}
	// Smooth data are often best fitted by forms that no mixture is near. So start also
	// from means that fall evenly on a logarithmic scale, over a few ranges.
	for _, reach := range []float64{0, 0.25, 0.5, 1} {
		even := &series{start: slices.Repeat([]float64{1 / float64(phases)}, phases), data: coarse}
		middle := 2 * s.mean / float64(phases)
		for i := range phases {
			u := float64(i) / float64(phases-1)
			even.means = append(even.means, math.Pow(middle, 1-reach)*math.Pow(math.Pow(0.5, 1-u)*math.Pow(s.least, u), reach))
		}
		all = append(all, even)
	}
	brief := goal{steps: afford(1e8, cost, 10, 60), tolerance: 1e-6}
	full := goal{steps: afford(2e8, cost, 20, 300), tolerance: 1e-7}
	best := race(j, race(j, all, brief, 2*keep), full, keep)
	for range afford(1e9, 1500*cost, 0, phases) {
		all = nil
		for k := range 3 * keep {
			all = append(all, best[k%len(best)].mutate(random))
		}
		best = leaders(append(race(j, race(j, all, brief, keep), full, keep), best...), keep, 1e-6)
	}

	fine := s.nodes(j, bitsFor(phases)+2)
	best = best[:min(2, len(best))]
	for _, c := range best {
		c.data = fine
	}
	last := goal{steps: afford(4e8, fine.cost(phases), 30, 1000), tolerance: j.Tolerance}
	return race(j, race(j, best, last, 1), last, 1)[0]
}

// dist returns c in the user's unit of time, without the phases that it does not use.
func (c *series) dist(s *scaled) phasetype.Dist {
	first, left := 0, 0.0
	for i, m := range slices.Backward(c.means) {
		left += m
		if c.start[i] > 1e-9 || c.start[i]*left > 1e-9*s.mean {
			first = i
		}
	}
	start, means := slices.Clone(c.start[first:]), c.means[first:]
	normalize(start)
	return s.line(start, means, func(i int) bool { return i == len(means)-1 })
}

// dist returns m in the user's unit of time.
func (m *mixture) dist(s *scaled) phasetype.Dist {
	var start, means []float64
	for i, b := range m.branches {
		start = append(append(start, max(m.probs[i], 1e-300)), make([]float64, b.stages-1)...)
		means = append(means, slices.Repeat([]float64{b.mean / float64(b.stages)}, b.stages)...)
	}
	return s.line(start, means, func(i int) bool { return i == len(means)-1 || start[i+1] > 0 })
}

// line returns the distribution in which each phase leads to the next, unless it ends the
// time. At a maximum of the likelihood its mean is that of the data, if none is censored,
// so line scales away what the search has left of the difference.
func (s *scaled) line(start, means []float64, ends func(i int) bool) phasetype.Dist {
	mean, left := 0.0, 0.0
	for i, m := range slices.Backward(means) {
		if ends(i) {
			left = 0
		}
		left += m
		mean += start[i] * left
	}
	factor := 1.0
	if !s.censored {
		factor = mean / s.mean
	}
	var algebra phasetype.Algebra
	exit := make([]float64, len(means))
	moves := algebra.Build(len(means), func(i int, to func(int, float64)) {
		if rate := factor / means[i] / s.unit; ends(i) {
			exit[i] = rate
		} else {
			to(i+1, rate)
		}
	})
	return algebra.Assemble(0, start, moves, exit)
}
