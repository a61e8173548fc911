// Package sim simulates the switches of package obs.
//
// Use it to see how far an approximation is off for your own switch, and for
// what the Markov chains leave out: packet lengths that are not exponential,
// the true pattern of busy wavelengths under limited-range conversion, and the
// true loss at a receiver. A simulator follows the switch's own rules,
// wavelength by wavelength, and shares no code with the solvers.
//
// Each model has a function of the same name, which takes the struct that
// Solve takes, and returns the measures under the same names:
//
//	port := obs.SharedConverters{Wavelengths: 32, Converters: 12, Arrivals: phase.Poisson(12.8), ServiceRate: 1}
//	res, err := sim.SharedConverters(ctx, port, sim.Plan{Precision: 0.01}, nil)
//	fmt.Println(res.Blocking)
//
// # How long to run
//
// A [Plan] sets the seed, a budget of events, and a precision at which to stop
// early. The budget is split among independent replications. Each starts from
// an empty switch, and the first part of it, the warm-up, is not measured. The
// [Run] in every result says what was done and whether it was enough.
//
// A model and a Plan decide the result: Settings.Workers changes only how long
// it takes. Of the other settings, MaxMemory and Progress apply.
//
// # Reading the result
//
// Every measure is an [Estimate], a mean with its 95% confidence interval. One
// interval in twenty misses the true value, and more do when the event was seen
// only a few times. A measure whose event never occurred is marked as not
// observed; it is not 0 ± 0. Estimating a probability p to 10% takes at least
// 400/p packets, so leave rare events to the solvers.
package sim
