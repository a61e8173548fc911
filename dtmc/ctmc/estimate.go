package ctmc

import (
	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/markov"
)

// Path is one run of a chain that was watched without a break. It entered States[i] at
// the clock time Times[i], so the times never go down.
//
// The record ends at its last time. If the chain was watched for longer, repeat the last
// state with the time at which watching stopped: that stay counts too, and leaving it out
// makes the rates too high.
type Path[S comparable] struct {
	States []S
	Times  []float64
}

// Estimate returns the most likely chain for observed paths. The rate of a move is its
// count over the time spent in its state. The paths must hold every move: states that were
// only sampled now and then give rates that are too low.
//
// The chain has the states that occur, indexed in the order in which they first do. A state
// that is never left absorbs. [Count] gives the counts behind the chain, their standard
// errors, and a prior.
func Estimate[S comparable](paths []Path[S]) (*Chain[S], error) {
	counts, err := Count(paths)
	if err != nil {
		return nil, err
	}
	return counts.Chain(0)
}

// Counts holds how often each move occurs in some paths, and the time spent in each state.
// It never changes, and is safe for concurrent use.
type Counts[S comparable] struct {
	boxed
}

func (c *Counts[S]) core() *markov.Counts[S] { return box.Open[markov.Counts[S]](c) }

// Count counts the moves in paths like those of [Estimate]. At least one must have a state.
func Count[S comparable](paths []Path[S]) (*Counts[S], error) {
	counts, err := markov.Count(kind, len(paths), func(k int) ([]S, []float64) { return paths[k].States, paths[k].Times })
	return box.New[Counts[S]](counts), kind.Wrap(err)
}

// Chain returns the chain of [Estimate], after adding prior to the count of every move
// between two different states. A prior such as 0.5 keeps a move that was never seen from
// being impossible, and makes the chain dense. A state that is never left still absorbs.
func (c *Counts[S]) Chain(prior float64) (*Chain[S], error) { return chain(c.core().Chain(prior)) }

// States returns the states in the order in which they first occur.
func (c *Counts[S]) States() []S { return c.core().States() }

// Moves returns how often the chain moved from one state to another. It is 0 if they are the same.
func (c *Counts[S]) Moves(from, to S) int { return c.core().Moves(from, to) }

// Time returns the total time spent in s.
func (c *Counts[S]) Time(s S) float64 { return c.core().Exposure(s) }

// StdErr returns the standard error √n/t of the rate that [Estimate] gives a move, where n
// is its count and t is the Time of its state. It is NaN if t is 0.
//
// The formula is for large counts. It gives 0 for a move that was never seen, whose rate
// may yet be as high as 3/t, at 95% confidence.
func (c *Counts[S]) StdErr(from, to S) float64 { return c.core().StdErr(from, to) }

// String returns a table of the first ten moves, with their counts, rates and standard errors.
func (c *Counts[S]) String() string { return c.core().String() }
