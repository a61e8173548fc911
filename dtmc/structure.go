package dtmc

// Irreducible reports whether every state can reach every other.
//
// Like the other questions of structure, it is answered from the graph of the moves
// and not from their sizes, in linear time.
func (c *Chain[S]) Irreducible() bool { return c.core().Irreducible() }

// Classes returns the communicating classes: the largest sets of states that can
// all reach each other. States are in the order of their indices, and classes in
// that of their first states. It takes linear time.
func (c *Chain[S]) Classes() [][]S { return c.core().Classes(false) }

// ClosedClasses returns those of [Chain.Classes] that no move leaves. Their states
// are recurrent, and all others are transient.
func (c *Chain[S]) ClosedClasses() [][]S { return c.core().Classes(true) }

// Period returns the greatest common divisor of the numbers of steps in which the
// chain can return to s. It is the same throughout a class, and is 0 if the chain
// cannot return to s or has no such state. The first call takes linear time, and
// later ones constant time.
func (c *Chain[S]) Period(s S) int { return c.core().Period(s) }

// CyclicClasses splits the communicating class of s into Period(s) sets. The first
// holds s, and every move within the class leads from one set to the next, or from
// the last to the first. It takes linear time.
func (c *Chain[S]) CyclicClasses(s S) [][]S { return c.core().CyclicClasses(s) }
