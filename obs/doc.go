// Package obs solves five models of optical burst and packet switches.
//
// # Choosing a model
//
// Three describe one output fibre, and differ in what becomes of a packet or
// burst whose wavelength is busy:
//
//   - [SharedConverters]: it takes another wavelength, if a converter from a
//     shared bank is free, and is otherwise blocked. Arrivals may be bursty and
//     correlated. [Provisioning] finds the cheapest port for a target.
//   - [Segmentation]: it takes a nearby wavelength, or else cuts short the burst
//     in its way, whose tail is sent again later.
//   - [Slotted]: time is slotted and conversion is full, and one of two classes is
//     favoured, by priority or by reserving ahead.
//
// Two describe a whole system:
//
//   - [Broadcast] is a passive star whose nodes take turns on the channels by a
//     schedule, with a queue on either side.
//   - [JumpStart] is an ingress switch whose users, when refused, wait and try
//     again.
//
// # Solving
//
// A model is a plain struct of parameters, whose comments give the symbols of its
// paper. Solve checks it, as Validate does, and returns a struct of measures:
//
//	port := obs.SharedConverters{Wavelengths: 32, Converters: 12, Arrivals: phase.Poisson(12.8), ServiceRate: 1}
//	res, err := port.Solve(ctx, nil)
//	fmt.Println(res.Blocking) // 7.37e-3
//
// Rates may be in any unit of time, and results are in the same. Solve does not
// change the model, so a sweep is a loop over one field, and may run on many
// goroutines. Models and results encode as JSON.
//
// The last argument is an [ergodic.Settings], or nil for the defaults. A bad
// parameter gives [ergodic.ErrInvalid] with the name of the field, and a model that
// needs more than Settings.MaxMemory gives [ergodic.ErrTooLarge].
//
// # Exact or approximate
//
// Every result has the fields Method, the [Method] that ran, and Exact. Where
// Exact is true, small probabilities are as accurate as large ones: a loss of 1e-40
// has ten correct digits. A field that begins with Log holds a natural logarithm,
// for a probability that may lie below the range of float64.
//
// Where Exact is false, the method is an approximation or a simulation. [Clustered],
// [Mixture] and [Simulation] are usually within 5 to 10% of the real switch. The other
// methods are those of the models' papers, whose error can be 50% in a wait, or orders
// of magnitude in a small loss. The result's Notes hold a warning when a case lies
// outside the range in which its method was measured to be accurate. The file
// docs/accuracy.md lists measured errors. Package
// [github.com/ergodic/ergodic/obs/sim] simulates the same structs, so that you
// can check your own case.
//
// # Other switches
//
// Each model can return the chain that it solves. [SharedConverters.Rule] and
// [Segmentation.Rule] return a rule for package
// [github.com/ergodic/ergodic/dtmc/ctmc], and [Slotted.Rule] one for
// [github.com/ergodic/ergodic/dtmc]. [JumpStart.Network] returns a closed
// network, and [Broadcast.Chain] the periodic chain of a transmitting queue.
//
// So you can ask questions that Solve does not answer, such as how soon an empty port
// first blocks. You can also wrap a rule to model a switch that is not here, as the
// program examples/delaylines does.
package obs
