package markov

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// partition is a chain split into its closed classes and its transient states.
type partition struct {
	moves     *sparse.Matrix
	closed    [][]int32
	transient []int32
	of        []int32 // by state: its place in closed, or -1
	place     []int32 // by state: its place in its own list
}

func (c *Chain[S]) partition(j *job.Job) (*partition, error) {
	classes, err := c.graph.classify(j, c.moves)
	if err != nil {
		return nil, err
	}
	p := &partition{moves: c.moves, closed: classes.ClosedStates(), of: make([]int32, c.Len()), place: make([]int32, c.Len())}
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
	return p, j.Err()
}

// solve returns the stationary distribution of closed class k.
func (p *partition) solve(j *job.Job, k int) ([]wide.Float, Method, error) {
	m := p.moves
	switch size := len(p.closed[k]); {
	case size == 1:
		return []wide.Float{wide.One()}, Dense, j.Err()
	case size < m.Len():
		m, _ = m.Part(p.closed[k], p.of, p.place)
	}
	return solve(j, m, "", nil)
}

// factorize eliminates the transient states, of which there must be some.
func (p *partition) factorize(j *job.Job) (*elim.Factors, error) {
	within, exit := p.moves.Part(p.transient, p.of, p.place)
	return factorizePart(j, within, exit, len(p.of))
}

// masses returns the probability of ending in each closed class.
func (p *partition) masses(j *job.Job, start []float64) ([]wide.Float, error) {
	mass, visits := make([]wide.Float, len(p.closed)), make([]wide.Float, len(p.transient))
	if len(mass) == 1 {
		return []wide.Float{wide.One()}, nil
	}
	for i, weight := range start {
		if k := p.of[i]; k >= 0 {
			mass[k] = mass[k].Add(wide.New(weight))
		} else {
			visits[p.place[i]] = wide.New(weight)
		}
	}
	if !wide.Sum(visits).IsZero() {
		factors, err := p.factorize(j)
		if err != nil {
			return nil, err
		}
		factors.SolveLeft(visits)
		for at, i := range p.transient {
			cols, vals := p.moves.Row(int(i))
			for e, to := range cols {
				if k := p.of[to]; k >= 0 {
					mass[k] = mass[k].AddMul(visits[at], wide.New(vals[e]))
				}
			}
		}
	}
	wide.Normalize(mass)
	return mass, nil
}

// StationaryPerClass returns the stationary distribution of each closed class.
func (c *Chain[S]) StationaryPerClass(ctx context.Context, settings *ergodic.Settings) ([]*Distribution[S], error) {
	j, p, err := c.beginSplit(ctx, settings)
	if err != nil {
		return nil, err
	}
	all := make([]*Distribution[S], len(p.closed))
	for k, states := range p.closed {
		all[k] = &Distribution[S]{index: c.index, support: states}
		if all[k].probs, all[k].method, err = p.solve(j, k); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (c *Chain[S]) beginSplit(ctx context.Context, settings *ergodic.Settings) (*job.Job, *partition, error) {
	j, err := c.begin(ctx, settings)
	if err != nil {
		return nil, nil, err
	}
	p, err := c.partition(j)
	return j, p, err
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
	mass, err := p.masses(j, x)
	if err != nil {
		return nil, err
	}
	d, largest := &Distribution[S]{index: c.index, probs: make([]wide.Float, c.Len())}, 0
	for k, states := range p.closed {
		if mass[k].IsZero() {
			continue
		}
		pi, method, err := p.solve(j, k)
		if err != nil {
			return nil, err
		}
		if len(states) > largest {
			largest, d.method = len(states), method
		}
		for at, i := range states {
			d.probs[i] = pi[at].Mul(mass[k])
		}
	}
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
