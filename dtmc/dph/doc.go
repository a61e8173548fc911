// Package dph provides phase-type distributions and Markovian arrival processes
// in discrete time.
package dph
