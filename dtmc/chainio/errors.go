package chainio

import (
	"fmt"
	"strconv"

	"github.com/ergodic/ergodic"
)

// ParseError is an [ergodic.ErrInvalid] that says where a file is wrong or
// ambiguous.
type ParseError struct {
	Line  int    // counted from 1
	Cause string // what is wrong there
}

// Error gives the line and the cause.
func (e *ParseError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Unwrap returns [ergodic.ErrInvalid].
func (e *ParseError) Unwrap() error { return ergodic.ErrInvalid }

func errAt(line int, cause string) error { return &ParseError{Line: max(line, 1), Cause: cause} }

// show quotes a piece of a file for a message, and cuts it short.
func show(s string) string {
	const limit = 40
	runes := 0
	for i := range s {
		if runes++; runes > limit {
			return strconv.Quote(s[:i]) + "..."
		}
	}
	return strconv.Quote(s)
}

// count returns "1 row" or "2 rows".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
