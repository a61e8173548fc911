package chainio

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/table"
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

// listed is the most items that a message lists.
const listed = 8

// showAll quotes the first few of some names.
func showAll(names []string) string {
	if len(names) == 0 {
		return "none"
	}
	var shown []string
	for _, name := range names[:min(listed, len(names))] {
		shown = append(shown, show(name))
	}
	if len(names) > listed {
		shown = append(shown, "...")
	}
	return strings.Join(shown, ", ")
}

// count returns "1 row" or "2 rows".
var count = table.Count
