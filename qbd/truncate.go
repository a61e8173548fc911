package qbd

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Measure is a finite function of the state of a truncated chain. top says whether
// the level is the highest that is left, where a buffer is full.
type Measure func(level, phase int, top bool) float64

// Truncation says how a chain is cut off above a level, and what is measured then.
type Truncation struct {
	Measures []Measure

	// Blocked, if not nil, gives the moves within the top level that take the place
	// of its moves up: an arrival that is turned away may still change the phase
	// of its source. It is not called for the last level of the chain, from which
	// nothing is cut off.
	Blocked func(level, phase int, to func(phase int, rate float64))
}

// Curve holds the stationary mean of a measure for each top level, from 0 up.
type Curve struct {
	Mean    []float64
	LogMean []float64 // the natural logarithm, accurate also where Mean underflows
}

// Truncations cuts the chain off above each of its levels in turn, by dropping the
// moves up from that level, and returns a Curve for each measure. The last point of
// a curve is that of the whole chain, which must be finite.
//
// It sizes a buffer in one pass, which costs little more than one solve by
// [BlockLU], whatever Method says. Only a truncation that holds a trap, a set of
// states with no way up, takes a solve of its own. One that has several closed
// classes gives [ergodic.ErrReducible].
func (c Chain) Truncations(ctx context.Context, t Truncation, settings *ergodic.Settings) ([]Curve, error) {
	curves, err := c.truncations(ctx, t, settings)
	return curves, prefixed(err)
}

// truncator holds the work of [Chain.Truncations].
type truncator struct {
	Truncation
	job            *job.Job
	first          layout
	moves, blocked *sparse.Matrix
	curves         []Curve
}

func (c Chain) truncations(ctx context.Context, t Truncation, settings *ergodic.Settings) ([]Curve, error) {
	j, err := c.start(ctx, settings)
	switch k := slices.IndexFunc(t.Measures, func(f Measure) bool { return f == nil }); {
	case err != nil:
		return nil, err
	case c.Levels == Unbounded:
		return nil, job.Invalid("Levels is Unbounded, and Truncations needs a last level")
	case len(t.Measures) == 0:
		return nil, job.Invalid("Measures is empty")
	case k >= 0:
		return nil, job.Invalid(fmt.Sprintf("Measures[%d] is nil", k))
	}
	b, err := c.build(j)
	if err != nil {
		return nil, err
	}
	defer b.release()
	tr := truncator{Truncation: t, job: j, first: b.first, moves: &b.moves, curves: make([]Curve, len(t.Measures))}
	if t.Blocked != nil {
		b, err := c.blocked(t).buildOn(j, tr.first)
		if err != nil {
			return nil, fmt.Errorf("in Blocked, %w", err)
		}
		defer b.release()
		tr.blocked = &b.moves
	}
	if err := tr.run(); err != nil {
		return nil, err
	}
	return tr.curves, nil
}

// blocked returns the chain whose only moves are those of t.Blocked.
func (c Chain) blocked(t Truncation) Chain {
	var (
		at   int
		move func(level, phase int, rate float64)
	)
	within := func(phase int, rate float64) { move(at, phase, rate) }
	c.Rates = func(level, phase int, to func(level, phase int, rate float64)) {
		if at, move = level, to; level < c.Levels-1 {
			t.Blocked(level, phase, within)
		}
	}
	return c
}

// run climbs through the levels, without their unused phases.
func (t *truncator) run() error {
	states := make([]int32, 0, t.moves.Len())
	for s, used := range used(t.moves, t.blocked) {
		if used {
			states = append(states, int32(s))
		}
	}
	moves, blocked, first := t.moves, t.blocked, t.first.Restrict(states)
	if len(states) < moves.Len() {
		var err error
		if moves, _, err = moves.Restrict(t.job, states); err == nil && blocked != nil {
			blocked, _, err = blocked.Restrict(t.job, states)
		}
		if err != nil {
			return err
		}
	}
	// The rewards are the time, and the positive and negative part of each measure.
	rewards := make([][]wide.Float, 1+2*len(t.Measures))
	ascent, err := elim.NewAscent(t.job.Holding(moves.Bytes()), moves, slices.Compact(slices.Clone(first)), len(rewards))
	if err != nil {
		return err
	}
	climbing := true
	for level := range first.Len() {
		here := states[first[level]:first[level+1]]
		if climbing = climbing && len(here) > 0; climbing {
			climbing, err = t.climb(ascent, blocked, level, here, rewards)
		} else {
			err = t.alone(level)
		}
		if err != nil {
			return err
		}
		if err := t.job.Report(ergodic.Progress{Stage: "truncate", Done: level + 1, Total: first.Len()}); err != nil {
			return err
		}
	}
	ascent.Release()
	return nil
}

