package obs_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
)

// matchReference solves each case of a file in a subtest, after a round trip of the model
// through JSON, and compares the result with Want. Pass a method expression as
// solve, such as obs.Slotted.Solve. If skip is not nil, it names cases to omit.
func matchReference[M, R any](t *testing.T, path string, solve func(M, context.Context, *ergodic.Settings) (R, error), skip func(reference.Case[M]) bool) {
	t.Helper()
	for _, c := range reference.Load[M](t, path) {
		if skip != nil && skip(c) {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			result, err := solve(reference.RoundTrip(t, c.Input), t.Context(), nil)
			require.NoError(t, err)
			got := reference.NumbersOf(t, result)
			require.NotEmpty(t, c.Want)
			for field, want := range c.Want {
				if assert.Contains(t, got, field) {
					assert.InDelta(t, want, got[field], c.Rtol*math.Abs(want), field)
				}
			}
		})
	}
}

// nearTruth solves the cases of a file of real switches whose names contain one of the
// given strings. Each measure must be within its bound of the true interval.
func nearTruth[M, R any](t *testing.T, file string, solve func(M, context.Context, *ergodic.Settings) (R, error), bound func(field string) float64, names ...string) {
	t.Helper()
	ran := 0
	for _, c := range reference.Load[M](t, "testdata/"+file) {
		if !slices.ContainsFunc(names, func(name string) bool { return strings.Contains(c.Name, name) }) {
			continue
		}
		ran++
		res, err := solve(c.Input, t.Context(), nil)
		require.NoError(t, err, c.Name)
		got := reference.NumbersOf(t, res)
		for field, want := range c.Want {
			assert.InDelta(t, want, got[field], bound(field)*want+c.CI95[field], "%s: %s", c.Name, field)
		}
	}
	require.GreaterOrEqual(t, ran, len(names))
}

func clusteredNearTruth(t *testing.T, names ...string) {
	nearTruth(t, "true-segmentation.json", func(m obs.Segmentation, ctx context.Context, settings *ergodic.Settings) (obs.SegmentationResult, error) {
		m.Method = obs.Clustered
		return m.Solve(ctx, settings)
	}, func(string) float64 { return 0.05 }, names...)
}

func broadcastNearTruth(t *testing.T, names ...string) {
	nearTruth(t, "true-broadcast.json", obs.Broadcast.Solve, func(string) float64 { return 0.1 }, names...)
}

func jumpStartNearTruth(t *testing.T, names ...string) {
	nearTruth(t, "true-jumpstart.json", obs.JumpStart.Solve, func(field string) float64 {
		if strings.HasPrefix(field, "UserWait") {
			return 0.1
		}
		return 0.05
	}, names...)
}

// These are the quick cases. The long tests have them all.
func TestNearTheRealSwitches(t *testing.T) {
	clusteredNearTruth(t, "W=8,", "W=32, d=1,")
	broadcastNearTruth(t, "C=4, buffers 4/4", "buffers 10/10", "steady")
	jumpStartNearTruth(t, "two camps", "smooth and bursty")
}
