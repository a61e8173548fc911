package dtmc

// Method names an algorithm.
type Method string

// The methods for stationary distributions.
const (
	// Dense is the elimination of Grassmann, Taksar and Heyman (1985), which never
	// subtracts, in blocks. On n states it takes 2n³/3 flops and 8n² bytes.
	Dense Method = "dense"

	// Sparse is the same elimination in an order that keeps the matrix sparse. A
	// line of n states takes O(n) time, a plane O(n^1.5) and a cube O(n²).
	Sparse Method = "sparse"

	// GaussSeidel balances each state in turn against the flow into it. A sweep
	// takes linear time, and a chain that mixes fast needs a few dozen. The default
	// of MaxIterations is 100,000.
	GaussSeidel Method = "gauss-seidel"

	// BlockGaussSeidel balances blocks of strongly linked states, each by
	// elimination. Its sweeps are fewer and dearer than those of GaussSeidel.
	BlockGaussSeidel Method = "block-gauss-seidel"

	// Accelerated is multilevel aggregation (Horton and Leutenegger, 1994) with the
	// mixing of Anderson (1965). It also copes with chains that mix slowly, nearly
	// fall apart or are nearly periodic. An iteration takes as long as about 40
	// sweeps, and most chains need a few dozen. The default of MaxIterations is 1000.
	Accelerated Method = "accelerated"
)

// The methods for the distribution after some steps or some time. They cannot be
// named in [Chain.StationaryBy].
const (
	// Power multiplies by the transition matrix once for each step, in linear time.
	// It stops early once it is within Tolerance of the chain's limit. The default of
	// MaxIterations is 1e9 steps.
	Power Method = "power"

	// Squaring squares a dense transition matrix, in 2n³ flops for each doubling of
	// the horizon. It never subtracts.
	Squaring Method = "squaring"
)
