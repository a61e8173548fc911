package closednet_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/qbd/phase"
)

// stored is a network as users keep it. It must open in every release.
const stored = `{"Stations": [
	{"Kind": "delay", "Times": [10, 5]},
	{"Kind": "queue", "Servers": 8, "Times": [4]},
	{"Kind": "queue", "Servers": 2, "Service": [{"Alpha": [1, 0], "T": [[-3, 3], [0, -3]]}]},
	{"Kind": "processor-sharing", "Servers": 1, "Times": [0.5]},
	{"Kind": "load-dependent", "Speeds": [1, 1.5], "Times": [1]},
	{"Kind": "loss", "Servers": 3, "Times": [2]},
	{"Kind": "retrial", "Servers": 1, "RetryRate": 0.1, "Service": [{"Alpha": [1], "T": [[-2]]}]},
	null
], "Classes": [
	{"Population": 3, "Visits": [1, 2]},
	{"Population": 1, "Routing": [[0, 1], [0.25, 0.75]]},
	{"Population": 0}
], "Method": "ham"}`

func TestStoredNetwork(t *testing.T) {
	want := closednet.Network{
		Stations: []closednet.Station{
			closednet.Delay(10, 5), closednet.Queue(8, 4), closednet.PhaseQueue(2, phase.Erlang(2, 3)),
			closednet.ProcessorSharing(1, 0.5), closednet.LoadDependent([]float64{1, 1.5}, 1), closednet.Loss(3, 2),
			closednet.Retrial(1, 0.1, phase.Exponential(2)), {},
		},
		Classes: []closednet.Class{
			{Population: 3, Visits: []float64{1, 2}}, {Population: 1, Routing: mat.NewDense(2, 2, []float64{0, 1, 0.25, 0.75})}, {},
		},
		Method: closednet.HAM,
	}
	var got closednet.Network
	require.NoError(t, json.Unmarshal([]byte(stored), &got))
	assert.Equal(t, want.Classes, got.Classes)
	for _, n := range []closednet.Network{want, got} {
		text, err := json.Marshal(n)
		require.NoError(t, err)
		assert.JSONEq(t, stored, string(text))
	}
}

func TestBadJSON(t *testing.T) {
	for want, text := range map[string]string{
		`Kind of station "fifo"`: `{"Stations": [{"Kind": "fifo"}]}`,
		`Kind of station ""`:     `{"Stations": [{}]}`,
		"no use for Servers":     `{"Stations": [{"Kind": "delay", "Servers": 2}]}`,
		"no use for Times":       `{"Stations": [{"Kind": "retrial", "Times": [1]}]}`,
		"row 1 has 1 elements":   `{"Classes": [{"Routing": [[0, 1], [1]]}]}`,
	} {
		err := json.Unmarshal([]byte(text), new(closednet.Network))
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
	_, err := json.Marshal(closednet.Custom(nil))
	assert.ErrorIs(t, err, ergodic.ErrInvalid)
}
