package markov

import (
	"sync"
	"sync/atomic"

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
