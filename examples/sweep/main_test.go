package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/examples/internal/batch"
)

func TestMain(m *testing.M) {
	beam.Init()
	m.Run()
}

// TestPipelineAnswersAsOneMachineDoes runs the pipeline on Prism.
func TestPipelineAnswersAsOneMachineDoes(t *testing.T) {
	models, err := os.ReadFile("../solve/models.jsonl")
	require.NoError(t, err)
	models = append([]byte("\ufeffnot JSON\n\n"), models...)
	for k := range 100 {
		models = fmt.Appendf(models, `{"Model": "Station", "Input": {"Arrivals": %d, "Service": 0.0125, "Servers": 1}}`+"\n", k)
	}
	for name, c := range map[string]struct {
		text    []byte
		options batch.Options
	}{
		"solved":    {text: models},
		"simulated": {models, batch.Options{Simulate: true, Plan: batch.Plan{Seed: 1<<63 + 1, Events: 50000}}},
		"empty":     {},
	} {
		t.Run(name, func(t *testing.T) {
			input, output := filepath.Join(t.TempDir(), "in.jsonl"), filepath.Join(t.TempDir(), "out.jsonl")
			require.NoError(t, os.WriteFile(input, c.text, 0o600))
			require.NoError(t, run(t.Context(), input, output, c.options))

			want := ""
			for request, err := range batch.Requests(bytes.NewReader(c.text)) {
				require.NoError(t, err)
				line, _ := c.options.Answer(t.Context(), request)
				want += string(line) + "\n"
			}
			got, err := os.ReadFile(output)
			require.NoError(t, err)
			require.Equal(t, want, string(got))
		})
	}
}

func TestMissingInput(t *testing.T) {
	dir := t.TempDir()
	require.ErrorContains(t, run(t.Context(), filepath.Join(dir, "missing"), filepath.Join(dir, "out"), batch.Options{}), "missing")
	require.ErrorContains(t, run(t.Context(), "", "out", batch.Options{}), "-input")
}
