// Package dtmc solves finite Markov chains in discrete time.
package dtmc
