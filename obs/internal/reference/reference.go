// Package reference reads files of values that were computed without this module,
// for the switch models and their simulators. Only tests import it.
package reference

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
)

// Case is one entry of a file: a model and what is known of its result.
type Case[M any] struct {
	Name   string
	Model  string  // the name of M
	Input  M       // the model
	Want   Numbers // fields of the result
	Rtol   float64 // relative error allowed, for computed values
	CI95   Numbers // half-widths of 95% intervals, for simulated values
	Source string  // how Want was found
}

// Numbers holds the numbers of a JSON object by their path, such as "Loss" or
// "TransmitLoss[2][0]".
type Numbers map[string]float64

// UnmarshalJSON collects the numbers of an object, and skips its other values.
func (n *Numbers) UnmarshalJSON(data []byte) error {
	var value any
	err := json.Unmarshal(data, &value)
	*n = Numbers{}
	n.collect("", value)
	return err
}

func (n Numbers) collect(path string, value any) {
	switch value := value.(type) {
	case float64:
		n[strings.TrimPrefix(path, ".")] = value
	case []any:
		for i, item := range value {
			n.collect(fmt.Sprintf("%s[%d]", path, i), item)
		}
	case map[string]any:
		for name, member := range value {
			n.collect(path+"."+name, member)
		}
	}
}

// NumbersOf returns the numbers in the JSON encoding of a result.
func NumbersOf[R any](t testing.TB, result R) Numbers { return recode[Numbers](t, result) }

// Load reads the cases of a file. A field that M lacks is an error.
func Load[M any](t testing.TB, path string) (cases []Case[M]) {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, ergodic.UnmarshalStrict(data, &cases))
	require.NotEmpty(t, cases)
	return cases
}

// RoundTrip returns value as it is after being written as JSON and read back.
func RoundTrip[T any](t testing.TB, value T) T { return recode[T](t, value) }

// recode writes a value as JSON, and reads that as a To.
func recode[To, From any](t testing.TB, value From) (back To) {
	t.Helper()
	data, err := json.Marshal(value)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &back))
	return back
}
