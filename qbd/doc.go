// Package qbd solves quasi-birth-death chains: Markov chains whose states fall
// into levels, with no move that changes the level by more than 1.
package qbd
