// Package queue solves ready-made queues with bursty arrivals and general service
// times, exactly.
//
// A [Station] is the MAP/PH/c queue, with or without a limit on its room. It
// includes M/M/c (Erlang C), M/M/c/c (Erlang B), M/PH/1 and PH/PH/c:
//
//	res, err := queue.Station{Arrivals: phase.Poisson(9), Service: phase.Erlang(2, 2), Servers: 10}.Solve(ctx, nil)
//	res.Wait                            // before service begins
//	res.ResponseTimeDist.Quantile(0.99) // from arrival to departure
//	res.QueueLengthDist.Survival(30)    // more than 30 customers present
//
// Its customers may give up waiting (Erlang A) and arrive in batches, and its speed may
// depend on the number in service, as in a batching inference server.
// [Station.FewestServers] finds the number of servers that meets a goal.
//
// A [CorrelatedStation] is the MAP/MAP/1 queue, whose service times may depend on
// one another. A [Deterministic] queue has fixed service times on any number of servers,
// and a [Priority] queue has several classes on one server. All give a [Result]. Package
// [github.com/ergodic/ergodic/qbd/phase] builds their processes and
// distributions, or fits them to data. A [Replay] checks such a fit against its trace.
//
// # Cost
//
// The number of customers is the level of a chain of package
// [github.com/ergodic/ergodic/qbd], and time grows with the cube of its
// phases. With a phases of arrival, k of service and c servers there are
// a·C(c+k-1, k-1) of them: a·(c+1) for two phases of service, and about a·c²/2 for
// three. So for many servers, fit the service time with few phases.
//
// Where dense blocks of that size do not fit in Settings.MaxMemory, a Station is solved as a
// sparse chain. Its line is then truncated where less than Settings.Tolerance of the probability
// is left, so smaller tails are not accurate. A Station with an AbandonRate is truncated too:
// where 1e-280 is left, or at Tolerance if it has hundreds of phases.
package queue
