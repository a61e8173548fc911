package obs

import "fmt"

// Method names a way of solving a model. In a model it may be empty, and the
// model's Method field says which is then used. In a result, it says which ran.
type Method string

// The methods, each with the models that offer it.
const (
	// Exact solves the model's whole Markov chain, or its product form.
	Exact Method = "exact"

	// RandomPlacement approximates a Segmentation port with limited range by
	// taking its busy wavelengths to be placed at random.
	RandomPlacement Method = "random-placement"

	// Clustered approximates a Segmentation port with limited range, and allows for the
	// clustering of its busy wavelengths. It is far more accurate than RandomPlacement.
	Clustered Method = "clustered"

	// DPH approximates a Slotted switch by giving the number of bursts in a slot
	// a discrete phase-type distribution.
	DPH Method = "dph"

	// Regression approximates a Slotted switch by a line through the logarithms
	// of its loss at three offsets.
	Regression Method = "regression"

	// Decomposition approximates a Broadcast network by solving each queue on
	// its own.
	Decomposition Method = "decomposition"

	// Mixture approximates the receivers of a Broadcast network, and allows for the
	// bursts of the queues that feed them. It is far more accurate than
	// Decomposition.
	Mixture Method = "mixture"

	// Simulation estimates the measures of a JumpStart switch by simulating its
	// closed network with a fixed seed, as closednet.Simulation does.
	Simulation Method = "simulation"

	// Marie approximates a JumpStart switch by Marie's method for closed
	// networks.
	Marie Method = "marie"

	// HAM approximates a JumpStart switch with several classes of users by the
	// heuristic aggregation method, once for each class, as closednet.Tagged does.
	HAM Method = "ham"

	// LargeW approximates a JumpStart switch that has many wavelengths.
	LargeW Method = "large-w"
)

// prefix adds the package's name to *err, unless that is nil. The exported
// functions defer it.
func prefix(err *error) { *err = prefixed(*err) }

func prefixed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("obs: %w", err)
}
