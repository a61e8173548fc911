// Package ctmc solves finite Markov chains in continuous time.
package ctmc
