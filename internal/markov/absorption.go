package markov

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/space"
	"github.com/ergodic/ergodic/internal/wide"
)

// Absorption says where and when a chain leaves its transient states. The zero
// Absorption has no states.
type Absorption[S comparable] struct {
	index     *space.Index[S]
	of, place []int32        // as in a partition
	times     []wide.Float   // by transient state
	probs     [][]wide.Float // by closed class and transient state
	Quality
}

// Absorption solves for the time and for every closed class.
func (c *Chain[S]) Absorption(ctx context.Context, settings *ergodic.Settings) (*Absorption[S], error) {
	j, p, err := c.beginSplit(ctx, settings)
	if err != nil {
		return nil, err
	}
	a := &Absorption[S]{index: c.index, of: p.of, place: p.place, Quality: Quality{Method: string(solve.Sparse)}}
	n, classes := len(p.transient), len(p.closed)
	if n == 0 {
		return a, nil
	}
	bytes := wide.Bytes*float64(n)*float64(classes+1) + c.moves.Bytes() + passageBytes*float64(c.Len())
	if !j.Fits(bytes) {
		return nil, j.TooLarge(bytes, fmt.Sprintf("absorption from %d states into %d classes", n, classes))
	}
	within, exit, err := c.moves.Part(j, p.transient, p.of, p.place)
	if err != nil {
		return nil, err
	}
	parts, err := solve.Split(j, within, nil)
	if err != nil {
		return nil, err
	}
	a.times = slices.Repeat([]wide.Float{wide.One()}, n)
	columns := [][]wide.Float{a.times}
	if classes == 1 {
		a.probs = [][]wide.Float{slices.Clone(a.times)}
	} else {
		a.probs = slices.Collect(slices.Chunk(make([]wide.Float, n*classes), n))
		columns = append(columns, a.probs...)
		for at, i := range p.transient {
			cols, vals := c.moves.Row(int(i))
			for e, to := range cols {
				if k := p.of[to]; k >= 0 {
					a.probs[k][at] = a.probs[k][at].Add(wide.New(vals[e]))
				}
			}
		}
	}
	report, err := (&solve.System{Components: parts, Exit: exit, Method: p.method}).Right(j.Holding(bytes), columns...)
	if err != nil {
		return nil, err
	}
	a.Quality = solved(report)
	return a, nil
}

func (a *Absorption[S]) find(s S) int {
	if a.index == nil {
		return -1
	}
	return a.index.Find(s)
}

// Prob returns the probability of ending in the closed class of into, or NaN if from
// is not a state.
func (a *Absorption[S]) Prob(from, into S) (p wide.Signed) {
	switch i, k := a.find(from), a.find(into); {
	case i < 0:
		p.Special = math.NaN()
	case k < 0 || a.of[k] < 0:
	case a.of[i] < 0:
		p.Positive = atMostOne(a.probs[a.of[k]][a.place[i]])
	case a.of[i] == a.of[k]:
		p.Positive = wide.One()
	}
	return p
}

// Time returns the mean time until a closed class is reached, or NaN if from is not a
// state.
func (a *Absorption[S]) Time(from S) (t wide.Signed) {
	if i := a.find(from); i < 0 {
		t.Special = math.NaN()
	} else if a.of[i] < 0 {
		t.Positive = a.times[a.place[i]]
	}
	return t
}
