// Package qbd solves quasi-birth-death chains: Markov chains whose states fall
// into levels, with no move that changes the level by more than 1.
//
// Most queues are such chains. The level is the number of customers, and the phase
// is everything else: the state of the source, the stage of a service, the number
// of servers that work.
//
// # Writing a chain
//
// A [Chain] is the size of each level and a rule that lists the moves out of each
// state. This is the M/M/c retrial queue, with the waiting customers as the level
// and the busy servers as the phase:
//
//	pi, err := qbd.Chain{
//		Levels: qbd.Unbounded,
//		Phases: func(int) int { return c + 1 },
//		Rates: func(n, busy int, to func(level, phase int, rate float64)) {
//			to(n, busy-1, float64(busy)*service) // rate 0 if none is busy, and so ignored
//			if busy < c {
//				to(n, busy+1, arrival)
//				to(n-1, busy+1, float64(n)*retry)
//			} else {
//				to(n+1, busy, arrival)
//			}
//		},
//	}.Stationary(ctx, nil)
//
// Levels may differ in size and in their rates, and time may be discrete. If the
// blocks of the generator are at hand as gonum matrices, use [FromBlocks].
//
// # Which type
//
//   - A last level: [Chain]. Its [Distribution] is exact up to rounding.
//   - No last level, and rates that stop changing: [Homogeneous]. Its [Geometric]
//     distribution is exact too, and has R, G and moments in closed form.
//   - The same, with moves that skip levels, as batches do: [Jumping]. [SolveG] and
//     [SolveR] give the matrices of M/G/1-type and GI/M/1-type chains alone.
//   - No last level, and rates that keep changing: [Chain] with [Unbounded] levels,
//     which finds its own truncation.
//   - The best place for the last level, as in sizing a buffer: [Chain.Truncations].
//
// Package [github.com/ergodic/ergodic/qbd/phase] has phase-type distributions
// and Markovian arrival processes to build phases from, and package
// [github.com/ergodic/ergodic/qbd/queue] has common queues ready made. For a
// level that is continuous, use package [github.com/ergodic/ergodic/qbd/fluid].
//
// # Unbounded chains
//
// An unbounded Chain is truncated, and the truncation is raised until the last quarter of its
// levels and all later ones contribute less than Settings.Tolerance of the mean level. Each phase
// is tested on its own, so a slowly falling one is not missed. [Distribution.Levels] and
// [Distribution.MassBeyond] report the truncation. Later levels get probability 0, and those just
// below it are less accurate, so for a tail of 1e-30 ask for a Tolerance of 1e-40. A level with
// no move up ends the chain.
//
// To find a second peak or an overload further up, the rule is also called at the levels
// beyond the truncation: every one of them for the first 65,000 or so (fewer if they have
// many phases), and then a sample up to level 8 million. Levels that keep growing in
// size are not examined.
//
// [ergodic.ErrUnstable] means that the chain clearly drifts up: over those levels its
// probability grows by a factor above 1e250, or it moves up and down at exactly equal rates,
// and hundreds of further levels up to the range of int agree. A chain that only seems
// unstable, or needs more levels than can be solved, gives [ergodic.ErrNotConverged].
// No finite search can know a rule at every level, so where the rates stop changing,
// prefer [Homogeneous], which decides stability exactly. If Settings.MaxIterations is set,
// it is the number of truncations to try, and replaces the limits on levels and work.
//
// # Accuracy and cost
//
// No solver here subtracts, so a probability of 1e-200 has as many correct digits as
// one of 0.5, and one of 1e-5000 has an accurate logarithm. A Chain is solved by the
// [Method] of least estimated cost, which makes use of sparse blocks.
package qbd
