// Package markov is the machinery behind packages dtmc and ctmc, whose types are
// defined from the ones here and whose comments state the contracts.
//
// Both kinds of chain are held as their moves. Stationary distributions and
// passage times depend only on the moves between different states, and by the same
// formulas whether those are probabilities or rates.
package markov

import (
	"context"
	"fmt"
	"iter"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/space"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Kind says what the values of a chain's moves are. It is also the name of the
// package that errors come from.
type Kind string

// The kinds of chain.
const (
	Discrete   Kind = "dtmc" // probabilities, with those of staying put
	Continuous Kind = "ctmc" // rates, without a diagonal
)

// Wrap adds the name of the package to an error, which may be nil.
func (k Kind) Wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", k, err)
}

// value names what a move carries.
func (k Kind) value() string {
	if k == Discrete {
		return "probability"
	}
	return "rate"
}

// Chain is a finite chain. It never changes. The zero Chain has no states.
type Chain[S comparable] struct {
	kind  Kind
	index *space.Index[S]
	moves *sparse.Matrix // each row in ascending order
	graph *graph

	method string // that the user has named, if any
}

func newChain[S comparable](kind Kind, index *space.Index[S], moves *sparse.Matrix) *Chain[S] {
	return &Chain[S]{kind: kind, index: index, moves: moves, graph: new(graph)}
}

var errEmpty = job.Invalid("the chain has no states")

// begin starts a long call on c.
func (c *Chain[S]) begin(ctx context.Context, settings *ergodic.Settings) (*job.Job, error) {
	if c.Len() == 0 {
		return nil, errEmpty
	}
	if err := c.checkMethod(); err != nil {
		return nil, err
	}
	return job.New(ctx, settings)
}

// eachState calls f on every state in turn, until it fails or j is cancelled.
func (c *Chain[S]) eachState(j *job.Job, f func(i int, s S) error) error {
	for i := range c.Len() {
		if err := f(i, c.index.State(i)); err != nil {
			return err
		}
		if i%16 != 0 {
			continue
		}
		if err := j.Err(); err != nil {
			return err
		}
	}
	return nil
}

// Len returns the number of states.
func (c *Chain[S]) Len() int {
	if c.index == nil {
		return 0
	}
	return c.index.Len()
}

// State returns state number i, or the zero S if there is none.
func (c *Chain[S]) State(i int) (s S) {
	if i < 0 || i >= c.Len() {
		return s
	}
	return c.index.State(i)
}

// Index returns the number of s, or -1 and false.
func (c *Chain[S]) Index(s S) (int, bool) {
	if c.Len() == 0 {
		return -1, false
	}
	i := c.index.Find(s)
	return i, i >= 0
}

// Moves yields the moves of state number i.
func (c *Chain[S]) Moves(i int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		if i < 0 || i >= c.Len() {
			return
		}
		cols, vals := c.moves.Row(i)
		for k, to := range cols {
			if !yield(int(to), vals[k]) {
				return
			}
		}
	}
}

// Matrix returns the transition matrix or the generator.
func (c *Chain[S]) Matrix() mat.Matrix {
	if c.Len() == 0 {
		return new(sparse.View)
	}
	return &sparse.View{Matrix: c.moves, Generator: c.kind == Continuous}
}
