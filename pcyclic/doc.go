// Package pcyclic solves periodic, or p-cyclic, Markov chains.
//
// Such a chain goes round a fixed cycle of slots, and its moves depend on the slot:
// a queue at a traffic light, a buffer that is served in some slots of a frame, a
// stock that is refilled on Mondays. Its transition matrix has one block for each
// slot. With three slots it is
//
//	⎡ 0   P₀  0  ⎤
//	⎢ 0   0   P₁ ⎥
//	⎣ P₂  0   0  ⎦
//
// The slots may have different numbers of states, so the blocks may be rectangular.
//
// # Giving a chain
//
// Write the moves as a rule in a [Chain], or pass the blocks to [FromBlocks], or let
// [FromDTMC] find the period of a chain of package dtmc.
// [Chain.Stationary] returns a [Distribution].
//
// A slot need not be a unit of time. If several things happen independently in one
// step, give each a slot of its own: a state then has the sum of their outcomes as
// its moves, and not their product.
//
// # Reading the result
//
// The distribution at step t of a periodic chain has no limit, but the distribution
// in each slot does: it is [Distribution.Conditional]. [Distribution.Prob] is the
// joint probability of a slot and a state, which is that divided by the period, and
// [Distribution.Mean] averages over the whole period.
//
// # Methods
//
// Watched in one slot only, the chain moves by the product of its blocks, such as
// P₀P₁P₂. [Product] forms that product at the smallest slot, solves it, and carries
// the result round the period, so its time and memory are linear in the period.
// Where the product would be large and full, [Sparse] works on the whole chain, and
// [GaussSeidel] sweeps round the period. The choice is made by estimated cost, unless
// [Chain].Method names one. See Stewart, "Introduction to the Numerical Solution of
// Markov Chains", 1994, chapter 7.
//
// The direct methods never subtract, and a product that float64 cannot hold is formed
// with a wider exponent. The sweeps stop on the relative error of every probability.
// So a probability of 1e-5000 is as accurate as one of 0.5.
package pcyclic
