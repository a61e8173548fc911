// Package reference tests the switch models against files of values that were
// computed without this module. Only tests import it.
package reference

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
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
	*n = Numbers{}
	return n.collect("", data)
}

func (n Numbers) collect(path string, data json.RawMessage) error {
	children := map[string]json.RawMessage{}
	switch first := data[0]; {
	case first == '{':
		if err := json.Unmarshal(data, &children); err != nil {
			return err
		}
		if path != "" {
			path += "."
		}
	case first == '[':
		var items []json.RawMessage
		if err := json.Unmarshal(data, &items); err != nil {
			return err
		}
		for i, item := range items {
			children[fmt.Sprintf("[%d]", i)] = item
		}
	case first == '-' || '0' <= first && first <= '9':
		var x float64
		err := json.Unmarshal(data, &x)
		n[path] = x
		return err
	}
	for name, child := range children {
		if err := n.collect(path+name, child); err != nil {
			return err
		}
	}
	return nil
}

// NumbersOf returns the numbers in the JSON encoding of a result.
func NumbersOf[R any](t testing.TB, result R) Numbers {
	t.Helper()
	data, err := json.Marshal(result)
	require.NoError(t, err)
	var n Numbers
	require.NoError(t, json.Unmarshal(data, &n))
	return n
}

// Load reads the cases of a file. A field that M lacks is an error.
func Load[M any](t testing.TB, path string) []Case[M] {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	var cases []Case[M]
	require.NoError(t, decoder.Decode(&cases))
	require.NotEmpty(t, cases)
	return cases
}

// Run solves each case of a file in a subtest, after a round trip of the model
// through JSON, and compares the result with Want. Pass a method expression as
// solve, such as obs.Slotted.Solve. If skip is not nil, it names cases to omit.
func Run[M, R any](t *testing.T, path string, solve func(M, context.Context, *ergodic.Settings) (R, error), skip func(Case[M]) bool) {
	t.Helper()
	for _, c := range Load[M](t, path) {
		if skip != nil && skip(c) {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			result, err := solve(RoundTrip(t, c.Input), t.Context(), nil)
			require.NoError(t, err)
			got := NumbersOf(t, result)
			require.NotEmpty(t, c.Want)
			for field, want := range c.Want {
				if assert.Contains(t, got, field) {
					assert.InDelta(t, want, got[field], c.Rtol*math.Abs(want), field)
				}
			}
		})
	}
}

// RoundTrip returns value as it is after being written as JSON and read back.
func RoundTrip[T any](t testing.TB, value T) T {
	t.Helper()
	data, err := json.Marshal(value)
	require.NoError(t, err)
	var back T
	require.NoError(t, json.Unmarshal(data, &back))
	return back
}
