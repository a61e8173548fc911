package sim_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/obs/internal/reference"
)

// budget returns so many events, or fewer in a short test.
func budget(events int64) int64 {
	if testing.Short() {
		return events / 4
	}
	return events
}

// agree checks every estimate of a simulated result that want has a value for. It
// allows twice the half-width of the difference, where ci95 holds those of want.
func agree[R any](t *testing.T, want, ci95 reference.Numbers, result R) {
	t.Helper()
	got, compared := reference.NumbersOf(t, result), 0
	for path, mean := range got {
		field, ok := strings.CutSuffix(path, ".Mean")
		value, known := want[field]
		switch count := got[field+".Count"]; {
		case !ok || !known:
		case value == 0:
			assert.Zero(t, count, field)
		case count < 30:
			assert.Less(t, value, 2e-3, "%s was seen only %v times", field, count)
		default:
			compared++
			assert.InDelta(t, value, mean, 2*math.Hypot(got[field+".HalfWidth"], ci95[field])+1e-12*value, field)
			assert.Less(t, got[field+".HalfWidth"], mean/2, field)
		}
	}
	require.NotZero(t, compared)
}
