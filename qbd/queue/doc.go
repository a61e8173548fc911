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
// A [CorrelatedStation] is the MAP/MAP/1 queue, whose service times may depend on
// one another. Both serve in order of arrival, and give a [Result]. Package
// [github.com/ergodic/ergodic/qbd/phase] builds their processes and
// distributions, or fits them to measured moments.
//
// # Cost
//
// The number of customers is the level of a chain of package
// [github.com/ergodic/ergodic/qbd], and time grows with the cube of its
// phases. With a phases of arrival, k of service and c servers there are
// a·C(c+k-1, k-1) of them: a·(c+1) for two phases of service, and about a·c²/2 for
// three. So for many servers, fit the service time with few phases.
package queue
