// Package ergodic holds the errors and settings that its Markov chain solvers
// share.
package ergodic
