package obs

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/internal/job"
)

// Solve returns the losses of the switch. With the exact method, a loss above
// 1e-290 has a small relative error.
//
// The cost is that of a chain with [Slotted.States] states. A model whose chain
// would not fit in MaxMemory is refused with [ergodic.ErrTooLarge]. In heavy
// overload a large chain is nearly periodic, and may give
// [ergodic.ErrNotConverged]. Counts that are never 0 can lock the switch into
// one of several patterns, which gives [ergodic.ErrReducible]. An approximation
// that does not apply gives [ergodic.ErrInvalid].
func (m Slotted) Solve(ctx context.Context, settings *ergodic.Settings) (SlottedResult, error) {
	j, err := job.New(ctx, settings)
	if err = cmp.Or(m.check(), err); err != nil {
		return SlottedResult{}, prefixed(err)
	}
	solve, method := m.exact, cmp.Or(m.Method, Exact)
	switch method {
	case DPH:
		solve = m.fitted
	case Regression:
		solve = m.regression
	}
	res, err := solve(j)
	if err != nil {
		return SlottedResult{}, prefixed(err)
	}
	res.Method, res.Exact = method, method == Exact
	return res, nil
}

// result returns the measures that follow from the loss of each class.
func (m Slotted) result(high, low float64, states int) SlottedResult {
	res := SlottedResult{HighLoss: min(1, high), LowLoss: min(1, low), States: states}
	if total := m.high().mean() + m.low().mean(); total > 0 {
		res.Loss = min(1, m.high().mean()/total*res.HighLoss+m.low().mean()/total*res.LowLoss)
	}
	res.Utilization = min(1, m.Load()*(1-res.Loss))
	return res
}

// simplest returns a model with the same losses as m, and no larger a chain.
func (m Slotted) simplest() Slotted {
	if m.BurstSlots == 1 && m.Offset > 0 {
		// The bursts that reserved a slot ahead come before those of that slot.
		m.Offset, m.Priority = 0, true
	}
	return m
}

func (m Slotted) exact(j *job.Job) (SlottedResult, error) {
	m = m.simplest()
	if res, ok := m.flooded(); ok {
		return res, nil
	}
	w, high, low := m.Wavelengths, m.high(), m.low()
	if err := m.checkSize(j, high.terms(w), low.terms(w)); err != nil {
		return SlottedResult{}, err
	}
	if m.Offset == 0 {
		return m.withoutOffset(j)
	}
	if m.Priority {
		h := newSlottedCount(high.pmf(w))
		return m.withOffset(j,
			slottedOrdered{h, newSlottedCount(low.pmf(w))},
			slottedOrdered{newSlottedCount(slottedAhead(high.companions(w))), newSlottedCount([]float64{1})},
			slottedOrdered{h, newSlottedCount(slottedAhead(low.companions(w)))})
	}
	all, err0 := slottedIndependent(high.pmf(w), low.pmf(w), j.Err)
	beforeHigh, err1 := slottedIndependent(high.companions(w), low.pmf(w), j.Err)
	beforeLow, err2 := slottedIndependent(high.pmf(w), low.companions(w), j.Err)
	if err := cmp.Or(err0, err1, err2, beforeHigh.ahead(j.Err), beforeLow.ahead(j.Err)); err != nil {
		return SlottedResult{}, err
	}
	return m.inRandomOrder(j, all, beforeHigh, beforeLow)
}

// flooded returns the result, if the bursts that come first take every wavelength
// as soon as it can be had.
func (m Slotted) flooded() (res SlottedResult, ok bool) {
	capacity := float64(m.Wavelengths) / float64(m.BurstSlots)
	switch total := m.HighRate + m.LowRate; {
	case m.Priority || m.Offset > 0:
		res, ok = m.result(1-capacity/m.HighRate, 1, 0), slottedFlooded(m.HighRate, m.Wavelengths)
	case m.high().poisson() && m.low().poisson():
		res, ok = m.result(1-capacity/total, 1-capacity/total, 0), slottedFlooded(total, m.Wavelengths)
	}
	res.Utilization = 1
	return res, ok
}

// sum returns the distribution of the number of bursts of both classes, given one
// distribution for each.
func (m Slotted) sum(j *job.Job, high, low func(wavelengths int) []float64) ([]float64, error) {
	if m.high().poisson() && m.low().poisson() {
		return slottedClass{rate: m.HighRate + m.LowRate}.pmf(m.Wavelengths), nil
	}
	return slottedSum(high(m.Wavelengths), low(m.Wavelengths), j.Err)
}

