package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
)

const (
	maxBranches = 32      // of a hidden chain
	maxNetwork  = 12      // the most phases of a general acyclic fit
	excerpted   = 1 << 14 // the intervals that a search looks at before it refines the best on all
)

// Trace returns the most likely process that it finds with at most so many phases. The
// intervals are finite and not negative, and one is positive.
func Trace(call *job.Job, intervals []float64, phases int) (phasetype.Process, error) {
	j := &search{Job: *call.Holding(4 * float64(len(intervals)))}
	phases = min(phases, maxPhases)
	s := scale(j, Data{Times: intervals}, phases)
	bits := min(bitsFor(phases)+2, 6)
	n, points := float64(min(phases, maxNetwork)), float64(s.grid(bits).size())
	bytes := 8 * (points*(2*maxBranches+4*n*n) + float64(min(len(intervals), 2*maxSegment))*maxBranches + 4*float64(phases*phases))
	if err := j.reserve(bytes); err != nil {
		return phasetype.Process{}, err
	}
	whole := s.record(j, bits)
	if err := j.Err(); err != nil {
		return phasetype.Process{}, err
	}
	w := s.bestProcess(j, whole, phases)
	if err := j.Err(); err != nil {
		return phasetype.Process{}, err
	}
	return w.process(s.unit * s.stretch(w)), nil
}

// bestProcess returns the most likely process that it finds, or a calibrated one if that
// predicts the waits of the trace badly.
func (s *scaled) bestProcess(j *search, whole *record, phases int) *network {
	aim := target{sample: whole.excerpt(excerpted)}
	chains, moody := hiddenChains(j, aim.sample, phases)
	long := whole.length >= minCalibrated && phases > 1
	if long {
		aim.waits = replayed(j, s.Times, 4_000_000)
	}

	// With few phases a network is far more likely than a chain. It cannot be calibrated, so
	// if the trace refutes it, it competes with the chains.
	var free *network
	if phases <= maxNetwork {
		if free = bestNetwork(j, chains, whole); !finite(free.value) {
			free = nil
		}
	}
	if free != nil {
		if !s.hasMean(free) {
			free.close(j)
		}
		if !long {
			return free
		}
		w, refuted := simulated(j, free.process(1), s.Times, aim.waits)
		if !refuted {
			return free
		}
		free.data = aim.sample
		likelihood := free.expect(j, free.newCensus())
		aim.least = likelihood - maxLoss
		free.value = aim.merit(likelihood, w)
	}

	h := chains[0]
	h.data = whole
	h.improve(j, goal{afford(1e9, h.cost(), 4, 400), max(j.Tolerance, 0.01/float64(whole.length))})
	if long || !s.hasMean(h.network(h.byMean())) {
		h.close(j)
	}
	limit := tolerated
	if long && free == nil {
		h.data = aim.sample
		aim.least = h.expect(j, h.newTally()) - maxLoss
		if _, refuted := simulated(j, h.network(h.byMean()).process(1), s.Times, aim.waits); !refuted {
			long, limit = whole.length >= minFollowed, gross
		}
	}
	if long {
		h = calibrated(j, append([]*hidden{h}, moody...), whole, aim, limit)
	}
	if free != nil && free.value >= h.value {
		return free
	}
	return h.network(h.byMean())
}

// stretch returns the mean interval of the trace over that of w.
func (s *scaled) stretch(w *network) float64 {
	rate, _ := w.process(1).Rate(job.Background()) // NaN with an error, which the result repeats
	return s.mean * rate
}

// hasMean reports whether w is so near the mean of the trace that scaling it to that mean
// costs next to no likelihood. It is not if the trace ends in another regime than it starts in.
func (s *scaled) hasMean(w *network) bool {
	miss := s.stretch(w) - 1
	return miss*miss*float64(len(s.Times)) < 0.1
}

// hiddenChains returns the most likely hidden chains that it finds, best first. It also
// returns a few moody ones, whose states follow slow changes in the trace: they are often
// less likely, and yet better for a queue.
func hiddenChains(j *search, r *record, phases int) (best, moody []*hidden) {
	const keep = 4
	// A chain has branches² parameters, and each should have a few intervals behind it.
	most := min(phases, maxBranches, max(2, int(math.Sqrt(float64(r.length)/8))))
	var all []*hidden
	var slow [2][]*hidden
	for _, count := range branchCounts(most) {
		if len(all) > 0 && j.stopped() {
			return all, nil
		}
		all = append(all, r.labelled(phases, count, 0, 1, 1), r.labelled(phases, count, 0.7, 1, 1))
		if count > 1 {
			all = append(all, r.labelled(phases, 1, 0, count, 6), r.labelled(phases, count/2, 0.3, 2, 6))
		}
		for k := range slow {
			if moods := 2 + 2*k; moods <= count {
				slow[k] = append(slow[k], r.labelled(phases, count/moods, 0.3, moods, 60))
			}
		}
	}
	all = slices.Concat(all, slow[0], slow[1])
	tolerance, cost := 0.02/float64(r.length), 0.0
	for _, h := range all {
		cost += h.cost()
	}
	best = race(j, all, goal{afford(1e9, cost, 0, 20), tolerance}, 3*keep)
	for _, family := range slow {
		for _, h := range leaders(family, 1, 0) {
			moody = append(moody, h.clone())
		}
	}
	cost = best[0].cost()
	brief, full := goal{afford(8e7, cost, 8, 20), tolerance}, goal{afford(2e8, cost, 20, 100), tolerance}
	best = race(j, race(j, best, brief, keep), full, keep)
	random := rand.New(rand.NewPCG(1, 1))
	for range afford(1e9, 500*cost, 0, phases-1) {
		all = nil
		for k := range 3 * keep {
			all = append(all, best[k%len(best)].mutate(random, most))
		}
		best = leaders(append(race(j, race(j, all, brief, keep), full, keep), best...), keep, 5*tolerance)
	}
	return best, moody
}

// bestNetwork frees the phases of the chains to move in any way that a network allows.
func bestNetwork(j *search, chains []*hidden, whole *record) *network {
	var all []*network
	for _, h := range chains {
		order := h.byMean()
		for _, stir := range []float64{0.003, 0.1} {
			for range 2 {
				w := h.network(order)
				w.stir(stir)
				all = append(all, w)
				slices.Reverse(order)
			}
		}
	}
	r, n := chains[0].data, chains[0].allowed
	tolerance, cost := 0.02/float64(r.length), r.cost(n)
	all = append(race(j, all, goal{afford(6e7, cost, 8, 40), tolerance}, 4), chains[0].network(chains[0].byMean()))
	best := race(j, all, goal{afford(2e8, cost, 20, 200), tolerance}, 1)[0]
	best.data = whole
	best.improve(j, goal{afford(1.5e9, whole.cost(n), 5, 500), max(j.Tolerance, 0.002/float64(whole.length))})
	return best
}
