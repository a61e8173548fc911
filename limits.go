package ergodic

import (
	"context"
	"fmt"
	"math"
	"runtime"
)

// Resolve checks the settings, which may be nil, and returns a copy with the
// defaults filled in. MaxIterations stays as it is, since its default depends on
// the method. Resolve fails if ctx is nil or already done.
//
// The solvers do this themselves. It is for a model of your own that does work
// before it calls one, and should keep to the caller's limits while it does.
func (s *Settings) Resolve(ctx context.Context) (*Settings, error) {
	s = s.clone()
	switch {
	case ctx == nil:
		return nil, badArgument("the context is nil")
	case !(s.Tolerance >= 0 && s.Tolerance < 1):
		return nil, badArgument(fmt.Sprintf("Settings.Tolerance is %v, outside [0, 1)", s.Tolerance))
	case s.MaxIterations < 0:
		return nil, badArgument(fmt.Sprintf("Settings.MaxIterations is %d, less than 0", s.MaxIterations))
	case s.MaxMemory < 0:
		return nil, badArgument(fmt.Sprintf("Settings.MaxMemory is %d, less than 0", s.MaxMemory))
	case s.Workers < 0:
		return nil, badArgument(fmt.Sprintf("Settings.Workers is %d, less than 0", s.Workers))
	case ctx.Err() != nil:
		return nil, ctx.Err()
	}
	if s.Tolerance == 0 {
		s.Tolerance = 1e-10
	}
	s.MaxMemory = s.memory()
	if procs := runtime.GOMAXPROCS(0); s.Workers == 0 || s.Workers > 4*procs {
		s.Workers = procs
	}
	return s, nil
}

// clone returns a copy of s, which may be nil.
func (s *Settings) clone() *Settings {
	own := new(Settings)
	if s != nil {
		*own = *s
	}
	return own
}

// memory returns MaxMemory, or its default.
func (s *Settings) memory() int64 {
	if s == nil || s.MaxMemory == 0 {
		return defaultMemory()
	}
	return min(s.MaxMemory, math.MaxInt, 1<<46) // Go panics when asked for more
}

// CheckMemory returns a [*TooLargeError] if so many bytes are more than MaxMemory,
// and otherwise nil. The size is a float64 so that the products that lead to it
// cannot overflow. what completes the sentence "... needs at least 5 GiB".
func (s *Settings) CheckMemory(bytes float64, what string) error {
	if bytes <= float64(s.memory()) {
		return nil
	}
	needed := int64(math.MaxInt64)
	if bytes < math.MaxInt64 {
		needed = int64(math.Ceil(bytes))
	}
	return &TooLargeError{What: what, Needed: needed, Limit: s.memory()}
}

// CheckStates returns a [*TooLargeError] if no solver could hold a chain of so
// many states. A model that knows its size can thus be refused at once, before it
// builds tables or explores. A chain that passes may still prove too large.
func (s *Settings) CheckStates(states float64) error {
	bytes := 64 * states // the least that any solver takes
	if !(states < math.MaxInt32) {
		bytes = max(bytes, float64(s.memory())+1) // solvers number states in 32 bits
	}
	if bytes <= float64(s.memory()) {
		return nil
	}
	return s.CheckMemory(bytes, fmt.Sprintf("a chain of %.4g states", states))
}

// badArgument is an [ErrInvalid] with a message of its own.
type badArgument string

func (e badArgument) Error() string { return string(e) }
func (e badArgument) Unwrap() error { return ErrInvalid }
