package ctmc

import (
	"context"
	"iter"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/markov"
)

// Chain is a finite Markov chain in continuous time, with states of type S. It
// holds only its moves, in 12 bytes each. A Chain never changes, and is safe for
// concurrent use. The zero Chain has no states, and solving it gives
// [ergodic.ErrInvalid].
//
// States also have indices, from 0 to Len()-1, which number the rows of
// [Chain.Matrix] and the states in an [ergodic.ReducibleError].
type Chain[S comparable] struct {
	boxed
}

type boxed = box.Box

const kind = markov.Continuous

func (c *Chain[S]) core() *markov.Chain[S] { return box.Open[markov.Chain[S]](c) }

func chain[S comparable](c *markov.Chain[S], err error) (*Chain[S], error) {
	return box.New[Chain[S]](c), kind.Wrap(err)
}

func number(x float64, err error) (float64, error) { return x, kind.Wrap(err) }

// Explore returns the chain of all the states that can be reached from start.
//
// It calls rule once for each state s, on the caller's goroutine, and rule calls to
// with each next state and the rate of moving there. Moves of rate 0 are ignored,
// wherever they point, and so are moves from a state to itself. Repeated moves add
// up. A state without moves is absorbing.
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
// It is for sweeps over a parameter. If the rule makes the same moves as c, at
// whatever rates, the two chains share their classes and their order of
// elimination, which are then found only once.
func (c *Chain[S]) WithRule(ctx context.Context, rule func(s S, to func(S, float64)), settings *ergodic.Settings) (*Chain[S], error) {
	return chain(c.core().WithRule(ctx, rule, settings))
}

// FromMatrix returns the chain with the generator q, which moves from state i to
// state j at the rate q.At(i, j). Each diagonal entry must be minus the sum of the
// rest of its row, within 1e-9 of that sum. It is only checked: solvers work from
// the rates. The entries are copied, and a sparse matrix stays sparse, as in
// [dtmc.FromMatrix].
func FromMatrix(q mat.Matrix) (*Chain[int], error) { return chain(markov.FromMatrix(kind, q)) }

// Triplet is a move and its rate.
type Triplet = dtmc.Triplet

// FromTriplets returns the chain on the states 0 to states-1 that has the given
// moves, which may come in any order. They follow the rules of [Explore], so no
// diagonal is needed. A negative entry on the diagonal is checked as by
// [FromMatrix].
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

// Moves yields the index of each other state that the state with index i moves to,
// and the rate, in ascending order of index.
func (c *Chain[S]) Moves(i int) iter.Seq2[int, float64] { return c.core().Moves(i) }

// Matrix returns the generator, with its diagonal, as a read-only view in constant
// time. It is sparse, and is also a [mat.NonZeroDoer] and a [mat.RowNonZeroDoer].
func (c *Chain[S]) Matrix() mat.Matrix { return c.core().Matrix() }

// Irreducible reports whether every state can reach every other. It takes linear
// time.
func (c *Chain[S]) Irreducible() bool { return c.core().Irreducible() }

// Classes returns the communicating classes, as [dtmc.Chain.Classes] does.
func (c *Chain[S]) Classes() [][]S { return c.core().Classes(false) }

// ClosedClasses returns those of [Chain.Classes] that no move leaves.
func (c *Chain[S]) ClosedClasses() [][]S { return c.core().Classes(true) }
