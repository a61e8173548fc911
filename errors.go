package ergodic

import (
	"errors"
	"fmt"
	"strings"
)

// Every error of this module wraps one of these, or the error of a context, a
// reader or a writer. Test for them with [errors.Is].
var (
	// ErrInvalid reports bad input. The message names the field, row or state
	// and its value.
	ErrInvalid = errors.New("invalid input")

	// ErrReducible reports a chain with several closed classes, and so no
	// unique stationary distribution. See [ReducibleError].
	ErrReducible = errors.New("several closed classes")

	// ErrUnstable reports an unbounded chain that drifts away for ever. One that
	// is only suspected of it gives ErrNotConverged.
	// See [UnstableError].
	ErrUnstable = errors.New("unstable")

	// ErrNotConverged reports an iteration that did not reach its tolerance.
	// See [NotConvergedError].
	ErrNotConverged = errors.New("not converged")

	// ErrTooLarge reports work that needs more than [Settings].MaxMemory.
	// See [TooLargeError].
	ErrTooLarge = errors.New("too large")
)

// ReducibleError is an [ErrReducible] that carries the closed classes.
type ReducibleError struct {
	// Classes lists the states of each closed class by index, in ascending
	// order. The package that returns the error says how it numbers states.
	Classes [][]int
}

// Error lists the first few states of the first few classes.
func (e *ReducibleError) Error() string {
	const shown = 4
	var b strings.Builder
	fmt.Fprintf(&b, "no unique stationary distribution: %d closed classes, with the state indices", len(e.Classes))
	for _, class := range e.Classes[:min(shown, len(e.Classes))] {
		if len(class) > shown {
			fmt.Fprintf(&b, " %s ...]", strings.TrimSuffix(fmt.Sprint(class[:shown]), "]"))
		} else {
			fmt.Fprintf(&b, " %v", class)
		}
	}
	if len(e.Classes) > shown {
		b.WriteString(" ...")
	}
	return b.String()
}

// Unwrap returns [ErrReducible].
func (e *ReducibleError) Unwrap() error { return ErrReducible }

// UnstableError is an [ErrUnstable] that carries the drift.
type UnstableError struct {
	// Drift is the mean rate of moving up a level less that of moving down,
	// far from the boundary. A chain is stable when it is negative.
	Drift float64
}

// Error gives the drift.
func (e *UnstableError) Error() string {
	return fmt.Sprintf("unstable: the mean drift is %.6g, and must be negative", e.Drift)
}

// Unwrap returns [ErrUnstable].
func (e *UnstableError) Unwrap() error { return ErrUnstable }

// NotConvergedError is an [ErrNotConverged] that carries the error reached.
type NotConvergedError struct {
	Iterations int     // iterations done
	Estimate   float64 // estimated error when they stopped
	Tolerance  float64 // error that was asked for
}

// Error gives the error reached and the error wanted.
func (e *NotConvergedError) Error() string {
	return fmt.Sprintf("not converged: the error is about %.2g at iteration %d, above the tolerance of %.2g",
		e.Estimate, e.Iterations, e.Tolerance)
}

// Unwrap returns [ErrNotConverged].
func (e *NotConvergedError) Unwrap() error { return ErrNotConverged }

// TooLargeError is an [ErrTooLarge] that carries the size needed.
type TooLargeError struct {
	// What names the work that was refused, such as "a chain of 1e+09 states".
	What string

	// Needed is the least memory that the work needs, in bytes. It saturates at
	// math.MaxInt64.
	Needed int64

	// Limit is the memory allowed, in bytes.
	Limit int64

	// Partial says that the work was stopped before its size was known. Needed is
	// then only what had been counted, and the true need may be far larger.
	Partial bool

	// Hint, if not empty, points to the cause. For a rule whose states do not end, it
	// names the last states found and what in them keeps growing.
	Hint string
}

// Error gives the memory allowed and the memory needed, or says that this is not known.
func (e *TooLargeError) Error() string {
	needed, limit := formatBytes(e.Needed), formatBytes(e.Limit)
	text := fmt.Sprintf("too large: %s needs at least %s, and the limit is %s", e.What, needed, limit)
	if needed == limit || e.Partial {
		text += "; how much it needs in all is not known"
	}
	if e.Hint != "" {
		text += "; " + e.Hint
	}
	return text
}

// Unwrap returns [ErrTooLarge].
func (e *TooLargeError) Unwrap() error { return ErrTooLarge }

func formatBytes(n int64) string {
	units := []string{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"}
	size := float64(n)
	for size >= 1024 {
		size /= 1024
		units = units[1:]
	}
	return fmt.Sprintf("%.4g %s", size, units[0])
}
