package queue

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd/phase"
)

// The time to clear some work follows the higher classes until their number is less
// likely than 2**rare, or, where that takes more than smallClearing phases, than 2**fairlyRare.
const (
	fairlyRare    = -150
	smallClearing = 1 << 16
)

// interrupts is the customers of the higher classes, as one Poisson stream.
type interrupts struct {
	rate   float64
	starts []move // of a service
	moves  *phasetype.Matrix
	exit   []float64
}

func newInterrupts(j *job.Job, streams []stream) (h interrupts) {
	parts, _, exit := sideBySide(streams)
	h.exit, h.moves = exit, phasetype.Algebra{Job: j}.SideBySide(parts, len(exit), func(int, int, int, func(int, float64)) {})
	for _, s := range streams {
		h.rate += s.rate
	}
	first := 0
	for _, s := range streams {
		for _, i := range phasetype.Support(s.service.Alpha) {
			h.starts = append(h.starts, move{first + i, s.rate / h.rate * s.service.Alpha[i]})
		}
		first += s.service.Phases()
	}
	return h
}

// clearing is the chain that does some work, and all the interrupts that arrive until
// none is left. The order of service does not change how long that takes, so there are
// two chains to choose from:
//
//   - Serve the interrupts at once. A phase is their number, the phase of their service
//     and that of the work. Their number stays small if their load is.
//   - Defer them until the work is done. A phase is their number, and the phase either of
//     the work or of their service. There are fewer phases for each number.
type clearing struct {
	interrupts
	work     phasetype.Dist
	deferred bool
	most     int // interrupts; one more is ignored
}

// width returns the number of phases for each number of interrupts above 0.
func (c clearing) width() int {
	if c.deferred {
		return c.work.Phases() + len(c.exit)
	}
	return c.work.Phases() * len(c.exit)
}

func (c clearing) phases() float64 {
	return float64(c.work.Phases()) + float64(c.most)*float64(c.width())
}

// row passes on the moves out of phase i. It returns the rates of ending, and of
// ignoring an interrupt.
func (c clearing) row(i int, to func(int, float64)) (exit, ignored float64) {
	works, width := c.work.Phases(), c.width()
	n, at := (i-works+width)/width, i // the number of interrupts, and the phase among those with so many
	if n > 0 {
		at = (i - works) % width
	}
	first := func(n int) int { return max(works+(n-1)*width, 0) * min(n, 1) }
	// begin starts the service of one of n interrupts, while the work is in phase w.
	begin := func(n, w int, rate float64) {
		if w *= len(c.exit); c.deferred {
			w = works
		}
		for _, s := range c.starts {
			to(first(n)+w+s.to, rate*s.rate)
		}
	}
	switch {
	case n == c.most:
		ignored = c.rate
	case n == 0 && !c.deferred:
		begin(1, at, c.rate)
	default:
		to(first(n+1)+at, c.rate)
	}
	if n == 0 || c.deferred && at < works {
		for next, rate := range c.work.Moves.Entries(at) {
			to(i-at+next, rate)
		}
		if n == 0 {
			return c.work.Exit[at], ignored
		}
		begin(n, 0, c.work.Exit[at])
		return 0, ignored
	}
	w, own := at/len(c.exit), at%len(c.exit)
	if c.deferred {
		own = at - works
	}
	for next, rate := range c.moves.Entries(own) {
		to(i-own+next, rate)
	}
	switch {
	case n > 1:
		begin(n-1, w, c.exit[own])
	case c.deferred:
		return c.exit[own], ignored
	default:
		to(w, c.exit[own])
	}
	return 0, ignored
}

// build returns the time that c takes, and the binary logarithm of the mean number of
// interrupts that it ignores. That bounds the error of any probability.
func (c clearing) build(j *job.Job) (phase.PH, float64, error) {
	algebra := phasetype.Algebra{Job: j}
	if c.phases() > math.MaxInt32/2 {
		return phase.PH{}, 0, j.TooLarge(256*c.phases(), fmt.Sprintf("a wait with %.3g phases", c.phases()))
	}
	if err := algebra.CheckSize(4*c.phases(), c.phases()*float64(8+len(c.starts))); err != nil {
		return phase.PH{}, 0, err
	}
	size := int(c.phases())
	alpha, exit, ignored := make([]float64, size), make([]float64, size), make([]wide.Float, size)
	copy(alpha, c.work.Alpha)
	d := algebra.Assemble(0, alpha, algebra.Build(size, func(i int, to func(int, float64)) {
		var rate float64
		exit[i], rate = c.row(i, to)
		ignored[i] = wide.New(rate)
	}), exit)
	if d.Err != nil {
		return phase.PH{}, 0, d.Err
	}
	factors, err := elim.Factorize(j, &d.Moves.Matrix, d.Exit)
	if err != nil {
		return phase.PH{}, 0, err
	}
	factors.Solve(ignored)
	return asPH(d), wide.Dot(wide.FromFloats(c.work.Alpha), ignored).Log() / math.Ln2, nil
}

// trial is a clearing that has been built, with what it says about a larger one.
type trial struct {
	clearing
	time        phase.PH
	miss, slope float64 // the logarithm that build gives, and its fall for each further interrupt
}

// grow builds the clearing again, for so many interrupts.
func (t *trial) grow(j *job.Job, most float64) (err error) {
	before := *t
	t.most = int(min(most, math.MaxInt32))
	t.time, t.miss, err = t.build(j)
	t.slope = max((before.miss-t.miss)/float64(t.most-before.most), 1e-9)
	return err
}

// needs estimates how many interrupts it takes to miss by 2**depth, and the phases then.
func (t *trial) needs(depth float64) (most, phases float64) {
	most = float64(t.most) + max(t.miss-depth, 0)/t.slope
	return most, most * float64(t.width())
}

// clear returns the time to do the work and all the interrupts that arrive meanwhile.
func (h interrupts) clear(j *job.Job, work phasetype.Dist) (phase.PH, error) {
	if h.rate == 0 {
		return asPH(work), nil
	}
	if notAmount(h.rate) {
		return phase.PH{}, errRange
	}
	var best *trial
	least := math.Inf(1)
	for _, deferred := range []bool{true, false} {
		t := &trial{clearing: clearing{interrupts: h, work: work, deferred: deferred}}
		if best != nil && 24*float64(t.width()) > least {
			break
		}
		for _, most := range []float64{12, 24} {
			if err := t.grow(j, most); err != nil {
				return phase.PH{}, err
			}
		}
		if _, phases := t.needs(fairlyRare); best == nil || phases < least {
			best, least = t, phases
		}
	}
	for {
		most, phases := best.needs(rare)
		if phases > smallClearing {
			most, _ = best.needs(fairlyRare)
		}
		if !(most > float64(best.most)) {
			return best.time, nil
		}
		if err := best.grow(j, min(1.03*most+2, 16*float64(best.most))); err != nil {
			return phase.PH{}, err
		}
	}
}
