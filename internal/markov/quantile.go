package markov

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/transient"
	"github.com/ergodic/ergodic/internal/wide"
)

// tails returns, from a distribution of the lumped chain, the probability that the target has
// been reached, and that it is still to be.
func (p *Passage[S]) tails(x []float64) (reached, coming float64) {
	terms := make([]float64, len(p.live))
	for at, i := range p.live {
		terms[at] = x[at] * p.hitting[i].Float64()
	}
	return x[len(p.live)], sparse.Sum(terms)
}

// timed starts a call that follows the chain through time.
func (p *Passage[S]) timed(ctx context.Context) (transient.Problem, error) {
	q, err := p.begin(ctx)
	if err != nil {
		return transient.Problem{}, err
	}
	if whole := p.whole().Float64(); whole < 1e-200 {
		return transient.Problem{}, fmt.Errorf("%w: the target is reached with a probability below 1e-200",
			&ergodic.NotConvergedError{Estimate: 1, Tolerance: q.Tolerance})
	} else if whole < 1e-10 {
		q.FullRange = true
	}
	return transient.Problem{Job: q.Job, Moves: p.lumped, Discrete: p.chain.kind == Discrete, Start: p.lumpedAtStart, Method: p.chain.evolver()}, nil
}

// Tail returns the probability that the time is at most h, or with above set that it is more.
func (p *Passage[S]) Tail(ctx context.Context, h transient.Horizon, above bool) (float64, error) {
	problem, err := p.timed(ctx)
	if err != nil {
		return 0, err
	}
	reached, coming := 0.0, p.reach.Float64()
	switch {
	case math.IsNaN(h.Time):
		return 0, job.Invalid("the time is NaN, not a number")
	case h.Time < 0:
	case math.IsInf(h.Time, 1):
		reached, coming = coming, 0
	default:
		err = relatively(problem, func(problem transient.Problem) (ok bool, err error) {
			err = problem.At([]transient.Horizon{h}, func(r transient.Result) bool {
				reached, coming = p.tails(r.X)
				ok = above && trusted(r, coming) || !above && trusted(r, reached)
				return true
			})
			return ok, err
		})
	}
	if above {
		if reached = coming; !p.given {
			reached += p.miss.Float64()
		}
	}
	return min(wide.New(reached).Div(p.whole()).Float64(), 1), err
}

// Quantile returns the least time whose CDF is at least prob. It has the Time +Inf if there is none.
func (p *Passage[S]) Quantile(ctx context.Context, prob float64) (h transient.Horizon, err error) {
	problem, err := p.timed(ctx)
	if err != nil {
		return h, err
	}
	if !(prob >= 0 && prob <= 1) {
		return h, job.Invalid(fmt.Sprintf("the probability is %v, outside [0, 1]", prob))
	}
	s := search[S]{Passage: p, below: prob * p.whole().Float64(), above: (1 - prob) * p.whole().Float64()}
	if !p.given {
		if s.above -= p.miss.Float64(); p.reach.Less(p.miss) {
			s.above = p.reach.Float64() - prob
		}
	}
	switch {
	case prob == 0 || s.gap(problem.Start) >= 0:
		return h, nil
	case s.above < 0 || s.above == 0 && (!problem.Discrete || p.cyclic()):
		return transient.Horizon{Time: math.Inf(1)}, nil
	}
	err = relatively(problem, func(problem transient.Problem) (ok bool, err error) {
		h, ok, err = s.run(problem)
		return ok, err
	})
	return h, err
}

// cyclic reports whether a discrete chain can visit a state twice on its way to the target.
func (p *Passage[S]) cyclic() bool {
	var spare [1]int32
	for k := range p.question.parts.Len() {
		states := p.question.parts.States(k, &spare)
		if i := int(states[0]); !p.times[i].IsZero() && (len(states) > 1 || p.chain.Matrix().At(i, i) > 0) {
			return true
		}
	}
	return false
}

// search finds the time by which the target is reached with the probability below, which leaves
// the probability above still to come.
type search[S comparable] struct {
	*Passage[S]
	below, above float64
}

// gap is negative before that time and not after it. It reads the smaller of the two tails.
func (s search[S]) gap(x []float64) float64 {
	reached, coming := s.tails(x)
	if s.below <= s.above {
		return reached - s.below
	}
	return s.above - coming
}

// run looks at many times in each pass, and begins the next pass at the last one that was too early.
func (s search[S]) run(problem transient.Problem) (_ transient.Horizon, ok bool, err error) {
	const points = 24
	// An exponential time would end at half of the first span.
	span := 2 * s.mean.Over(s.reach) * math.Log1p(s.below/max(s.above, 1e-17))
	span, ok = min(max(span, 1e-300), 1e300), true
	var early transient.Horizon
	for before, bracketed := s.gap(problem.Start), false; ; {
		grid := problem.Grid(span, points)
		var passed transient.Horizon
		late, after := -1, 0.0
		count := 0
		err := problem.At(grid, func(r transient.Result) bool {
			ok = ok && trusted(r, min(s.below, s.above))
			if after = s.gap(r.X); after >= 0 || bracketed && count == len(grid)-1 {
				late = count
				return false
			}
			problem.Start, before, passed = r.X, after, grid[count]
			count++
			return ok || problem.Method != ""
		})
		if err != nil || !ok && problem.Method == "" {
			return early, false, err
		}
		early = transient.Horizon{Time: early.Time + passed.Time, Steps: early.Steps + passed.Steps}
		if late < 0 {
			if span *= 3; early.Time > 1e300 || problem.Discrete && early.Time > 0x1p62 {
				return transient.Horizon{Time: math.Inf(1)}, true, nil
			}
			continue
		}
		span, bracketed = grid[late].Time-passed.Time, true
		if problem.Discrete {
			if span = float64(grid[late].Steps - passed.Steps); span <= 1 {
				return transient.Steps(early.Steps + 1), true, nil
			}
		} else if span <= 1e-7*early.Time || span < 1e-305 {
			return transient.Horizon{Time: early.Time + span*min(before/(before-after), 1)}, true, nil
		}
	}
}
