package dtmc

import (
	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/markov"
)

// Estimate returns the most likely chain for observed paths, each of which lists the states
// of one run, step by step. The probability of a move is its share of the steps that were
// taken from its state. No move is counted from the end of one path to the start of the next.
//
// The chain has the states that occur, indexed in the order in which they first do. A state
// that is never left absorbs, even if the only reason is that a path ended there. [Count]
// gives the counts behind the chain, their standard errors, and a prior.
func Estimate[S comparable](paths [][]S) (*Chain[S], error) {
	counts, err := Count(paths)
	if err != nil {
		return nil, err
	}
	return counts.Chain(0)
}

// Counts holds how often each move occurs in some paths. It never changes, and is safe for
// concurrent use.
type Counts[S comparable] struct {
	boxed
}

func (c *Counts[S]) core() *markov.Counts[S] { return box.Open[markov.Counts[S]](c) }

// Count counts the moves in paths like those of [Estimate]. At least one must have a state.
func Count[S comparable](paths [][]S) (*Counts[S], error) {
	counts, err := markov.Count(kind, len(paths), func(k int) ([]S, []float64) { return paths[k], nil })
	return box.New[Counts[S]](counts), kind.Wrap(err)
}

// Chain returns the chain of [Estimate], after adding prior to the count of every move
// between two states, that of staying put included. A prior of 1 is Laplace's rule. It keeps
// a move that was never seen from being impossible, and makes the chain dense. A state that
// is never left still absorbs.
func (c *Counts[S]) Chain(prior float64) (*Chain[S], error) { return chain(c.core().Chain(prior)) }

// States returns the states in the order in which they first occur.
func (c *Counts[S]) States() []S { return c.core().States() }

// Moves returns how often the state from is followed by the state to.
func (c *Counts[S]) Moves(from, to S) int { return c.core().Moves(from, to) }

// Steps returns how often s is followed by any state, itself included.
func (c *Counts[S]) Steps(s S) int { return int(c.core().Exposure(s)) }

// StdErr returns the standard error √(p·(1-p)/n) of the probability p that [Estimate] gives
// a move, where n is the Steps of its state. It is NaN if n is 0.
//
// The formula is for large counts. It gives 0 for a move that was never seen, whose
// probability may yet be as high as 3/n, at 95% confidence.
func (c *Counts[S]) StdErr(from, to S) float64 { return c.core().StdErr(from, to) }

// String returns a table of the first ten moves, with their counts, probabilities and
// standard errors.
func (c *Counts[S]) String() string { return c.core().String() }
