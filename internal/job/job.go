// Package job carries the context and the settings of one call into a solver,
// and applies them: cancellation, progress, the memory limit and the workers.
package job

import (
	"context"
	"math"
	"strings"

	"github.com/ergodic/ergodic"
)

// Job is one call into a solver. It is safe for concurrent use.
type Job struct {
	// Settings has its defaults filled in, except for MaxIterations.
	ergodic.Settings

	ctx      context.Context
	held     float64   // bytes of MaxMemory that are taken
	lowered  bool      // whether MaxMemory is a default that the limits of the process lowered
	reporter *reporter // nil without a callback
}

// New checks the settings, which may be nil, and fills in their defaults. It
// fails if ctx is already done.
func New(ctx context.Context, settings *ergodic.Settings) (*Job, error) {
	resolved, err := settings.Resolve(ctx)
	if err != nil {
		return nil, err
	}
	j := &Job{Settings: *resolved, ctx: ctx}
	j.lowered = (settings == nil || settings.MaxMemory == 0) && j.MaxMemory < min(4<<30, math.MaxInt)
	if j.Progress != nil {
		j.reporter = newReporter(j.Progress)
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

// Err returns the context's error once the call is cancelled. It also keeps the user's
// callback from waiting long for a report.
func (j *Job) Err() error {
	if j.reporter != nil {
		j.reporter.remind()
	}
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
func (j *Job) TooLarge(bytes float64, what string) error { return j.refusal(bytes, what) }

// Outgrown is [Job.TooLarge] for work of unknown size, which has come to need so many
// bytes. The clue, if there is one, says why it may have grown.
func (j *Job) Outgrown(bytes float64, what, clue string) error {
	err := j.refusal(bytes, what)
	if j.Fits(bytes) {
		err.Hint = "it has more states or moves than can be numbered"
	}
	err.Partial, err.Hint = true, strings.Trim(clue+"; "+err.Hint, "; ")
	return err
}

func (j *Job) refusal(bytes float64, what string) *ergodic.TooLargeError {
	needed := int64(math.MaxInt64)
	if bytes += j.held; bytes < math.MaxInt64 {
		needed = int64(bytes)
	}
	err := &ergodic.TooLargeError{What: what, Needed: needed, Limit: j.MaxMemory}
	if j.lowered {
		err.Hint = "MaxMemory is not set, and its default is at most half of the memory that the process may use"
	}
	return err
}

// Invalid returns an error that wraps [ergodic.ErrInvalid] and has exactly the
// given message.
func Invalid(message string) error { return invalidError(message) }

type invalidError string

func (e invalidError) Error() string { return string(e) }
func (e invalidError) Unwrap() error { return ergodic.ErrInvalid }
