// Package phase provides phase-type distributions and Markovian arrival
// processes in continuous time.
package phase