// climb measures the truncation at a level, which has the given states. It reports
// whether the ascent can go on.
func (t *truncator) climb(ascent *elim.Ascent, blocked *sparse.Matrix, level int, states []int32, rewards [][]wide.Float) (bool, error) {
	top, totals, err := ascent.Top(blocked)
	switch {
	case errors.Is(err, ergodic.ErrReducible):
		err = t.alone(level) // the extra classes may be phases that only higher levels use
	case err == nil:
		if err = t.evaluate(rewards, level, states, true); err == nil {
			t.record(addRewards(totals, top, rewards))
		}
	}
	if err != nil || level == t.first.Len()-1 {
		return false, err
	}
	if err := t.evaluate(rewards, level, states, false); err != nil {
		return false, err
	}
	if err = ascent.Climb(rewards); errors.Is(err, elim.ErrSingular) {
		return false, nil
	}
	return true, err
}

// alone measures one truncation by solving it.
func (t *truncator) alone(top int) error {
	first := t.first[:top+2]
	d, err := stationary(t.job, t.cut(top), first, "")
	if err != nil {
		return fmt.Errorf("cut off above level %d: %w", top, err)
	}
	totals, rewards := make([]wide.Float, 1+2*len(t.Measures)), make([][]wide.Float, 1+2*len(t.Measures))
	var states []int32
	var weights []wide.Float
	for level := range top + 1 {
		states, weights = states[:0], weights[:0]
		for s := first[level]; s < first[level+1]; s++ {
			if !d.prob[s].IsZero() {
				states, weights = append(states, s), append(weights, d.prob[s])
			}
		}
		if err := t.evaluate(rewards, level, states, level == top); err != nil {
			return err
		}
		addRewards(totals, weights, rewards)
	}
	t.record(totals)
	return nil
}

// cut returns the moves of the chain that ends at the given level.
func (t *truncator) cut(top int) *sparse.Matrix {
	lo, hi := t.first[top], t.first[top+1]
	m := firstRows(t.moves, lo)
	for s := lo; s < hi; s++ {
		for _, part := range []*sparse.Matrix{t.moves, t.blocked} {
			if part == nil {
				continue
			}
			cols, rates := part.Row(int(s))
			for e, to := range cols {
				if k := slices.Index(m.Col[m.Start[s]:], to); k >= 0 {
					m.Val[int(m.Start[s])+k] += rates[e]
				} else if to < hi {
					m.Add(to, rates[e])
				}
			}
		}
		m.EndRow()
	}
	return &m.Matrix
}

// evaluate sets the rewards of some states of a level.
func (t *truncator) evaluate(rewards [][]wide.Float, level int, states []int32, top bool) error {
	for i := range kernel.Zeros(&rewards[0], len(states)) {
		rewards[0][i] = wide.One()
	}
	for k, measure := range t.Measures {
		positive, negative := kernel.Zeros(&rewards[1+2*k], len(states)), kernel.Zeros(&rewards[2+2*k], len(states))
		for i, s := range states {
			phase := int(s - t.first[level])
			switch v := measure(level, phase, top); {
			case !(math.Abs(v) <= math.MaxFloat64):
				return job.Invalid(fmt.Sprintf("Measures[%d] is %v at (level %d, phase %d)", k, v, level, phase))
			case v > 0:
				positive[i] = wide.New(v)
			case v < 0:
				negative[i] = wide.New(-v)
			}
		}
	}
	return nil
}

func addRewards(totals, weights []wide.Float, rewards [][]wide.Float) []wide.Float {
	for k, reward := range rewards {
		totals[k] = totals[k].Add(wide.Dot(weights, reward))
	}
	return totals
}

// record adds a point to each curve, given the total of each reward.
func (t *truncator) record(totals []wide.Float) {
	for k := range t.curves {
		mean := wide.Signed{Positive: totals[1+2*k].Div(totals[0]), Negative: totals[2+2*k].Div(totals[0])}
		curve := &t.curves[k]
		curve.Mean, curve.LogMean = append(curve.Mean, mean.Float64()), append(curve.LogMean, mean.Log())
	}
}
