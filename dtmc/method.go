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
)
