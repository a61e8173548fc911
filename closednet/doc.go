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
// A [Class] is routed through the network by visit ratios or by a routing
// matrix. A [Solution] has the [Measures] of each station, in all and by class, and
// [Solution.Marginal] gives the distribution of a queue's length.
//
// # Exact solutions
//
// With these stations the distribution is a product form, with a factor for each:
//
//   - [Delay]: a server for everybody.
//   - [Queue]: one or more servers, first come, first served, with an exponential
//     time that is the same for all classes.
//   - [ProcessorSharing]: servers that all who are present share.
//   - [LoadDependent]: a speed that depends on the number present.
//   - [Loss]: servers without a queue, which a customer skips when all are busy.
//
// [MVA] and [Convolution] solve it exactly, and neither subtracts or overflows. Their cost
// grows with the product of the populations, which limits the number of classes and customers.
// [Network.FlowEquivalent] reduces a subnetwork to one station.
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
// Such a network is approximated by solving those stations one at a time: by [Marie]'s
// method for one class, by [HAM] for two, and by [Tagged] or [SingleClass] for more.
// [Solution].Exact tells which kind of answer you have. Errors are typically a few percent,
// and grow to tens of percent when retries are slow or dissimilar classes saturate a
// station. [Solution].Notes says when a network is of such a kind.
//
// These methods iterate, with steps that are accelerated or damped as needed. Identical
// stations and identical classes are solved once, and different ones in parallel.
//
// # Checking an approximation
//
// Set the network's Method to [Simulation] and solve it again. That takes about a
// second, and gives the same measures with their confidence intervals.
package closednet
