package ergodic_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
)

func TestErrorsWrapTheirSentinels(t *testing.T) {
	for _, tc := range []struct {
		err, sentinel error
		text          string
	}{
		{&ergodic.ReducibleError{Classes: [][]int{{0, 1, 2, 3, 4}, {7}}}, ergodic.ErrReducible, "2 closed classes, with the state indices [0 1 2 3 ...] [7]"},
		{&ergodic.UnstableError{Drift: 0.25}, ergodic.ErrUnstable, "drift is 0.25"},
		{&ergodic.NotConvergedError{Iterations: 9, Estimate: 1e-3, Tolerance: 1e-10}, ergodic.ErrNotConverged, "0.001 at iteration 9"},
		{&ergodic.TooLargeError{What: "a chain", Needed: 6 << 30, Limit: 1 << 20}, ergodic.ErrTooLarge, "a chain needs at least 6 GiB, and the limit is 1 MiB"},
	} {
		require.ErrorIs(t, fmt.Errorf("dtmc: %w", tc.err), tc.sentinel)
		assert.ErrorContains(t, tc.err, tc.text)
	}
}
