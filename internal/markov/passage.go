package markov

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// fate says whether a chain that starts in a state can reach a target, and can miss it.
type fate uint8

const (
	surely fate = 1 << iota
	never
	maybe = surely | never
)

// passage is a question about reaching a set of states.
type passage struct {
	*job.Job
	parts  *solve.Components // of the chain that stops in the target
	target []bool
	fates  []fate
	method solve.Method
}

// passageBytes is the memory that a question of passage holds for each state.
const passageBytes = solve.ComponentBytes + 2*wide.Bytes + 4

// beginPassage reads the fate of every state off the graph.
func (c *Chain[S]) beginPassage(ctx context.Context, target func(S) bool, settings *ergodic.Settings) (*passage, error) {
	p, err := c.newPassage(ctx, target, settings)
	if err == nil {
		err = c.split(p, target)
	}
	if err != nil {
		return nil, err
	}
	p.findFates()
	return p, p.Err()
}

// newPassage checks a question of passage, and makes room for it.
func (c *Chain[S]) newPassage(ctx context.Context, target func(S) bool, settings *ergodic.Settings) (*passage, error) {
	j, err := c.begin(ctx, settings)
	if err != nil {
		return nil, err
	}
	if target == nil {
		return nil, errNilTarget
	}
	n := c.Len()
	bytes := passageBytes * float64(n)
	if !j.Fits(bytes) {
		return nil, j.TooLarge(bytes, fmt.Sprintf("first passage on %d states", n))
	}
	return &passage{Job: j.Holding(bytes), target: make([]bool, n), fates: make([]fate, n), method: c.solver()}, nil
}

// split marks the target, and finds the components of the chain that stops there.
func (c *Chain[S]) split(p *passage, target func(S) bool) error {
	err := c.eachState(p.Job, func(i int, s S) error {
		p.target[i] = target(s)
		return nil
	})
	if err == nil {
		p.parts, err = solve.Split(p.Job, c.moves, p.target)
	}
	return err
}

