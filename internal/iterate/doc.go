// Package iterate finds the stationary distribution of an irreducible chain by
// iteration, for chains whose elimination would cost too much.
//
// # When to stop
//
// A small step proves nothing: a chain whose parts are linked at the rate 1e-12
// hardly moves from any start. So every method runs from two starts, which differ
// by a random factor in each state. Whatever an iteration is slow to correct, it is
// as slow to forget, and the two stay apart. They must agree in every state,
// relatively, and their steps must be small for the slowest rate of convergence
// seen. The result is an estimate and not a bound.
//
// # Range
//
// Sweeps only add, multiply and divide positive numbers. They run in float64 while
// that holds the vector, and otherwise in wide numbers, so the tolerance applies to
// every probability however small.
//
// Results are the same for any number of workers.
package iterate
