package markov

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/count"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Passage is the distribution of the time until a chain reaches a target. It never changes.
// The zero Passage gives errors.
type Passage[S comparable] struct {
	chain    *Chain[S]
	settings *ergodic.Settings
	question passage // without its job
	start    []float64

	hitting     []wide.Float // by state: the probability of reaching the target
	reach, miss wide.Float   // from the start
	times       []wide.Float // by state that can reach the target: the mean time there before that
	mean        wide.Float   // of the time, times the probability of reaching the target
	given       bool         // whether all is conditional on reaching the target
	Quality
	live          []int32        // the states outside the target that can reach it
	lumped        *sparse.Matrix // on those, and then a state for the target and one for the rest
	lumpedAtStart []float64
}

func canReach(f fate) bool { return f != never }

// FirstPassage returns the distribution of the time until the target is reached.
func (c *Chain[S]) FirstPassage(ctx context.Context, start map[S]float64, target func(S) bool, settings *ergodic.Settings) (*Passage[S], error) {
	q, err := c.beginPassage(ctx, target, settings)
	if err != nil {
		return nil, err
	}
	p := &Passage[S]{chain: c, question: *q}
	if p.question.Job = nil; settings != nil {
		kept := *settings
		p.settings = &kept
	}
	if p.start, err = c.vector(start); err != nil {
		return nil, err
	}
	bytes := c.moves.Bytes() + 64*float64(c.Len())
	if !q.Fits(bytes) {
		return nil, q.TooLarge(bytes, fmt.Sprintf("first passage on %d states", c.Len()))
	}
	q.Job = q.Holding(bytes)
	q.Tolerance /= 2
	var first, second solve.Report
	p.hitting = make([]wide.Float, c.Len())
	if first, err = q.hitting(p.hitting); err != nil {
		return nil, err
	}
	p.times = wide.FromFloats(p.start)
	if second, err = q.system(canReach).Left(q.Job, p.times); err != nil {
		return nil, err
	}
	var reached, missed []wide.Float
	for i, x := range p.times {
		switch {
		case q.target[i]:
			reached, p.times[i] = append(reached, x), wide.Float{}
		case q.fates[i] == never:
			missed, p.times[i] = append(missed, x), wide.Float{}
		}
	}
	ends := []wide.Float{wide.Sum(reached), wide.Sum(missed)}
	wide.Normalize(ends)
	p.reach, p.miss, p.mean, p.Quality = ends[0], ends[1], wide.LongDot(p.times, p.hitting), solved(first.Then(second))
	live, place, b := q.lump(canReach)
	p.live, p.lumped, p.lumpedAtStart = live, &b.Matrix, make([]float64, len(live)+2)
	for i, x := range p.start {
		p.lumpedAtStart[place[i]] += x
	}
	for end := len(live); end < len(live)+2; end++ {
		if c.kind == Discrete {
			b.Add(int32(end), 1)
		}
		b.EndRow()
	}
	return p, q.Err()
}

func (p *Passage[S]) empty() bool { return p.chain == nil }

// begin starts a long call on p.
func (p *Passage[S]) begin(ctx context.Context) (*passage, error) {
	switch {
	case p.empty():
		return nil, job.Invalid("the passage did not come from FirstPassage")
	case p.given && p.reach.IsZero():
		return nil, job.Invalid("the target is never reached, so nothing is conditional on that")
	}
	q := p.question
	var err error
	q.Job, err = job.New(ctx, p.settings)
	return &q, err
}

// Conditional returns the distribution given that the target is reached.
func (p *Passage[S]) Conditional() *Passage[S] {
	given := *p
	given.given = true
	return &given
}

// whole returns the probability of what p is conditional on.
func (p *Passage[S]) whole() wide.Float {
	if p.given {
		return p.reach
	}
	return wide.One()
}

// Prob returns the probability of ever reaching the target.
func (p *Passage[S]) Prob() float64 {
	if p.empty() || p.whole().IsZero() {
		return math.NaN()
	}
	return p.reach.Div(p.whole()).Float64()
}

// Mean returns the mean time.
func (p *Passage[S]) Mean() float64 {
	switch {
	case p.empty() || p.whole().IsZero():
		return math.NaN()
	case !p.given && !p.miss.IsZero():
		return math.Inf(1)
	}
	return p.mean.Div(p.whole()).Float64()
}

