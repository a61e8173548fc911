// Package progress reports the progress of work that several goroutines share.
package progress

import (
	"context"
	"sync"

	"github.com/ergodic/ergodic"
)

// A Meter counts the work of one stage.
type Meter struct {
	ergodic.Progress
	Report func(ergodic.Progress) // the user's callback, or nil

	mu sync.Mutex
}

// Advance adds n to the work done and reports that. It returns the error of ctx.
func (m *Meter) Advance(ctx context.Context, n int) error {
	if m.Report != nil {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.Done += n
		m.Report(m.Progress)
	}
	return ctx.Err()
}
