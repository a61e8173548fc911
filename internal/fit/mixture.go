package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/kernel"
)

// A mixture is a hyper-Erlang distribution, with the data that it is fitted to.
type mixture struct {
	scored
	branches
	probs []float64

	bins    []bin
	allowed int // phases
	floor   float64
}

// improve runs EM. The stages stay as they are for the first steps, in which the means
// adapt to them.
func (m *mixture) improve(j *search, g goal) {
	table, seen := kernel.NewMatrix[float64](len(m.bins), len(m.branches)), make([]bin, len(m.branches))
	m.value = math.Inf(-1)
	for step := 0; step < min(g.steps, j.Iterations(g.steps)) && !j.stopped(); step++ {
		last := m.value
		m.value = m.densities(table, m.bins, m.probs)
		clear(seen)
		for k, b := range m.bins {
			sum := floats.Sum(table.Row(k))
			m.value += b.weight * math.Log(sum)
			share := b.weight / sum
			for i, density := range table.Row(k) {
				seen[i].add(b, share*density)
			}
		}
		m.maximize(seen, step >= g.steps/3)
		if step > g.steps/3 && m.value-last < g.tolerance/8 {
			return
		}
	}
}

func (m *mixture) maximize(seen []bin, stages bool) {
	for i, s := range seen {
		m.probs[i] = s.weight
	}
	if normalize(m.probs); stages {
		m.refit(seen, m.allowed, m.floor)
	} else {
		m.refit(seen, 0, m.floor)
	}
}

// mixtures returns the most likely hyper-Erlang distributions that it finds, best first.
// It starts from cuts of the data into classes, and then tries neighbours of the best.
func mixtures(j *search, bins []bin, phases int, floor float64, random *rand.Rand) []*mixture {
	const keep, most = 12, 32
	var all []*mixture
	for _, count := range branchCounts(min(phases, most, len(bins))) {
		for _, tilt := range []float64{0, 0.5, 1} {
			seen := make([]bin, count)
			for k, class := range classes(bins, count, tilt) {
				seen[class].add(bins[k], bins[k].weight)
			}
			seen = slices.DeleteFunc(seen, func(b bin) bool { return b.weight == 0 })
			m := &mixture{branches: slices.Repeat(branches{{1, 1}}, len(seen)), probs: make([]float64, len(seen)), bins: bins, allowed: phases, floor: floor}
			m.maximize(seen, true)
			all = append(all, m)
		}
	}
	g := goal{steps: 45, tolerance: 1e-5}
	best := race(j, all, g, keep)
	for range afford(2e5, float64(len(bins)*len(best[0].branches)*8), 2, min(phases-1, 16)) {
		all = nil
		for k := range 3 * keep {
			m := *best[k%len(best)]
			next, from := m.mutate(random, phases, min(phases, most))
			probs := make([]float64, len(next))
			for i, parent := range from {
				probs[i] = m.probs[parent]
			}
			normalize(probs)
			m.branches, m.probs = next, probs
			all = append(all, &m)
		}
		best = leaders(append(race(j, all, g, keep), best...), keep, 10*g.tolerance)
	}
	return race(j, best, goal{steps: 150, tolerance: 1e-7}, keep)
}

// series returns m in the canonical form, padded to so many phases with unused ones.
func (m *mixture) series(phases int, data *nodes) *series {
	var means []float64
	for _, b := range m.branches {
		means = append(means, slices.Repeat([]float64{b.mean / float64(b.stages)}, b.stages)...)
	}
	spare := phases - len(means)
	means = append(means, slices.Repeat([]float64{slices.Max(means)}, spare)...)
	s := &series{start: make([]float64, phases), data: data}
	end := 0
	for i, b := range m.branches {
		// A branch alone is a line that has it at the end, and is entered there.
		end += b.stages
		one := series{means: slices.Concat(means[end:], means[:end]), start: make([]float64, phases)}
		one.start[phases-b.stages] = m.probs[i]
		one.sort()
		s.means = one.means
		floats.Add(s.start, one.start)
	}
	return s
}