// String returns the probability of reaching the target, and the mean time.
func (p *Passage[S]) String() string {
	switch {
	case p.empty() || p.reach.IsZero():
		return "passage time: the target is never reached"
	case p.given || p.miss.IsZero():
		return fmt.Sprintf("passage time with the mean %.6g", p.Mean())
	}
	return fmt.Sprintf("passage time: the target is reached with the probability %.6g, and then after a mean of %.6g", p.Prob(), p.Conditional().Mean())
}

// maxMoment is the highest order of a moment. Each takes a solve.
const maxMoment = 1000

// Moment returns the mean of the k-th power of the time.
func (p *Passage[S]) Moment(ctx context.Context, k int) (float64, error) {
	q, err := p.begin(ctx)
	switch {
	case err != nil:
		return 0, err
	case k < 0 || k > maxMoment:
		return 0, job.Invalid(fmt.Sprintf("the order of the moment is %d, outside [0, %d]", k, maxMoment))
	case k == 0:
		return 1, nil
	case k == 1 || !p.given && !p.miss.IsZero():
		return p.Mean(), nil
	}
	// With N the matrix of mean times, start·Nⁿ·hitting is the mean of Tⁿ/n!. In discrete time, a
	// step between the factors makes it that of T choose n, which gives the factorial moments.
	system, row := q.system(canReach), slices.Clone(p.times)
	system.Calls, q.Tolerance = k-1, q.Tolerance/float64(k)
	moments, factorial := []wide.Float{{}, p.mean}, wide.One()
	for n := 2; n <= k; n++ {
		if p.chain.kind == Discrete {
			positive.SparseLeft(row, slices.Clone(row), p.chain.moves)
		}
		if _, err := system.Left(q.Job, row); err != nil {
			return 0, err
		}
		for i, open := range system.Open {
			if !open {
				row[i] = wide.Float{}
			}
		}
		factorial = factorial.Mul(wide.New(float64(n)))
		moments = append(moments, factorial.Mul(wide.LongDot(row, p.hitting)))
	}
	if p.chain.kind == Discrete {
		moments[k] = count.RawMoment(moments)
	}
	return moments[k].Div(p.whole()).Float64(), nil
}

// Occupancy returns the mean time in each state before the target is reached, or with visits
// set the mean number of stays there.
func (p *Passage[S]) Occupancy(ctx context.Context, visits bool) (*Values[S], error) {
	q, err := p.begin(ctx)
	if err != nil {
		return nil, err
	}
	v := &Values[S]{index: p.chain.index, gain: slices.Clone(p.times), Quality: p.Quality}
	if p.given {
		for i, h := range p.hitting {
			v.gain[i] = v.gain[i].Mul(h).Div(p.reach)
		}
	} else if !p.miss.IsZero() {
		if err := p.wander(q, v); err != nil {
			return nil, err
		}
	}
	for i := 0; visits && i < len(v.gain); i++ {
		if out := p.chain.moves.RateOut(i); out > 0 {
			v.gain[i] = v.gain[i].Mul(wide.New(out))
		} else if v.infinite != nil {
			v.infinite[i] = false // the one stay is the last
		}
	}
	return v, nil
}

// wander adds to v the time in the states that cannot reach the target.
func (p *Passage[S]) wander(q *passage, v *Values[S]) error {
	row := positive.SparseLeft(make([]wide.Float, len(p.times)), p.times, p.chain.moves)
	system := q.system(func(f fate) bool { return f == never })
	for i, open := range system.Open {
		if row[i] = row[i].Add(wide.New(p.start[i])); !open {
			row[i] = wide.Float{}
		}
	}
	var closed [][]int32
	for k := range q.parts.Len() {
		var spare [1]int32
		if states := q.parts.States(k, &spare); system.Open[states[0]] && q.parts.Closed(states) {
			closed = append(closed, states)
			for _, i := range states {
				system.Open[i] = false
			}
		}
	}
	report, err := system.Left(q.Job, row)
	if err != nil {
		return err
	}
	v.Relative, v.Estimated = v.Relative+report.Error, v.Estimated || report.Estimated
	wide.AddScaled(v.gain, wide.One(), row)
	v.infinite = make([]bool, len(row))
	for _, states := range closed {
		entered := slices.ContainsFunc(states, func(i int32) bool { return !row[i].IsZero() })
		for _, i := range states {
			v.infinite[i] = entered
		}
	}
	return nil
}
