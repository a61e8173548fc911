package markov

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// partition is a chain split into its closed classes and its transient states.
type partition struct {
	moves     *sparse.Matrix
	method    solve.Method
	classes   *sparse.Classes
	closed    [][]int32
	transient []int32
	of        []int32 // by state: its place in closed, or -1
	place     []int32 // by state: its place in its own list
}

// beginSplit starts a long call on the partition of c.
func (c *Chain[S]) beginSplit(ctx context.Context, settings *ergodic.Settings) (*job.Job, *partition, error) {
	j, classes, err := c.beginClasses(ctx, settings)
	if err != nil {
		return nil, nil, err
	}
	p := &partition{moves: c.moves, method: c.solver(), classes: classes, closed: classes.ClosedStates(), of: make([]int32, c.Len()), place: make([]int32, c.Len())}
	for k, states := range p.closed {
		for at, i := range states {
			p.of[i], p.place[i] = int32(k), int32(at)
		}
	}
	for i, class := range classes.Of {
		if !classes.Closed[class] {
			p.of[i], p.place[i] = -1, int32(len(p.transient))
			p.transient = append(p.transient, int32(i))
		}
	}
	return j, p, j.Err()
}

// solve returns the stationary distribution of closed class k.
func (p *partition) solve(j *job.Job, k int) (pi []wide.Float, report solve.Report, err error) {
	m := p.moves
	if len(p.closed[k]) < m.Len() {
		if m, _, err = m.Part(j, p.closed[k], p.of, p.place); err != nil {
			return nil, report, err
		}
	}
	return solve.Stationary(j, m, p.method, nil)
}

// masses returns the probability of ending in each closed class.
func (p *partition) masses(j *job.Job, start []float64) (mass []wide.Float, report solve.Report, err error) {
	if len(p.closed) == 1 {
		return []wide.Float{wide.One()}, report, nil
	}
	bytes := passageBytes * float64(len(start))
	if !j.Fits(bytes) {
		return nil, report, j.TooLarge(bytes, fmt.Sprintf("absorption from %d states", len(p.transient)))
	}
	s := &solve.System{Components: solve.FromClasses(p.moves, *p.classes), Open: make([]bool, len(start)), Method: p.method}
	for _, i := range p.transient {
		s.Open[i] = true
	}
	mass, ended := make([]wide.Float, len(p.closed)), wide.FromFloats(start)
	report, err = s.Left(j.Holding(bytes), ended)
	for i, k := range p.of {
		if k >= 0 {
			mass[k] = mass[k].Add(ended[i])
		}
	}
	wide.Normalize(mass)
	report.Error *= 2
	return mass, report, err
}

// StationaryPerClass returns the stationary distribution of each closed class.
func (c *Chain[S]) StationaryPerClass(ctx context.Context, settings *ergodic.Settings) ([]*Distribution[S], error) {
	j, p, err := c.beginSplit(ctx, settings)
	if err != nil {
		return nil, err
	}
	all := make([]*Distribution[S], len(p.closed))
	for k, states := range p.closed {
		pi, report, err := p.solve(j, k)
		if err != nil {
			return nil, err
		}
		all[k] = &Distribution[S]{index: c.index, support: states, probs: pi, Quality: solved(report)}
	}
	return all, nil
}

// LongRun returns the share of time that is spent in each state in the long run.
func (c *Chain[S]) LongRun(ctx context.Context, start map[S]float64, settings *ergodic.Settings) (*Distribution[S], error) {
	j, p, err := c.beginSplit(ctx, settings)
	if err != nil {
		return nil, err
	}
	x, err := c.vector(start)
	if err != nil {
		return nil, err
	}
	if len(p.closed) > 1 {
		j.Tolerance /= 3 // the masses take two shares, since they are normalised
	}
	mass, ending, err := p.masses(j, x)
	if err != nil {
		return nil, err
	}
	d := &Distribution[S]{index: c.index, probs: make([]wide.Float, c.Len())}
	var classes solve.Report
	for k, states := range p.closed {
		if mass[k].IsZero() {
			continue
		}
		pi, report, err := p.solve(j, k)
		if err != nil {
			return nil, err
		}
		classes = classes.Beside(report)
		for at, i := range states {
			d.probs[i] = pi[at].Mul(mass[k])
		}
	}
	d.Quality = solved(classes.Then(ending))
	d.Method = string(classes.Method)
	return d, nil
}

// vector checks a starting distribution and returns it by number.
func (c *Chain[S]) vector(start map[S]float64) ([]float64, error) {
	x := make([]float64, c.Len())
	for s, p := range start {
		switch i := c.index.Find(s); {
		case p == 0:
		case !usable(p):
			return nil, job.Invalid(fmt.Sprintf("the probability of starting in %+v is %s", s, unusable(p)))
		case i < 0:
			return nil, unknownStart(s)
		default:
			x[i] = p
		}
	}
	total := sparse.Sum(x)
	if math.Abs(total-1) > job.Slack {
		return nil, job.Invalid(fmt.Sprintf("the starting probabilities sum to %.12g, not 1", total))
	}
	for i := range x {
		x[i] /= total
	}
	return x, nil
}

func unknownStart[S comparable](s S) error {
	return job.Invalid(fmt.Sprintf("the start %+v is not a state of the chain", s))
}
