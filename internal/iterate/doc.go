// Package iterate solves the equations of a strongly connected chain by iteration,
// where elimination would cost too much. Package solve decides when that is.
//
// # Methods with a bound
//
// [Problem.Krylov] and [Problem.GaussSeidel] hold the solution in wide numbers, and find
// the factors by which to correct it in float64. So the tolerance applies to every
// element, however small. They stop when a vector from below and one from above are
// proved to enclose the solution within the tolerance.
//
// The proof needs the mean number of steps to a given state. Float64 cannot find that
// beyond about 1e13, and there they give ErrNotConverged.
//
// # Methods with an estimate
//
// [Problem.Accelerated] and [Problem.BlockGaussSeidel] only add, multiply and divide
// wide numbers, and have no such limit. They run from two starts that give different
// weights to every part of the chain. Whatever an iteration is slow to correct, it is as
// slow to forget, so the runs stay apart until it is right. They must agree in every
// state, relatively, and their steps must be small for the slowest rate of convergence
// seen.
//
// Results are the same for any number of workers.
package iterate
