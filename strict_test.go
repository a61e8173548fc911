package ergodic_test

import (
	"encoding/json"
	"fmt"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/qbd/fluid"
	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

func ExampleUnmarshalStrict() {
	var network closednet.Network
	err := ergodic.UnmarshalStrict([]byte(`{"Classes": [{"Population": 5, "Visit": [1, 4]}]}`), &network)
	fmt.Println(err)
	// Output: invalid input: unknown key "Visit" in Classes[0]
}

// misspellEachKey checks that text reads as json.Unmarshal reads it, and that it is
// refused by name with any one key misspelt.
func misspellEachKey[T any](t *testing.T, text string) {
	var strict, lenient T
	require.NoError(t, ergodic.UnmarshalStrict([]byte("\ufeff\n"+text), &strict))
	require.NoError(t, json.Unmarshal([]byte(text), &lenient))
	require.Equal(t, lenient, strict)
	for _, at := range regexp.MustCompile(`"\w+":`).FindAllStringIndex(text, -1) {
		key := text[at[0]:at[1]-2] + `x"`
		err := ergodic.UnmarshalStrict([]byte(text[:at[0]]+key+text[at[1]-1:]), new(T))
		require.ErrorIs(t, err, ergodic.ErrInvalid, key)
		require.ErrorContains(t, err, "unknown key "+key)
	}
}

func TestStrictNamesEveryMisspeltKey(t *testing.T) {
	misspellEachKey[obs.SharedConverters](t, `{"Wavelengths": 8, "converters": 3, "Arrivals": {"D0": [[-6.5,1],[1,-1]], "D1": [[5.5,0],[0,0]]}, "ServiceRate": 1.25}`)
	misspellEachKey[obs.JumpStart](t, `{"Converters": true, "Users": [{"Count": 3}, {"Source": {"IdleRate": 1}}]}`)
	misspellEachKey[obs.Broadcast](t, `{"Sources": [[{"P": [[1]], "Arrival": [0.5]}]], "Schedule": {"FrameSlots": 2, "Tuning": 0}}`)
	misspellEachKey[queue.Station](t, `{"Arrivals": 3, "Service": {"Alpha": [1], "T": [[-2]], "Exit": [2]}, "Servers": 2}`)
	misspellEachKey[queue.Station](t, `{"Arrivals": null, "Service": {"Alpha": [7], "T": [[2]], "Exit": null}}`)
	misspellEachKey[dph.PH](t, `{"Zero": 0, "Alpha": [1], "T": [[0.5]]}`)
	misspellEachKey[fluid.Queue](t, `{"Generator": [[-1,1],[1,-1]], "Drifts": [1,-2], "Capacity": 0}`)
	misspellEachKey[closednet.Network](t, `{
		"Stations": [{"Kind": "delay", "Times": [10], "Servers": 0}, {"Kind": "retrial", "Servers": 3, "RetryRate": 1,
			"Service": [{"Alpha": [1], "T": [[-2]]}, 0.5, {"Alpha": [1], "T": [[-3]]}]}],
		"Classes": [{"Population": 2, "Visits": [1,1]}, {"Routing": [[0,1],[1,0]]}], "Plan": {"Seed": 1}}`)

	type study struct {
		queue.Station
		Name string `json:"title"`
		When time.Time
		Raw  json.RawMessage
		Best *obs.Design
	}
	misspellEachKey[study](t, `{"Servers": 1, "title": "{a}", "When": "2020-01-02T03:04:05Z", "Raw": [1], "Best": {"Blocking": 0.1}}`)
	require.NoError(t, ergodic.UnmarshalStrict([]byte(`{"a": {"Raw": {"any": 1}}, "A": {}}`), new(map[string]study)))
}

func TestStrictGivesThePlace(t *testing.T) {
	for text, want := range map[string]string{
		`{"Method": "mva", "method": ""}`:                             `key "method" is given twice`,
		`{"Classes": [{"Visits": [1], "Visits": [2]}]}`:               `key "Visits" is given twice in Classes[0]`,
		`{"Classes": [{}, {"Population": 2.5}]}`:                      "expected a whole number in Classes[1].Population, and found number 2.5",
		`{"Classes": {}}`:                                             "expected an array in Classes, and found object",
		`{"Stations": [{"Kind": "shop", "Times": [1]}]}`:              `Stations[0]: closednet: there is no Kind of station "shop"`,
		`{"Stations": [{"Kind": "queue", "Service": [{"Beta": 1}]}]}`: `unknown key "Beta" in Stations[0].Service[0]`,
		`{"Plan": {"Sead": 1}}`:                                       "the keys are: Seed, Precision, Events",
		`{} {}`:                                                       "malformed JSON at byte 4",
		``:                                                            "malformed JSON",
	} {
		err := ergodic.UnmarshalStrict([]byte(text), new(closednet.Network))
		require.ErrorIs(t, err, ergodic.ErrInvalid, text)
		require.ErrorContains(t, err, want)
	}
	require.ErrorIs(t, ergodic.UnmarshalStrict([]byte("{}"), nil), ergodic.ErrInvalid)
	require.ErrorIs(t, ergodic.UnmarshalStrict([]byte("{}"), closednet.Network{}), ergodic.ErrInvalid)
}

func TestStrictRefusesNullForANumber(t *testing.T) {
	var model struct {
		Rates   [][]float64
		Limit   *int
		Service []phase.PH
	}
	for text, place := range map[string]string{
		`{"Rates": [null, [1, null]]}`:                                 "Rates[1][1]",
		`{"Service": [{"Alpha": [1, 0], "T": [[-1, null], [0, -1]]}]}`: "Service[0].T[0][1]",
	} {
		err := ergodic.UnmarshalStrict([]byte(text), &model)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, "expected a number in "+place+", and found null")
	}
	const absent = `{"Rates": [null], "Limit": null, "Service": [null, {"Alpha": [1], "T": [[-1]], "Exit": null}]}`
	assert.NoError(t, ergodic.UnmarshalStrict([]byte(absent), &model))
}
