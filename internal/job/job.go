// Package job carries the context and the settings of one call into a solver,
// and applies them: cancellation, progress, the memory limit and the workers.
package job

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"sync"

	"github.com/ergodic/ergodic"
)

// Job is one call into a solver. It is safe for concurrent use.
type Job struct {
	// Settings has its defaults filled in, except for MaxIterations.
	ergodic.Settings

	ctx      context.Context
	held     float64     // bytes of MaxMemory that are taken
	progress *sync.Mutex // nil without a callback
}

// New checks the settings, which may be nil, and fills in their defaults. It
// fails if ctx is already done.
func New(ctx context.Context, settings *ergodic.Settings) (*Job, error) {
	if ctx == nil {
		return nil, Invalid("the context is nil")
	}
	j := &Job{ctx: ctx}
	if settings != nil {
		j.Settings = *settings
	}
	switch {
	case !(j.Tolerance >= 0 && j.Tolerance < 1):
		return nil, Invalid(fmt.Sprintf("Settings.Tolerance is %v, outside [0, 1)", j.Tolerance))
	case j.MaxIterations < 0:
		return nil, Invalid(fmt.Sprintf("Settings.MaxIterations is %d, less than 0", j.MaxIterations))
	case j.MaxMemory < 0:
		return nil, Invalid(fmt.Sprintf("Settings.MaxMemory is %d, less than 0", j.MaxMemory))
	case j.Workers < 0:
		return nil, Invalid(fmt.Sprintf("Settings.Workers is %d, less than 0", j.Workers))
	}
	if j.Progress != nil {
		j.progress = new(sync.Mutex)
	}
	if j.Tolerance == 0 {
		j.Tolerance = 1e-10
	}
	if j.MaxMemory == 0 {
		j.MaxMemory = 4 << 30
	}
	// Go cannot allocate more than this, and panics when asked to.
	j.MaxMemory = min(j.MaxMemory, math.MaxInt, 1<<46)
	if procs := runtime.GOMAXPROCS(0); j.Workers == 0 || j.Workers > 4*procs {
		j.Workers = procs
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return j, nil
}

// Background returns a job with the default settings that is never cancelled,
// for small work inside calls that take no context.
func Background() *Job {
	j, _ := New(context.Background(), nil) // the defaults are valid
	return j
}

// Context returns the context of the call.
func (j *Job) Context() context.Context { return j.ctx }

// Err returns the context's error once the call is cancelled.
func (j *Job) Err() error {
	select {
	case <-j.ctx.Done():
		return j.ctx.Err()
	default:
		return nil
	}
}

// Iterations returns MaxIterations, or fallback if the user set none.
func (j *Job) Iterations(fallback int) int {
	if j.MaxIterations == 0 {
		return fallback
	}
	return j.MaxIterations
}

// Report passes p to the user's callback, if there is one, and returns Err.
func (j *Job) Report(p ergodic.Progress) error {
	if j.Progress != nil {
		j.progress.Lock()
		defer j.progress.Unlock()
		j.Progress(p)
	}
	return j.Err()
}

// Advance adds n to the count of work that several goroutines share, and reports
// p with that count as Done. The counts that the user sees never go down.
func (j *Job) Advance(done *int, n int, p ergodic.Progress) error {
	if j.Progress != nil {
		j.progress.Lock()
		defer j.progress.Unlock()
		*done += n
		p.Done = *done
		j.Progress(p)
	}
	return j.Err()
}

// Fits reports whether so many bytes are within MaxMemory. Sizes are float64 so
// that their products cannot overflow.
func (j *Job) Fits(bytes float64) bool { return bytes <= j.Room() }

// Room returns the bytes of MaxMemory that are not held.
func (j *Job) Room() float64 { return float64(j.MaxMemory) - j.held }

// Holding returns the job for work that is done while the caller holds so many bytes.
func (j *Job) Holding(bytes float64) *Job {
	inner := *j
	inner.held += bytes
	return &inner
}

// TooLarge returns the error for work that needs so many bytes. Here, what
// completes the sentence "... needs at least 5 GiB".
func (j *Job) TooLarge(bytes float64, what string) error {
	needed := int64(math.MaxInt64)
	if bytes += j.held; bytes < math.MaxInt64 {
		needed = int64(bytes)
	}
	return &ergodic.TooLargeError{What: what, Needed: needed, Limit: j.MaxMemory}
}

// Invalid returns an error that wraps [ergodic.ErrInvalid] and has exactly the
// given message.
func Invalid(message string) error { return invalidError(message) }

type invalidError string

func (e invalidError) Error() string { return string(e) }
func (e invalidError) Unwrap() error { return ergodic.ErrInvalid }

// Silent returns a job like j that reports no progress, for the many small solves
// within one stage of a larger.
func (j *Job) Silent() *Job {
	silent := *j
	silent.Progress = nil
	return &silent
}
