// Package phase provides phase-type distributions and Markovian arrival
// processes in continuous time: the service times and the traffic that keep a
// queueing model a Markov chain.
//
// # Distributions
//
// A [PH] is the time that a small Markov chain takes to leave its phases. It can
// be as regular or as variable as need be. Name one, or fit one to measurements:
//
//	service := phase.Erlang(4, 2)             // four stages of rate 2
//	service, err := phase.FitMeanSCV(2, 7.5)  // mean, variance/mean²
//	service, err := phase.FitMoments(m1, m2, m3)
//	service, err := phase.FitSamples(ctx, times, 8, nil) // at most 8 phases
//
// [NewPH] takes the usual pair of a vector and a matrix, and [FromRates] takes the
// rates without the diagonal. [Sum], [Mixture], [Min]
// and [Max] combine independent times. The methods have the names of gonum's
// distuv: Mean, Variance, Prob, CDF, Survival, Quantile and Rand.
//
// # Arrival processes
//
// A [MAP] is a Markov chain some of whose moves are arrivals. Its phase outlasts
// an arrival, so it can describe bursts. Start from [Poisson], [IPP], [MMPP],
// [PH.Renewal], [PH.Correlated], [NewMAP] or [MAPFromRates]. Or fit one, to measured
// intervals with [FitTrace] or to their moments with [FitMAP]. Go on with
// [Superpose], [MAP.Thin] and [MAP.ScaleToRate].
//
// Package [github.com/ergodic/ergodic/qbd/queue] puts a MAP and a PH into
// a queue. For a model of your own, [MAP.Moves], [MAP.Arrivals] and [PH.Moves]
// yield the rates that its rule needs.
//
// # Errors
//
// Functions that take matrices or moments return an error. The others return a
// single value, so that they can stand in an expression. Given a bad parameter
// they return an invalid value, which passes its error on to whatever is built
// from it. Validate returns that error, and so does any solver that is given the
// value.
//
// A fit of moments never changes them. It reaches them, or its error states the bounds
// that they break. A fit of data returns the best model that it finds, and
// [PH.LogLikelihood] and [MAP.LogLikelihood] say how good that is.
//
// # Accuracy
//
// Moments, variances, densities and both tails keep their digits when rates differ by
// many orders of magnitude, when the end is a rare event, and far out in a tail.
// Moves are stored sparsely: an Erlang distribution may have a million stages. A
// value that would need more than 1 GiB is invalid, with [ergodic.ErrTooLarge].
// Each call of a moment, a rate or a correlation factorises a matrix of the
// order of the phases, so keep the result if you need it in a loop.
//
// The methods for probabilities and quantiles take no context and cannot be cancelled, so
// they return NaN where they would run for minutes. That happens only with more than 2048
// phases and rates that lie far apart, and then only if hundreds of thousands of phases
// form a line, if tens of thousands form a grid in which all lead to one another, or if
// the result is a logarithm below -900.
package phase
