package dtmc

import (
	"context"
	"iter"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/markov"
)

// Chain is a finite Markov chain in discrete time, with states of type S. It holds
// only its moves, in 12 bytes each. A Chain never changes, and is safe for
// concurrent use. The zero Chain has no states, and solving it gives
// [ergodic.ErrInvalid].
//
// States also have indices, from 0 to Len()-1, which number the rows of
// [Chain.Matrix] and the states in an [ergodic.ReducibleError].
type Chain[S comparable] struct {
	boxed
}

type boxed = box.Box

const kind = markov.Discrete

func (c *Chain[S]) core() *markov.Chain[S] { return box.Open[markov.Chain[S]](c) }

func chain[S comparable](c *markov.Chain[S], err error) (*Chain[S], error) {
	return box.New[Chain[S]](c), kind.Wrap(err)
}

func number(x float64, err error) (float64, error) { return x, kind.Wrap(err) }

// Explore returns the chain of all the states that can be reached from start.
//
// It calls rule once for each state s, on the caller's goroutine, and rule calls to
// with each next state and its probability. Moves of probability 0 are ignored,
// wherever they point, and repeated moves add up. A state's probabilities must sum
// to 1 within 1e-9, so a state that may stay put moves to itself.
//
// States are indexed breadth first, from 0 for start. Time and memory are linear in
// the moves. A chain that outgrows MaxMemory, as an endless one does, gives
// [ergodic.ErrTooLarge], which names the last states found and what in them keeps
// growing. Pointers in a state are compared by address.
func Explore[S comparable](ctx context.Context, start S, rule func(s S, to func(S, float64)), settings *ergodic.Settings) (*Chain[S], error) {
	return ExploreFrom(ctx, []S{start}, rule, settings)
}

// ExploreFrom is [Explore] from several starts, which get the first indices in their order.
// A start may be repeated.
func ExploreFrom[S comparable](ctx context.Context, starts []S, rule func(s S, to func(S, float64)), settings *ergodic.Settings) (*Chain[S], error) {
	return chain(markov.Explore(ctx, kind, starts, rule, settings))
}

// WithRule returns the chain that another rule gives on the same states, with the
// same indices. A move to any other state gives [ergodic.ErrInvalid].
//
// It is for sweeps over a parameter. If the rule makes the same moves as c, with
// whatever probabilities, the two chains share their classes and their order of
// elimination, which are then found only once.
func (c *Chain[S]) WithRule(ctx context.Context, rule func(s S, to func(S, float64)), settings *ergodic.Settings) (*Chain[S], error) {
	return chain(c.core().WithRule(ctx, rule, settings))
}

// FromMatrix returns the chain that moves from state i to state j with probability
// p.At(i, j). Each row must sum to 1 within 1e-9. The entries are copied.
//
// A matrix that is a [mat.NonZeroDoer], [mat.RowNonZeroDoer], [mat.ColNonZeroDoer]
// or [mat.Banded], or the transpose of one, is read in time linear in its entries.
func FromMatrix(p mat.Matrix) (*Chain[int], error) { return chain(markov.FromMatrix(kind, p)) }

// FromWeights is [FromMatrix] for weights, such as counts of observed moves. It
// divides each row by its sum. A state whose row is all zeros was never left, and is
// made absorbing.
func FromWeights(w mat.Matrix) (*Chain[int], error) { return chain(markov.FromWeights(w)) }

// Triplet is an entry of a sparse matrix: a move and its probability or rate.
type Triplet struct {
	From, To int
	Value    float64
}

// FromTriplets returns the chain on the states 0 to states-1 that has the given
// moves, which may come in any order. They follow the rules of [Explore].
func FromTriplets(states int, entries []Triplet) (*Chain[int], error) {
	return chain(markov.FromTriplets(kind, states, entries))
}

// String returns the size of the chain and its first few moves.
func (c *Chain[S]) String() string { return c.core().String() }

// Len returns the number of states.
func (c *Chain[S]) Len() int { return c.core().Len() }

// State returns the state with index i, or the zero S if there is none.
func (c *Chain[S]) State(i int) S { return c.core().State(i) }

// Index returns the index of s and true, or -1 and false if s is not a state of the
// chain. It takes constant time.
func (c *Chain[S]) Index(s S) (int, bool) { return c.core().Index(s) }

// Moves yields the index and probability of each state that can follow the state
// with index i, in ascending order of index.
func (c *Chain[S]) Moves(i int) iter.Seq2[int, float64] { return c.core().Moves(i) }

// Matrix returns the transition matrix as a read-only view, in constant time. It is
// sparse, and is also a [mat.NonZeroDoer] and a [mat.RowNonZeroDoer].
func (c *Chain[S]) Matrix() mat.Matrix { return c.core().Matrix() }
