package chainio

import (
	"fmt"
	"iter"
	"slices"
	"strconv"

	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Kind says what the numbers of a chain are.
type Kind string

// The kinds of chain.
const (
	Probabilities Kind = "probabilities" // a chain in discrete time
	Rates         Kind = "rates"         // a chain in continuous time
)

// Chain is a Markov chain as a file holds it: states numbered from 0, perhaps
// with names, and the moves between them. It does not change once it is made,
// and is safe for concurrent use. The zero Chain has no states.
type Chain struct {
	kind  Kind
	moves sparse.Matrix  // rows ascend; rates have no diagonal
	names []string       // nil if the states are only numbered
	index map[string]int // the inverse of names
	notes []string

	labels    map[string][]int32 // the states of each, ascending
	rewards   map[string]reward
	variables []string          // whose values make up the names, as in "(0,true)"
	loops     map[int32]float64 // rates from a state to itself, which may earn a reward
}

// FromDTMC returns c ready for writing, with its states in the same order. The
// function name must give each state a different name, in UTF-8 and without
// NUL. If it is nil, the states are only numbered.
func FromDTMC[S comparable](c *dtmc.Chain[S], name func(S) string) (*Chain, error) {
	return fromSource(Probabilities, c, name)
}

// FromCTMC is [FromDTMC] for a chain in continuous time.
func FromCTMC[S comparable](c *ctmc.Chain[S], name func(S) string) (*Chain, error) {
	return fromSource(Rates, c, name)
}

var errNoStates = job.Invalid("chainio: the chain has no states")

// source is what the chains of dtmc and ctmc have in common.
type source[S comparable] interface {
	Len() int
	State(i int) S
	Moves(i int) iter.Seq2[int, float64]
}

func fromSource[S comparable](kind Kind, from source[S], name func(S) string) (*Chain, error) {
	n := from.Len()
	if n == 0 {
		return nil, errNoStates
	}
	m := sparse.NewBuilder(n, 0)
	for i := range n {
		for j, value := range from.Moves(i) {
			if j != i || kind == Probabilities {
				m.Add(int32(j), value)
			}
		}
		m.EndRow()
	}
	c := &Chain{kind: kind, moves: *m.Transpose().Transpose()} // sorts each row
	if name == nil {
		return c, nil
	}
	names := make([]string, n)
	for i := range names {
		names[i] = name(from.State(i))
		if !isText(names[i]) {
			return nil, job.Invalid(fmt.Sprintf("chainio: the name of state %d, %s, is not text", i, show(names[i])))
		}
	}
	if err := c.setNames(names); err != nil {
		return nil, fmt.Errorf("chainio: %w", err)
	}
	return c, nil
}

// setNames keeps the names unless they only repeat the numbers of the states.
func (c *Chain) setNames(names []string) error {
	numbered := true
	for i := 0; i < len(names) && numbered; i++ {
		k, ok := plainInteger(names[i])
		numbered = ok && k == int64(i)
	}
	if numbered {
		return nil
	}
	c.names, c.index = names, make(map[string]int, len(names))
	for i, name := range names {
		if first, ok := c.index[name]; ok {
			return job.Invalid(fmt.Sprintf("states %d and %d have the same name, %s", first, i, show(name)))
		}
		c.index[name] = i
	}
	return nil
}

// String summarises c, as in "chain of 3 states and 7 moves, with probabilities".
func (c *Chain) String() string {
	if c == nil || c.Len() == 0 {
		return "chain of no states"
	}
	text := fmt.Sprintf("chain of %s and %s, with %s", count(c.Len(), "state"), count(len(c.moves.Col), "move"), c.kind)
	if len(c.labels) > 0 {
		text += "; labels " + showAll(c.Labels())
	}
	if len(c.rewards) > 0 {
		text += "; rewards " + showAll(c.Rewards())
	}
	return text
}

// Kind returns whether the moves have probabilities or rates.
func (c *Chain) Kind() Kind { return c.kind }

// Len returns the number of states.
func (c *Chain) Len() int { return c.moves.Len() }

// Name returns the name of state i, or "" if there is no such state. Where the
// file gave no names, it is i in decimal. That counts from 0, also for a
// Matrix Market file.
func (c *Chain) Name(i int) string {
	switch {
	case i < 0 || i >= c.Len():
		return ""
	case c.names == nil:
		return strconv.Itoa(i)
	}
	return c.names[i]
}

// Index returns the state that has the given [Chain.Name], and whether there
// is one. It takes constant time.
func (c *Chain) Index(name string) (int, bool) {
	if c.names != nil {
		i, ok := c.index[name]
		return i, ok
	}
	if i, ok := plainInteger(name); ok && i < int64(c.Len()) {
		return int(i), true
	}
	return 0, false
}

// Moves yields the states that state i moves to, in ascending order, each with
// its probability or rate. A chain of rates has no move from a state to itself.
func (c *Chain) Moves(i int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		if i < 0 || i >= c.Len() {
			return
		}
		cols, vals := c.moves.Row(i)
		for k, j := range cols {
			if !yield(int(j), vals[k]) {
				return
			}
		}
	}
}

// Notes returns what the reader repaired or assumed, one sentence for each
// matter, such as that states without a move were made absorbing. The sentences
// are meant for display.
func (c *Chain) Notes() []string { return slices.Clone(c.notes) }

// DTMC returns a chain of probabilities ready for solving, with its states
// numbered as in c. It takes time linear in the number of moves.
func (c *Chain) DTMC() (*dtmc.Chain[int], error) {
	if err := c.holds(Probabilities); err != nil {
		return nil, err
	}
	return dtmc.FromMatrix(&sparse.View{Matrix: &c.moves})
}

// CTMC is [Chain.DTMC] for a chain of rates.
func (c *Chain) CTMC() (*ctmc.Chain[int], error) {
	if err := c.holds(Rates); err != nil {
		return nil, err
	}
	return ctmc.FromMatrix(&sparse.View{Matrix: &c.moves, Generator: true})
}

// holds returns an error unless c is a chain of the given kind.
func (c *Chain) holds(kind Kind) error {
	if c == nil || c.Len() == 0 {
		return errNoStates
	}
	if c.kind != kind {
		return job.Invalid(fmt.Sprintf("chainio: the chain holds %s, not %s; Options.Kind says how to read a file", c.kind, kind))
	}
	return nil
}
