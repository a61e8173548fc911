// Package ctmc solves finite Markov chains in continuous time, whatever their
// structure. It shares its solvers and results with package [dtmc], whose comment
// describes their accuracy and how large chains are solved.
//
// # Writing a chain
//
// A state is a value of any comparable type, and a rule lists the moves out of it and
// their rates. There is no diagonal to write and no index to compute. [Explore]
// follows the rule from one state, and finds all the others:
//
//	type state struct{ first, second int }
//	chain, err := ctmc.Explore(ctx, state{}, func(s state, to func(state, float64)) {
//		if s.first < 50 {
//			to(state{s.first + 1, s.second}, 0.9)
//		}
//		if s.first > 0 && s.second < 50 {
//			to(state{s.first - 1, s.second + 1}, 1)
//		}
//		if s.second > 0 {
//			to(state{s.first, s.second - 1}, 1)
//		}
//	}, nil)
//
// [FromMatrix] and [FromTriplets] give chains whose states are ints.
// [Estimate] fits a chain to observed paths. [Chain.WithRule] makes a sweep over a parameter cheaper.
//
// # What to ask it
//
//   - Where is it in the long run? [Chain.Stationary], or with several closed classes
//     [Chain.StationaryPerClass] and [Chain.LongRun].
//   - Where is it at time t? [Chain.At], [Chain.AtTimes] for a curve, and [Chain.AtVarying]
//     if the rates change with time. Where has it been until then? [Chain.Average].
//   - Will it reach these states, how soon, and at what cost? [Chain.HittingProbs],
//     [Chain.PassageTimes] and [Chain.Rewards]. By time t? [Chain.FirstPassage].
//   - What does it earn? [Chain.Accumulated], [Chain.Discounted] and [Chain.Flow].
//   - Which parameter matters? [Chain.Sensitivity] and [Chain.PassageSensitivity].
//   - How slowly does it settle? [Chain.RelaxationTime] and [Chain.QuasiStationary].
//   - Where will it end? [Chain.Absorption].
//   - How is it connected? [Chain.Classes].
//   - What might it do? [Chain.Path].
//   - What is it in discrete time? [Chain.Embedded] and [Chain.Uniformized].
package ctmc
