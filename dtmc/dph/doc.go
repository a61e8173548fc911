// Package dph provides phase-type distributions and Markovian arrival processes
// in discrete time. Package qbd/phase has their continuous twins.
//
// # Distributions
//
// A [PH] is the number of steps that a Markov chain takes to leave its phases.
// It may have mass at 0, so it describes a count, such as the arrivals in a
// slot, as well as a duration. Because it is a Markov chain itself, a model that
// keeps the phase in its state can use it in place of a geometric time:
//
//	for next, prob := range service.Moves(s.phase) {
//		to(state{s.queue, next}, prob)
//	}
//
// Take one from a family ([Geometric], [NegativeBinomial], [Deterministic]), from
// a table ([FromPMF]) or from its matrix ([NewPH], [FromMoves]), and combine them with
// [Sum] and [Mixture].
//
// # Fitting
//
// [FitMoments], [FitPMF] and [FitPoisson] replace a count distribution by one
// with two phases. The mass at 0 and the first two moments are exact, and the
// third is as near as two phases allow. The [Fit] says what was reached.
//
// # Arrival processes
//
// A [MAP] has at most one arrival in each slot, and its intervals may be
// correlated. An [MMBP] is the common case in which a Markov chain sets the
// probability of an arrival.
//
// # Accuracy
//
// Probabilities, moments and variances keep their digits however rare the end is. A
// tail of 1e-300 is as accurate as the mean, and [PH.LogProb] goes on from there.
//
// The methods take no context and cannot be cancelled, so they return NaN where they would
// run for minutes. That happens only with more than about 1500 phases and millions of steps,
// and then only if the phases cycle periodically for that long, or if the result is a
// logarithm below -900.
//
// # Errors
//
// Constructors that take only numbers return just a value, so that they can be
// used in expressions. If the numbers are wrong the value is invalid: its methods
// return NaN, and its Validate method says why. A PH or a MAP has at most 4096
// phases.
package dph
