// Package ergodic is the root of a library of solvers for structured Markov chains.
// It holds the [Settings] and the errors that they share.
//
// # Which package
//
// If the chain is
//
//   - finite and of any shape: [github.com/ergodic/ergodic/dtmc] in
//     discrete time, and [github.com/ergodic/ergodic/dtmc/ctmc] in continuous
//     time. They take a rule over your own state type, or a matrix, and give
//     stationary and transient distributions, passage times and sample paths.
//   - in a Matrix Market, PRISM, Storm or CSV file:
//     [github.com/ergodic/ergodic/dtmc/chainio].
//   - made of levels, with moves of one level at a time, as most queues are:
//     [github.com/ergodic/ergodic/qbd]. The levels may go on for ever.
//   - a MAP/PH/c or MAP/MAP/1 queue: [github.com/ergodic/ergodic/qbd/queue].
//   - driven by a schedule that repeats, like a traffic light or a TDMA frame:
//     [github.com/ergodic/ergodic/pcyclic].
//   - a fixed number of customers who circulate among stations:
//     [github.com/ergodic/ergodic/closednet].
//   - an optical switch: [github.com/ergodic/ergodic/obs] has five models,
//     and [github.com/ergodic/ergodic/obs/sim] simulates them.
//
// To turn a measured mean and variance into something that a chain can hold, fit a
// phase-type distribution with [github.com/ergodic/ergodic/qbd/phase], or in
// discrete time with [github.com/ergodic/ergodic/dtmc/dph].
//
// # What every solver promises
//
// Every stationary probability above 1e-250 has a relative error below 1e-10, in
// whatever order the states come and whatever the unit of time. With
// Settings.FullRange that holds for the logarithm of every probability, however
// small. An iterative method that cannot meet this returns [ErrNotConverged], and a
// method that is an approximation says so.
// An unbounded chain that package qbd truncates is exact only well below the cut.
//
// Bad input gives an error that names the cause. Work that would take more than
// Settings.MaxMemory is refused, with the size that it needs. A cancelled context
// stops a solve within about 100 ms. Inputs are never changed, results do not depend
// on the number of workers, and solving is safe from many goroutines. A panic in a
// callback surfaces on the caller's goroutine.
package ergodic
