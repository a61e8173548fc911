// Package fluid solves fluid queues: buffers that fill and drain at rates that a
// Markov chain sets.
//
// They model traffic whose bursts are long beside its packets, a battery under
// changing supply and demand, or the store between two machines that break down. This
// is a source that sends at the rate 3 while it is on, into a link of rate 1:
//
//	level, err := fluid.Queue{
//		Generator: mat.NewDense(2, 2, []float64{-1, 1, 4, -4}), // off, on
//		Drifts:    []float64{0 - 1, 3 - 1},
//	}.Stationary(ctx, nil)
//
// Then level.Survival(x) is the probability that the buffer holds more than x.
//
// # Method and accuracy
//
// The solver follows the fluid through a layer of the buffer, and doubles the height of
// the layer until it is the whole buffer. For an infinite buffer that is the doubling
// algorithm for the M-matrix Riccati equation of the queue (Guo, Lin and Xu, "A
// structure-preserving doubling algorithm for nonsymmetric algebraic Riccati equation",
// 2006). No step subtracts, so a tail of 1e-200 has as many correct digits as one of
// 0.5, and with Settings.FullRange one of 1e-5000 has an accurate logarithm.
//
// For m states a doubling takes O(m³) time and keeps O(m²) memory. There are about 35
// of them, and one more for each factor of 2 between the fastest and the slowest
// scale of the level. A probability or a quantile then takes O(m²) time for each.
package fluid
