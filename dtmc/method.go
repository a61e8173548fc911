package dtmc

import "github.com/ergodic/ergodic/internal/box"

// Method names an algorithm. Each call chooses the method that it expects to be fastest, and its
// result reports the choice. [Chain.Using] forces a method instead.
type Method string

// Using returns a chain that shares its data with c, but always uses the given method where that
// applies. For example, [Krylov] applies to [Chain.Stationary] and not to [Chain.After], which
// still chooses its own. Chains derived from the result, as by [Chain.Stopped], choose their own
// too. With an unknown method, every call that solves the chain returns [ergodic.ErrInvalid].
func (c *Chain[S]) Using(method Method) *Chain[S] {
	return box.New[Chain[S]](c.core().Using(string(method)))
}

// Accuracy is the guarantee that comes with a result. Apart from rounding, each number x
// in the result is within Relative·x + Absolute of the truth. The zero Accuracy is that
// of elimination, which has only rounding errors.
type Accuracy struct {
	Relative, Absolute float64

	// Estimated is false if the errors are proved bounds, and true if they are estimates.
	Estimated bool
}

// The methods for stationary distributions, passage and absorption.
const (
	// Dense is the elimination of Grassmann, Taksar and Heyman (1985), which never
	// subtracts, in blocks. On n states it takes 2n³/3 flops and 8n² bytes.
	Dense Method = "dense"

	// Sparse is the same elimination in an order that keeps the matrix sparse. A
	// line of n states takes O(n) time, a plane O(n^1.5) and a cube O(n²). A chain
	// without cycles takes one pass over its moves.
	Sparse Method = "sparse"

	// Krylov is Gauss-Seidel in both directions, accelerated by BiCGSTAB (van der Vorst,
	// 1992). It suits large chains whose state has many components. It stops when it has
	// proved that its error is within Tolerance. An iteration is one sweep over the
	// moves, and the default of MaxIterations is 100,000.
	Krylov Method = "krylov"

	// GaussSeidel is Krylov without the acceleration, on one core. A chain that mixes
	// fast needs a few dozen sweeps.
	GaussSeidel Method = "gauss-seidel"

	// BlockGaussSeidel balances blocks of strongly linked states, each by
	// elimination. Its sweeps are fewer and slower than those of GaussSeidel, and its
	// error is estimated. It runs only when it is named.
	BlockGaussSeidel Method = "block-gauss-seidel"

	// Accelerated is multilevel aggregation (Horton and Leutenegger, 1994) with the
	// mixing of Anderson (1965). It copes with chains that nearly fall apart, however
	// weak the links between their parts, and takes over where Krylov stalls. Its error is
	// estimated. An iteration takes as long as about 100 sweeps, and most chains need a
	// few dozen. The default of MaxIterations is 1000.
	Accelerated Method = "accelerated"
)

// The methods for the distribution after some steps or some time. [Chain.Using] can name
// them, but [Chain.StationaryBy] cannot. Neither subtracts.
const (
	// Power multiplies by the transition matrix once for each step, in linear time. It stops
	// early once it has proved that the chain has settled. The default of MaxIterations is
	// 1e9 steps.
	Power Method = "power"

	// Squaring squares the transition matrix, in at most 2n³ flops for each doubling of the
	// horizon. It takes fewer while most of the matrix is 0.
	Squaring Method = "squaring"
)
