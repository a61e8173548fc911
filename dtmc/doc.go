// Package dtmc solves finite Markov chains in discrete time, whatever their
// structure. Package [github.com/ergodic/ergodic/dtmc/ctmc] is the same for
// chains in continuous time.
//
// # Writing a chain
//
// A state is a value of any comparable type, and a rule lists the moves out of it.
// [Explore] follows the rule from one state, and finds and numbers all the others:
//
//	type stock struct {
//		items   int
//		ordered bool
//	}
//	chain, err := dtmc.Explore(ctx, stock{items: 5}, func(s stock, to func(stock, float64)) {
//		if s.ordered {
//			s.items += 4
//		}
//		for demand, p := range []float64{0.3, 0.5, 0.2} {
//			left := max(s.items-demand, 0)
//			to(stock{left, left < 2}, p)
//		}
//	}, nil)
//
// [FromMatrix], [FromWeights] and [FromTriplets] give chains whose states are ints,
// and package [github.com/ergodic/ergodic/dtmc/chainio] reads them from files.
// [Estimate] fits a chain to observed paths. [Chain.WithRule] makes a sweep over a parameter cheaper.
//
// # What to ask it
//
//   - Where is it in the long run? [Chain.Stationary], or with several closed classes
//     [Chain.StationaryPerClass] and [Chain.LongRun].
//   - Where is it after n steps? [Chain.After], [Chain.AtTimes] for many n, and
//     [Chain.AtVarying] if the probabilities change with time.
//   - Will it reach these states, how soon, and at what cost? [Chain.HittingProbs],
//     [Chain.PassageTimes] and [Chain.Rewards]. Within n steps? [Chain.FirstPassage].
//   - What does it earn? [Chain.Accumulated], [Chain.Discounted] and [Chain.Flow].
//   - Which parameter matters? [Chain.Sensitivity] and [Chain.PassageSensitivity].
//   - How slowly does it settle? [Chain.RelaxationTime] and [Chain.QuasiStationary].
//   - Where will it end? [Chain.Absorption].
//   - How is it connected? [Chain.Classes], [Chain.Period] and [Chain.CyclicClasses].
//   - What might it do? [Chain.Path].
//
// # Accuracy
//
// Stationary distributions and passage times come from an elimination that never
// subtracts. It takes the probability of staying put to be whatever the other moves
// leave, so a move of 1e-17 counts in full although 1 - 1e-17 rounds to 1. A
// probability of 1e-200 has as many correct digits as one of 0.5, and one of 1e-5000
// has an accurate logarithm.
//
// # Large chains
//
// Sparse elimination solves chains of millions of states if a state consists of one or
// two counts, such as the lengths of two queues. With many counts, elimination fills the
// matrix with new entries and iteration is faster. Each call chooses between the two,
// separately for each strong component (communicating class) of the chain.
//
// An iteration stops when it has proved that the relative error of every number in its
// result is below Tolerance. If the chain is nearly decomposable, with parts that are
// only very weakly linked, the error is estimated instead. If no method reaches the
// tolerance, the call returns [ergodic.ErrNotConverged].
//
// Each result reports its [Method] and the [Accuracy] that it reached. [Chain.Using]
// forces a method.
package dtmc
