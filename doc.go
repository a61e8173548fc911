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
//     stationary and transient distributions, passage times, rewards,
//     sensitivities and sample paths.
//   - in a Matrix Market, PRISM, Storm or CSV file:
//     [github.com/ergodic/ergodic/dtmc/chainio].
//   - made of levels, as most queues are:
//     [github.com/ergodic/ergodic/qbd]. The levels may go on for ever, and
//     moves may skip some. For an amount of fluid, see
//     [github.com/ergodic/ergodic/qbd/fluid].
//   - a single queue, also with abandonment, batches or priorities:
//     [github.com/ergodic/ergodic/qbd/queue].
//   - driven by a schedule that repeats, like a traffic light or a TDMA frame:
//     [github.com/ergodic/ergodic/pcyclic].
//   - a network of queues, closed or open:
//     [github.com/ergodic/ergodic/closednet].
//   - an optical switch: [github.com/ergodic/ergodic/obs] has five models,
//     and [github.com/ergodic/ergodic/obs/sim] simulates them.
//
// To turn a measured mean and variance, or samples, into something that a chain can hold, fit a
// phase-type distribution with [github.com/ergodic/ergodic/qbd/phase], or in
// discrete time with [github.com/ergodic/ergodic/dtmc/dph].
//
// [UnmarshalStrict] reads a model from JSON, and refuses a misspelt key.
//
// # Writing a model type
//
// The other functions here help a model type of your own to behave like those of package obs.
// [Settings.Resolve] fills in the defaults, and [Settings.CheckStates] refuses a model that is too
// large before it is built. [TimeScale], [LogSum] and [Settings.Refine] keep extreme rates and tiny
// measures accurate, and [Parallel] solves many chains at once.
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
// Settings.MaxMemory is refused, with the size that it needs or a note that this is not
// known. A cancelled context
// stops a solve within about 100 ms. Inputs are never changed, results do not depend
// on the number of workers, and solving is safe from many goroutines. A panic in a
// callback surfaces on the caller's goroutine.
package ergodic