// withoutOffset solves the chain of sections II and III, to which the classes
// look alike.
func (m Slotted) withoutOffset(j *job.Job) (SlottedResult, error) {
	w, high, low := m.Wavelengths, m.high(), m.low()
	pmf, err := m.sum(j, high.pmf, low.pmf)
	if err != nil {
		return SlottedResult{}, err
	}
	var beforeHigh, beforeLow []float64
	if m.Priority {
		beforeHigh = slottedAhead(high.companions(w))
		beforeLow, err = slottedSum(high.pmf(w), slottedAhead(low.companions(w)), j.Err)
	} else {
		withHigh, err0 := m.sum(j, high.companions, low.pmf)
		withLow, err1 := m.sum(j, high.pmf, low.companions)
		beforeHigh, beforeLow, err = slottedAhead(withHigh), slottedAhead(withLow), cmp.Or(err0, err1)
	}
	if err != nil {
		return SlottedResult{}, err
	}
	total, highs, lows := newSlottedCount(pmf), newSlottedCount(beforeHigh), newSlottedCount(beforeLow)
	if high.poisson() && low.poisson() {
		slottedRaise(total.prob, m.HighRate+m.LowRate, (w-1)/m.BurstSlots+1, w)
	}
	if p, fits := newSlottedPacked(m, total); fits {
		return slottedSolve(j, m, uint64(w), p.rule,
			func(s uint64) float64 { return highs.atLeast(p.idle(s)) },
			func(s uint64) float64 { return lows.atLeast(p.idle(s)) })
	}
	g := &slottedGaps{length: m.BurstSlots, arrivals: slottedOrdered{newSlottedCount([]float64{1}), total}}
	return slottedSolve(j, m, g.empty(w), g.rule,
		func(s string) float64 { return highs.atLeast(g.decode(s).idle) },
		func(s string) float64 { return lows.atLeast(g.decode(s).idle) })
}

// inRandomOrder is withOffset for bursts that are not sorted by class.
func (m Slotted) inRandomOrder(j *job.Job, all, beforeHigh, beforeLow slottedJoint) (SlottedResult, error) {
	arrivals, err0 := newSlottedMixed(all, m, j.Err)
	high, err1 := newSlottedMixed(beforeHigh, m, j.Err)
	low, err2 := newSlottedMixed(beforeLow, m, j.Err)
	if err := cmp.Or(err0, err1, err2); err != nil {
		return SlottedResult{}, err
	}
	return m.withOffset(j, arrivals, high, low)
}

// withOffset solves the chain of horizons and voids, given the law of a slot's
// bursts and the laws of those that come before a burst of each class.
func (m Slotted) withOffset(j *job.Job, all, beforeHigh, beforeLow slottedArrivals) (SlottedResult, error) {
	g := &slottedGaps{length: m.BurstSlots, offset: m.Offset, arrivals: all}
	blocked := func(before slottedArrivals, side slottedSide) func(string) float64 {
		known := map[slottedRoom]float64{}
		return func(s string) float64 {
			if j.Err() != nil {
				return 0
			}
			r := g.decode(s)
			loss, ok := known[r]
			if !ok {
				before.outcomes(r, func(t slottedTaken, prob float64) {
					if r.blocks(t, side) {
						loss += prob
					}
				})
				known[r] = loss
			}
			return loss
		}
	}
	return slottedSolve(j, m, g.empty(m.Wavelengths), g.rule, blocked(beforeHigh, slottedHigh), blocked(beforeLow, slottedLow))
}

// slottedSolve solves a chain, given the chance that a burst of each class is lost
// in each state.
func slottedSolve[S comparable](j *job.Job, m Slotted, empty S, rule func(S, func(S, float64)), high, low func(S) float64) (SlottedResult, error) {
	settings := j.Settings
	chain, err := dtmc.Explore(j.Context(), empty, rule, &settings)
	if err != nil {
		return SlottedResult{}, err
	}
	for {
		pi, err := chain.Stationary(j.Context(), &settings)
		if classes := new(*ergodic.ReducibleError); errors.As(err, classes) { // without the states, which are packed
			err = fmt.Errorf("the losses depend on the pattern into which the switch locks: %w", *classes)
		}
		if err != nil {
			return SlottedResult{}, err
		}
		res := m.result(pi.Mean(high), pi.Mean(low), chain.Len())
		// Probabilities too small to be promised could add up to a digit of a loss.
		if settings.FullRange || min(res.HighLoss, res.LowLoss) > 1e-230 {
			return res, j.Err()
		}
		settings.FullRange = true
	}
}
