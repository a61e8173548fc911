// Package closednet solves queueing networks. In a closed one, a fixed number of
// customers circulate among stations, as users do through a web service, jobs through
// a factory, or trucks between shovels and a crusher. Customers of an [OpenClass]
// arrive from outside and leave again, beside the closed classes or alone.
//
// A [Network] lists its stations and its classes of customers. Here 90 users think
// for 10 seconds and then queue for one of 8 servers, which needs 4:
//
//	net := closednet.Network{
//		Stations: []closednet.Station{closednet.Delay(10), closednet.Queue(8, 4)},
//		Classes:  []closednet.Class{{Population: 90}},
//	}
//	sol, err := net.Solve(ctx, nil)
//	sol.Stations[1].ResponseTime // 35
//	sol.Classes[0].Throughput    // 2
//
// A [Class] takes its way through the network from visit ratios or from a routing
// matrix. A [Solution] has the [Measures] of each station, in all and by class, and
// [Solution.Marginal] gives the distribution of a queue's length.
//
// # Exact solutions
//
// A network of these stations has a product form, and is solved exactly:
//
//   - [Delay]: a server for everybody.
//   - [Queue]: one or more servers, first come, first served, with an exponential
//     time that is the same for all classes.
//   - [ProcessorSharing]: servers that all who are present share.
//   - [LoadDependent]: a speed that depends on the number present.
//   - [Loss]: servers without a queue, which a customer skips when all are busy.
//
// Neither [MVA] nor [Convolution] subtracts, and normalising constants have an
// exponent that cannot overflow. So results keep their digits at any population,
// with many servers, and in any unit of time. [Network.FlowEquivalent] reduces a
// subnetwork to one station.
//
// # Approximations
//
// Where a product form has too many classes to be solved exactly, [Linearizer]
// approximates it, typically within 1% on throughput.
//
// These stations have no product form, and only closed classes may visit them:
//
//   - [Queue] with times that differ by class, and [PhaseQueue], whose times are
//     more or less variable than exponential ones.
//   - [Retrial]: a customer who finds no server free tries again later.
//   - [Custom]: any station that you can solve on its own. See [Isolator].
//
// A network with any of them is decomposed: by [Marie]'s method for one class, by
// [HAM] for two, and by [Tagged] or [SingleClass] for more. [Solution].Exact tells which kind of
// answer you have. Errors are typically a few percent, and grow to tens of percent
// when retries are slow or unlike classes saturate a station. [Solution].Notes says
// when a network is of such a kind.
//
// The fixed points are accelerated, and damped when they do not settle. Identical
// stations and identical classes are solved once, and different ones in parallel.
//
// # Checking an approximation
//
// Set the network's Method to [Simulation] and solve it again. That takes about a
// second, and gives the same measures with their confidence intervals.
package closednet
