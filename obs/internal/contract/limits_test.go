package contract

import (
	"context"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// refusal explores a rule that has no end, and returns the error and the number of
// states that were visited.
func refusal[S comparable](t *testing.T, limit int64, start S, next func(S) S) (refused *ergodic.TooLargeError, visited int64) {
	t.Helper()
	_, err := ctmc.Explore(t.Context(), start, func(s S, to func(S, float64)) {
		visited++
		to(next(s), 1)
	}, &ergodic.Settings{MaxMemory: limit})
	require.ErrorAs(t, err, &refused)
	assert.True(t, refused.Partial)
	assert.ErrorContains(t, err, "how much it needs in all is not known")
	return refused, visited
}

func TestEndlessRulesSayWhatGrows(t *testing.T) {
	type state struct {
		server int8
		Queues [2]int
		log    string
	}
	err, _ := refusal(t, 1<<20, 0, func(n int) int { return n + 1 })
	assert.Regexp(t, `the last states found were \d+, \d+, \d+; the state keeps growing`, err.Hint)
	err, _ = refusal(t, 1<<20, state{}, func(s state) state { return state{server: (s.server + 1) % 100, Queues: [2]int{7, s.Queues[1] - 1}} })
	assert.Regexp(t, `Queues:\[7 -\d+\] log:}; state.Queues\[1\] keeps falling \(to -\d+ so far\)$`, err.Hint)
	err, _ = refusal(t, 1<<20, state{}, func(s state) state { return state{log: s.log + "a"} })
	assert.Contains(t, err.Hint, "the length of state.log keeps growing")
	assert.Less(t, len(err.Hint), 400)
}

func TestMemoryBehindPointersIsCounted(t *testing.T) {
	const limit, size = 4 << 20, 1600
	type (
		flat [size]byte
		deep struct{ bytes []byte }
		both struct {
			n     int
			model *[limit]byte
			own   *deep
		}
	)
	check := func(err *ergodic.TooLargeError, visited int64) {
		t.Helper()
		assert.Contains(t, err.Hint, "pointers")
		assert.InDelta(t, 0.85, float64(visited*size)/limit, 0.15)
	}
	check(refusal(t, limit, new(flat), func(s *flat) *flat { next := *s; return &next }))
	check(refusal(t, limit, both{model: new([limit]byte)}, func(s both) both { return both{0, s.model, &deep{make([]byte, size)}} }))

	// What all the states share is not theirs.
	err, visited := refusal(t, limit, both{model: new([limit]byte)}, func(s both) both { s.n++; return s })
	assert.Greater(t, visited, int64(10_000))
	assert.False(t, strings.Contains(err.Hint, "pointers"), err.Hint)
}

func TestDefaultMemoryFollowsTheProcess(t *testing.T) {
	limit := 4*liveBytes() + 32<<20
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(limit))
	err, _ := refusal(t, 0, [64]int{}, func(s [64]int) [64]int { s[0]++; return s })
	assert.Equal(t, limit/2, err.Limit)
	assert.Contains(t, err.Hint, "MaxMemory is not set")
}

// The index of the states grows many times on the way, and is cancelled while it does.
func TestExploreStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	visited := 0
	_, err := ctmc.Explore(ctx, 0, func(n int, to func(int, float64)) {
		if visited++; n == 1<<17-1 {
			cancel()
		}
		to(n+1, 1)
	}, nil)
	assert.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, 1<<17, visited)
}
