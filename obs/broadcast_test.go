package obs_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
)

func TestBroadcastReference(t *testing.T) {
	reference.Run(t, "testdata/broadcast.json", obs.Broadcast.Solve, nil)
}

// The source of each case ends with the losses of the joint chain, to seven digits.
func TestBroadcastTrueLoss(t *testing.T) {
	for _, c := range reference.Load[obs.Broadcast](t, "testdata/simulated-broadcast.json") {
		t.Run(c.Name, func(t *testing.T) {
			if testing.Short() && len(c.Input.Channel) > 3 {
				t.Skip("a large joint chain")
			}
			result, err := c.Input.Solve(t.Context(), nil)
			require.NoError(t, err)
			assert.Equal(t, obs.Exact, result.Method)
			assert.True(t, result.Exact)
			got := reference.NumbersOf(t, result)
			for field, want := range c.Want {
				assert.InDelta(t, want, got[field], 3*c.CI95[field], field)
			}
			var joint []float64
			require.NoError(t, json.Unmarshal([]byte(c.Source[strings.LastIndex(c.Source, "["):]), &joint))
			assert.InEpsilonSlice(t, joint, result.ReceiveLoss, 1e-6)
		})
	}
}
