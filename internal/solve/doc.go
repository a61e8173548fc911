// Package solve is the one solver under every question about a finite chain that does
// not involve a clock, and the one place that chooses between elimination and iteration.
//
// [Stationary] takes an irreducible chain. A [System] takes the states that a chain
// leaves sooner or later, splits them into strong components, and solves those in
// topological order: a single state by substitution, and any other component by the
// method that is cheapest for it.
//
// # The choice
//
// Elimination is exact and its cost is known once the states are ordered, but ordering
// takes as long as many sweeps. Iteration is cheap to begin, but its cost shows only as
// it runs. So a component is ordered at once only if a breadth-first search suggests that
// elimination will win. Otherwise iteration begins, and pauses for an ordering when that
// costs a small part of both what it has spent and what it expects to spend. It goes on
// from where it was, unless the order turns out cheaper than the rest of the iteration.
package solve
