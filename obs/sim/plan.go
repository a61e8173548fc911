package sim

import (
	"fmt"

	"github.com/ergodic/ergodic/obs/internal/check"
)

// Plan says how to simulate. A zero field means the default.
//
// Work is counted in events. An event is one step of a simulator, such as an
// arrival, a departure or a retry, and takes some tens of nanoseconds.
type Plan struct {
	// Seed chooses the random numbers. Different seeds give independent runs.
	Seed uint64

	// Precision, if not 0, stops the run once the 95% intervals of the model's
	// main measures are within this fraction of their means, and each rests on
	// 100 occurrences. It must be below 1. The intervals are widened a little, to
	// make up for stopping when they happen to be narrow.
	Precision float64

	// Events is the budget, over all replications and with their warm-up. The
	// default is 1e9 if Precision is set. Otherwise it is 1e7, or up to 1e9 for
	// a switch that is slow to warm up.
	Events int64

	// Replications is the number of independent runs that share the budget and
	// whose spread gives the intervals. It must be at least 2. The default
	// is 16.
	Replications int

	// WarmUp is the number of events at the start of each replication that are
	// not measured. By default it is what the switch's slowest rate calls for,
	// and grows to about a tenth of a long run.
	WarmUp int64

	// Lengths replaces the exponential packet lengths of SharedConverters and
	// Segmentation. The other models refuse it.
	Lengths Lengths
}

// Run says what a simulation did.
type Run struct {
	// Events counts the events of all replications, with their warm-up. A slot
	// is always finished, so a slotted model can pass its budget by a little.
	Events int64

	// Replications is the number of independent runs.
	Replications int

	// WarmUp is the number of events of each replication that were not
	// measured.
	WarmUp int64

	// WarmedUp is false if the default warm-up had to be cut to half of the
	// budget. The estimates may then lean towards an empty switch by more than
	// their intervals show.
	WarmedUp bool

	// Precise reports whether Plan.Precision was set and reached.
	Precise bool
}

const (
	defaultReplications = 16
	shortBudget         = 1e7
	longBudget          = 1e9
)

// complete checks the plan and fills in its replications and budget, for a
// model whose default warm-up takes so many events.
func (p Plan) complete(warmUp float64) (Plan, error) {
	switch {
	case !(p.Precision >= 0 && p.Precision < 1):
		return p, check.Invalid(fmt.Sprintf("Plan.Precision is %v, outside [0, 1)", p.Precision))
	case p.Events < 0:
		return p, check.Invalid(fmt.Sprintf("Plan.Events is %d, less than 0", p.Events))
	case p.WarmUp < 0:
		return p, check.Invalid(fmt.Sprintf("Plan.WarmUp is %d, less than 0", p.WarmUp))
	case p.Replications < 0 || p.Replications == 1:
		return p, check.Invalid(fmt.Sprintf("Plan.Replications is %d, less than 2", p.Replications))
	}
	if p.Replications == 0 {
		p.Replications = defaultReplications
	}
	if p.WarmUp > 0 {
		warmUp = float64(p.WarmUp)
	}
	switch {
	case p.Events > 0:
	case p.Precision > 0:
		p.Events = longBudget
	default:
		p.Events = int64(min(max(shortBudget, 4*warmUp*float64(p.Replications)), longBudget))
	}
	if warmUp := max(p.WarmUp, 1); p.Events/int64(p.Replications) <= warmUp {
		return p, check.Invalid(fmt.Sprintf("Plan.Events is %d, which leaves nothing to measure after %d replications with a warm-up of %d",
			p.Events, p.Replications, warmUp))
	}
	return p, nil
}