// meanwhile does work beside the caller if the chain is large, and otherwise at once. It returns a
// function that waits for it.
func (p *passage) meanwhile(work func()) (wait func()) {
	if p.Workers < 2 || len(p.fates) < 1<<16 {
		work()
		return func() {}
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	return func() { <-done }
}

// findFates gives each component the fates of those that it leads to.
func (p *passage) findFates() {
	var spare [1]int32
	start, col, fates, target := p.parts.Moves.Start, p.parts.Moves.Col, p.fates, p.target
	for k := range p.parts.Len() {
		states := p.parts.States(k, &spare)
		var f fate
		for _, i := range states {
			for _, to := range col[start[i]:start[i+1]] {
				f |= fates[to]
			}
			if f == maybe {
				break
			}
		}
		if target[states[0]] {
			f = surely
		} else if f == 0 {
			f = never
		}
		for _, i := range states {
			fates[i] = f
		}
	}
}

var errNilTarget = job.Invalid("the target is nil")

// system returns the equations of the states outside the target whose fate is one that
// open accepts.
func (p *passage) system(open func(fate) bool) *solve.System {
	s := &solve.System{Components: p.parts, Open: make([]bool, len(p.fates)), Method: p.method}
	accepted := [...]bool{surely: open(surely), never: open(never), maybe: open(maybe)}
	for i, f := range p.fates {
		s.Open[i] = accepted[f] && !p.target[i]
	}
	return s
}

// lump begins a chain on the live states, which are those outside the target whose fate open accepts.
// After them comes one state for the whole target, and one for the rest. The builder holds the rows of
// the live states, and place gives the new number of every state.
func (p *passage) lump(open func(fate) bool) (live, place []int32, b *sparse.Builder) {
	m, isLive := p.parts.Moves, p.system(open).Open
	place = make([]int32, m.Len())
	for i := range place {
		if isLive[i] {
			place[i], live = int32(len(live)), append(live, int32(i))
		}
	}
	for i, there := range p.target {
		if there {
			place[i] = int32(len(live))
		} else if !isLive[i] {
			place[i] = int32(len(live) + 1)
		}
	}
	b = sparse.NewBuilder(len(live)+2, len(m.Col)+len(live)+2)
	for _, i := range live {
		cols, vals := m.Row(int(i))
		for k, to := range cols {
			b.Add(place[to], vals[k])
		}
		b.EndRow()
	}
	b.Tidy()
	return live, place, b
}

// atMostOne undoes the rounding that can lift a probability above 1.
func atMostOne(p wide.Float) wide.Float {
	if wide.One().Less(p) {
		return wide.One()
	}
	return p
}

// hitting sets probs, which holds zeros, to the probability of reaching the target from each state.
func (p *passage) hitting(probs []wide.Float) (solve.Report, error) {
	p.markSure(probs)
	return p.system(func(f fate) bool { return f == maybe }).Right(p.Job, probs)
}

func (p *passage) markSure(probs []wide.Float) {
	for i, f := range p.fates {
		if f == surely {
			probs[i] = wide.One()
		}
	}
}

// hittingInOrder is hitting for a chain whose states are in topological order. That takes one pass, which
// need not wait for the fates: they only remove the rounding from a probability of 1.
func (p *passage) hittingInOrder(probs []wide.Float) (solve.Report, error) {
	wait := p.meanwhile(p.findFates)
	defer p.markSure(probs)
	defer wait()
	s := &solve.System{Components: p.parts, Open: make([]bool, len(probs)), Method: p.method}
	for i, there := range p.target {
		if s.Open[i] = !there; there {
			probs[i] = wide.One()
		}
	}
	return s.Right(p.Job, probs)
}

// HittingProbs returns the probability of ever being in the target.
func (c *Chain[S]) HittingProbs(ctx context.Context, target func(S) bool, settings *ergodic.Settings) (*Values[S], error) {
	p, err := c.newPassage(ctx, target, settings)
	if err != nil {
		return nil, err
	}
	v := &Values[S]{index: c.index, probability: true}
	// The first touch of fresh memory takes as long as a pass over the chain.
	wait := p.meanwhile(func() {
		v.gain = kernel.Make[wide.Float](c.Len())
		for i := 0; i < len(v.gain); i += 4096 / wide.Bytes {
			v.gain[i] = wide.Float{}
		}
	})
	err = c.split(p, target)
	if wait(); err != nil {
		return nil, err
	}
	hitting := p.hittingInOrder
	if !p.parts.InOrder() {
		p.findFates()
		hitting = p.hitting
	}
	report, err := hitting(v.gain)
	if err != nil {
		return nil, err
	}
	v.Quality = solved(report)
	return v, nil
}

// PassageTimes returns the mean time until the target is reached.
func (c *Chain[S]) PassageTimes(ctx context.Context, target func(S) bool, settings *ergodic.Settings) (*Values[S], error) {
	return c.Rewards(ctx, target, func(S) float64 { return 1 }, settings)
}

// Rewards returns the mean reward that is earned until the target is reached.
func (c *Chain[S]) Rewards(ctx context.Context, target func(S) bool, reward func(S) float64, settings *ergodic.Settings) (*Values[S], error) {
	if reward == nil {
		return nil, errNilReward
	}
	p, err := c.beginPassage(ctx, target, settings)
	if err != nil {
		return nil, err
	}
	v, err := c.collect(p.Job, p.system(func(f fate) bool { return f == surely }), reward)
	if err != nil {
		return nil, err
	}
	v.infinite = p.target // which is no longer needed
	for i, f := range p.fates {
		v.infinite[i] = f != surely
	}
	return v, nil
}

var errNilReward = job.Invalid("the reward is nil")

// collect returns the reward that is earned from each state until the chain leaves the
// open states of s.
func (c *Chain[S]) collect(j *job.Job, s *solve.System, reward func(S) float64) (*Values[S], error) {
	v, err := c.tabulate(j, s.Open, reward)
	if err != nil {
		return nil, err
	}
	report, err := s.Right(j, v.columns()...)
	v.Quality = solved(report)
	return v, err
}

// tabulate returns the reward of each marked state, or of every state if open is nil.
func (c *Chain[S]) tabulate(j *job.Job, open []bool, reward func(S) float64) (*Values[S], error) {
	v := &Values[S]{index: c.index, gain: kernel.Make[wide.Float](c.Len())}
	return v, c.eachState(j, func(i int, s S) error {
		if open != nil && !open[i] {
			return nil
		}
		switch r := reward(s); {
		case !usable(math.Abs(r)):
			return job.Invalid(fmt.Sprintf("the reward of state %+v is %v, not a finite number", s, r))
		case r >= 0:
			v.gain[i] = wide.New(r)
		default:
			if v.loss == nil {
				v.loss = kernel.Make[wide.Float](c.Len())
			}
			v.loss[i] = wide.New(-r)
		}
		return nil
	})
}

// columns returns the gains, and the losses if there are any.
func (v *Values[S]) columns() [][]wide.Float {
	if v.loss == nil {
		return [][]wide.Float{v.gain}
	}
	return [][]wide.Float{v.gain, v.loss}
}
