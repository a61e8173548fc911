package solve

import (
	"errors"
	"sync/atomic"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/iterate"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/order"
	"github.com/ergodic/ergodic/internal/sparse"
)

// trifle is the cost below which a chain is eliminated without a thought of iterating:
// a few hundredths of a second.
const trifle = 1e9

// small reports whether so many states are always eliminated, unless a method is named
// or memory is short.
func small(states int) bool { return order.Cost(float64(states), 0) <= trifle }

// Memo remembers the first look at a chain, which depends only on where it has moves.
// Chains that differ only in their rates can share one. Its zero value is ready for use,
// from any number of goroutines.
type Memo struct{ last atomic.Pointer[outlook] }

// outlook is what is known of a chain before any method has run.
type outlook struct {
	room   float64 // the memory for which this holds
	guess  float64 // at the cost of elimination
	search elim.Search
	plan   *elim.Plan // not nil if elimination is to go first
}

// chooser picks the method for one strongly connected chain.
type chooser struct {
	outlook
	job    *job.Job
	method Method  // as the user named it
	solves float64 // that are still expected with this chain
	spent  float64 // on iterations that have ended

	refusal    error // why elimination is out of the question
	aggregated bool  // whether Krylov has given way to aggregation before
}

// A task is a question that either kind of method can answer.
type task struct {
	eliminate func(*elim.Plan) error
	iterate   func(m Method, check func(spent, remaining float64) error) (relative float64, err error)
}

// newChooser takes the first look at m. memo may be nil.
func newChooser(j *job.Job, m *sparse.Matrix, exit bool, method Method, solves int, memo *Memo) (*chooser, error) {
	c := &chooser{job: j, method: method, solves: float64(solves)}
	c.outlook = outlook{room: j.Room(), search: elim.Search{Moves: m, Exit: exit, Form: method.form()}}
	var err error
	switch {
	case method.direct():
		c.plan, err = c.search.Best(j)
	case method != "":
	case memo == nil:
		err = c.look(m)
	default:
		if known := memo.last.Load(); known != nil && known.room == c.room {
			c.outlook = *known
			c.search.Moves = m
		} else if err = c.look(m); err == nil {
			kept := c.outlook
			kept.search.Moves = nil
			memo.last.Store(&kept)
		}
	}
	return c, err
}

// look sets the plan, if elimination promises to cost no more than twice as much as
// iteration. That much is worth paying for an exact result in a known time.
func (c *chooser) look(m *sparse.Matrix) error {
	affordable := float64(trifle)
	if !small(m.Len()) {
		var depth int
		c.guess, depth = elim.Survey(c.job, m)
		// News must cross the chain several times, and does so a few levels in a sweep.
		sweeps := 60 + 1.2*float64(depth)
		affordable = max(trifle, 2*c.solves*sweeps*iterate.SweepCost(m))
		if c.guess > affordable || c.job.Err() != nil {
			return c.job.Err()
		}
	}
	plan, err := c.search.Improve(c.job, max(affordable, 4*elim.OrderingCost(m)))
	if plan != nil && (small(m.Len()) || c.cost(plan) <= 2*affordable) {
		c.plan = plan
	}
	return err
}

// cost returns the time of all the solves that are expected, by elimination.
func (c *chooser) cost(p *elim.Plan) float64 { return p.Cost() + (c.solves-1)*p.SolveCost() }

// These end an iteration in favour of another method.
var (
	errEliminate = errors.New("elimination is cheaper")
	errAggregate = errors.New("aggregation is cheaper")
)

// solve does a task by the methods that promise to be cheapest, until one succeeds.
func (c *chooser) solve(t task) (Report, error) {
	defer func() { c.solves = max(c.solves-1, 1) }()
	switch {
	case c.method.direct():
		return c.eliminate(t)
	case c.method != "":
		return c.iterate(t, c.method)
	}
	var failure error // of the iterations: a stall says more than a lack of memory
	for queue := []Method{Krylov, Accelerated}; ; {
		if c.plan == nil && len(queue) == 0 && c.refusal == nil {
			c.plan, c.refusal = c.search.Best(c.job)
		}
		if c.plan != nil {
			// The factors may yet outgrow the memory, if they need wide numbers.
			report, err := c.eliminate(t)
			if err == nil {
				return report, nil
			}
			c.plan, c.refusal = nil, err
		}
		if c.refusal != nil && !iterate.Recoverable(c.refusal) {
			return Report{}, c.refusal
		}
		if len(queue) == 0 {
			return Report{}, failure
		}
		report, err := c.iterate(t, queue[0])
		switch {
		case errors.Is(err, errEliminate):
		case errors.Is(err, errAggregate):
			c.aggregated, queue = true, []Method{Accelerated, Krylov}
		case !iterate.Recoverable(err):
			return report, err
		default:
			if queue = queue[1:]; failure == nil || errors.Is(err, ergodic.ErrNotConverged) {
				failure = err
			}
		}
	}
}

func (c *chooser) eliminate(t task) (Report, error) {
	report := Report{Method: c.method, states: c.search.Moves.Len()}
	if c.method == "" {
		if report.Method = Sparse; c.plan.Dense() {
			report.Method = Dense
		}
	}
	return report, t.eliminate(c.plan)
}

// iterate runs an iterative method. Unless the user named it, it ends early once another
// method is cheaper than going on.
func (c *chooser) iterate(t task, method Method) (Report, error) {
	last, ruledOut := 0.0, c.refusal != nil
	check := func(spent, remaining float64) error {
		if spent < last { // one task can take several iterations
			c.spent += last
		}
		last, spent = spent, spent+c.spent
		if c.method != "" {
			return nil
		}
		// Early forecasts are poor, so they count only as far as the past bears them out.
		rival := remaining
		if method.bounded() {
			rival = min(rival, 4*spent)
		}
		if method == Krylov && !c.aggregated && rival > iterate.AcceleratedCost(c.search.Moves) {
			return errAggregate
		}
		if ruledOut {
			return nil
		}
		rival += (c.solves - 1) * (rival + last)
		// An ordering waits longer, the less it promises. But the guess may be far too high and
		// the forecasts too low, so the time already spent earns it a turn as well.
		allowance := max(rival/min(max(4*c.guess/rival, 1), 8), spent/4)
		plan, err := c.search.Improve(c.job, allowance)
		if err == nil && plan != nil && c.cost(plan) < rival {
			c.plan, err = plan, errEliminate
		}
		return err
	}
	relative, err := t.iterate(method, check)
	c.spent += last
	return Report{method, relative, !method.bounded(), c.search.Moves.Len()}, err
}
