package markov

import (
	"sync"
	"sync/atomic"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/iterate"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// graph remembers what depends only on where a chain has moves. Chains that differ
// only in their values share one. No caller waits for another's long work, which
// it could not cancel: two may both do it.
type graph struct {
	classes atomic.Pointer[sparse.Classes]
	plan    atomic.Pointer[keptPlan] // for the only closed class

	cyclesOnce sync.Once
	cycles     cycles
}

// keptPlan is a plan, or the finding that none fits, under a limit on memory.
type keptPlan struct {
	plan    *elim.Plan
	refusal error
	memory  float64
}

func (g *graph) classify(j *job.Job, m *sparse.Matrix) (*sparse.Classes, error) {
	if known := g.classes.Load(); known != nil {
		return known, nil
	}
	classes, err := sparse.Classify(j, m)
	if err != nil {
		return nil, err
	}
	g.classes.Store(&classes)
	return &classes, nil
}

// analyze is elim.Analyze on the chain's only closed class. g may be nil.
func (g *graph) analyze(j *job.Job, m *sparse.Matrix) (*elim.Plan, error) {
	if g == nil {
		return elim.Analyze(j, m)
	}
	if known := g.plan.Load(); known != nil && known.memory == j.Room() {
		return known.plan, known.refusal
	}
	plan, err := elim.Analyze(j, m)
	if err == nil || iterate.Recoverable(err) {
		g.plan.Store(&keptPlan{plan, err, j.Room()})
	}
	return plan, err
}

// cycles holds the periodic structure of every communicating class.
type cycles struct {
	period []int32 // by class; 0 if it has no cycle
	depth  []int32 // by state: the length of a path from the first state of its class
}

// findCycles searches each class breadth first. Its period is the greatest common
// divisor of the amounts by which its moves fail to go one level deeper (Denardo,
// "Periods of connected networks and powers of nonnegative matrices", 1977).
func findCycles(m *sparse.Matrix, classes *sparse.Classes) cycles {
	c := cycles{period: make([]int32, len(classes.Closed)), depth: make([]int32, m.Len())}
	seen, queue := make([]bool, m.Len()), make([]int32, 0, m.Len())
	for root, class := range classes.Of {
		if seen[root] {
			continue
		}
		seen[root], queue = true, append(queue[:0], int32(root))
		var period int32
		for head := 0; head < len(queue); head++ {
			cols, _ := m.Row(int(queue[head]))
			next := c.depth[queue[head]] + 1
			for _, to := range cols {
				switch {
				case classes.Of[to] != class:
				case !seen[to]:
					seen[to], c.depth[to], queue = true, next, append(queue, to)
				case period != 1:
					for rest := next - c.depth[to]; rest != 0; {
						period, rest = rest, period%rest
					}
				}
			}
		}
		c.period[class] = period
	}
	return c
}
