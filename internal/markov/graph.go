package markov

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/sparse"
)

// graph remembers what depends only on where a chain has moves. Chains that differ
// only in their values share one. No caller waits for another's long work, which
// it could not cancel: two may both do it.
type graph struct {
	classes atomic.Pointer[sparse.Classes]
	memo    solve.Memo // for the only closed class

	cyclesOnce sync.Once
	cycles     sparse.Cycles
}

// classify returns the communicating classes. It fails only if j is cancelled.
func (c *Chain[S]) classify(j *job.Job) (*sparse.Classes, error) {
	if known := c.graph.classes.Load(); known != nil {
		return known, nil
	}
	classes, err := sparse.Classify(j, c.moves)
	if err == nil {
		c.graph.classes.Store(&classes)
	}
	return &classes, err
}

// beginClasses starts a long call that needs the communicating classes.
func (c *Chain[S]) beginClasses(ctx context.Context, settings *ergodic.Settings) (*job.Job, *sparse.Classes, error) {
	j, err := c.begin(ctx, settings)
	if err != nil {
		return nil, nil, err
	}
	classes, err := c.classify(j)
	return j, classes, err
}
