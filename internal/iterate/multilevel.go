package iterate

import (
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

const (
	coarsest = 64 // the most states in a level that is solved by elimination

	// smoothing is the share of its old value that a state keeps in the sweeps of a
	// cycle. It stops errors from going round the loops of a nearly periodic chain.
	smoothing = 0.2
)

// ladder is one run's chain at every level, from the given one to the coarsest.
type ladder struct {
	job     *job.Job
	mergers []*merger // shared by the runs
	levels  []*level
	factors [][]wide.Float // the vector of each level but the first
}

// add appends the level that g makes from the last.
func (h *ladder) add(g *merger) {
	h.mergers, h.levels = append(h.mergers, g), append(h.levels, emptyLevel(g.coarse))
	h.factors = append(h.factors, make([]wide.Float, g.coarse.len()))
}

// build aggregates by the flows under x, level after level, until one is small. The
// work holds so many bytes apart from the levels that it adds for the two runs.
func (h *ladder) build(x []wide.Float, bytes float64) error {
	h.mergers, h.levels, h.factors = nil, h.levels[:1:1], nil
	for l := h.levels[0]; len(h.mergers) == 0 || l.len() > coarsest; {
		of, count, err := aggregate(h.job, l, x, 2, 2)
		if err != nil || count < 2 {
			return err
		}
		g, err := newMerger(h.job, l.links, of, count)
		if err != nil {
			return err
		}
		bytes += 4*float64(len(l.from)+l.len()) + 40*float64(len(g.coarse.from)) + 68*float64(count)
		if err := fits(h.job, h.levels[0].len(), bytes); err != nil {
			return err
		}
		h.add(g)
		coarse := h.levels[len(h.mergers)]
		if err := g.restrict(h.job, coarse, l, x); err != nil {
			return err
		}
		l, x = coarse, ones(h.factors[len(h.mergers)-1])
	}
	return nil
}

// cycle improves the vector x of level k. Sweeps settle each state against its
// neighbours, and the next level settles the aggregates against each other.
func (h *ladder) cycle(k int, x []wide.Float) error {
	l := h.levels[k]
	if k > 0 && l.len() <= coarsest {
		return h.eliminate(l, x)
	}
	if err := l.sweep(h.job, x, smoothing, false); err != nil {
		return err
	}
	if k < len(h.mergers) {
		g, coarse, factors := h.mergers[k], h.levels[k+1], ones(h.factors[k])
		if err := g.restrict(h.job, coarse, l, x); err != nil {
			return err
		}
		visits := 1 // or two, if together they cost less than this level
		if coarse.len() > coarsest && len(coarse.from) < len(l.from)/2 {
			visits = 2
		}
		for range visits {
			if err := h.cycle(k+1, factors); err != nil {
				return err
			}
		}
		for i, a := range g.state {
			x[i] = x[i].Mul(factors[a])
		}
	}
	return l.sweep(h.job, x, smoothing, true)
}

// eliminate sets x to the stationary vector of the small level l.
func (h *ladder) eliminate(l *level, x []wide.Float) error {
	rates := kernel.NewMatrix[wide.Float](l.len(), l.len())
	for to := range x {
		for k := l.start[to]; k < l.start[to+1]; k++ {
			rates.Row(int(l.from[k]))[to] = l.rate[k]
		}
	}
	pi, err := elim.StationaryWide(h.job.Silent(), rates)
	copy(x, pi)
	return err
}
