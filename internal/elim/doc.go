// Package elim is the one elimination that every direct solver uses.
//
// # No subtraction
//
// It works on the off-diagonal rates of a chain. Eliminating state k adds
// a[i][k]·a[k][j]/d[k] to a[i][j], where the pivot d[k] is the sum of what remains
// of row k (Grassmann, Taksar and Heyman, "Regenerative analysis and steady state
// distributions for Markov chains", 1985). Every number is then made of sums,
// products and quotients of positive numbers, and has a small relative error.
//
// # Fronts
//
// States are eliminated in blocks. The front of a block is the dense matrix of
// the block and of its border: the later states that it is linked to. Eliminating
// the block leaves the rates among the border, which are added to the front of
// the next block that needs them (Duff and Reid, "The multifrontal solution of
// indefinite sparse symmetric linear equations", 1983). A [Plan] holds the blocks
// and borders. A dense matrix is one front, and block LU has one for each level.
//
// # No underflow
//
// Each row is scaled by a power of two to a sum just below 2**1000, which
// elimination never raises. While every factor of a product is 0 or at least 1,
// no result is below 2**-1000. A front that meets a smaller factor is done again
// in wide numbers, and the next front returns to float64 if its entries allow.
// Solutions are always wide. So results hold over any range, in any order of the
// states, and a zero is always a true zero.
package elim
