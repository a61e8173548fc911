package phase_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/qbd/phase"
)

func TestPlainNumberIsRateOfArrivalsAndMeanOfTime(t *testing.T) {
	var in struct {
		Arrivals phase.MAP
		Service  phase.PH
	}
	require.NoError(t, json.Unmarshal([]byte(`{"Arrivals": 4, "Service": 4}`), &in))
	out, err := json.Marshal(in)
	require.NoError(t, err)
	require.JSONEq(t, `{"Arrivals": {"D0": [[-4]], "D1": [[4]]}, "Service": {"Alpha": [1], "T": [[-0.25]]}}`, string(out))

	require.NoError(t, json.Unmarshal([]byte(`{"Arrivals": -2, "Service": -2}`), &in))
	require.ErrorContains(t, in.Arrivals.Validate(), "-2")
	require.ErrorContains(t, in.Service.Validate(), "the mean is -2")
	require.Error(t, json.Unmarshal([]byte(`{"Service": 1e999}`), &in))
}
