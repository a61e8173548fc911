package main

import (
	"encoding/csv"
	"encoding/xml"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryFigureOfResultsIsListed(t *testing.T) {
	want := map[string][]float64{
		"converters": steps(2, 10, 1), "segmentation": steps(4, 15, 1), "slotted": append(steps(3, 4, 1), steps(6, 13, 1)...),
		"broadcast": steps(7, 12, 1), "jumpstart": steps(9, 21, 1),
	}
	for model, numbers := range want {
		figures, err := choose(model)
		require.NoError(t, err)
		require.Len(t, figures, len(numbers), model)
		for k, f := range figures {
			require.EqualValues(t, numbers[k], f.number, model)
			require.NotEmpty(t, f.title, f.name)
			for _, p := range f.panels {
				require.True(t, p.x.label != "" && p.y.label != "" && len(p.series) > 0, f.name)
			}
		}
	}
}

// numbers returns y by series, source and x, from the CSV of a figure.
func numbers(t *testing.T, name string) map[string]float64 {
	text, err := os.ReadFile(name)
	require.NoError(t, err)
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	require.NoError(t, err)
	ys := map[string]float64{}
	for _, row := range rows[1:] {
		if row[6] != "" {
			ys[strings.Join([]string{row[0], row[1], row[4], row[5]}, "|")], err = strconv.ParseFloat(row[6], 64)
			require.NoError(t, err)
		}
	}
	return ys
}

func TestOneFigureOfEachPaper(t *testing.T) {
	out := t.TempDir()
	var log strings.Builder
	only := "converters-08,segmentation-06,slotted-06,broadcast-07,jumpstart-12"
	require.NoError(t, run(t.Context(), options{out: out, only: only, format: "svg", events: 1e4}, &progress{to: &log}))
	require.Contains(t, log.String(), "[5/5] jumpstart-12")

	for name := range strings.SplitSeq(only, ",") {
		text, err := os.ReadFile(filepath.Join(out, name+".svg"))
		require.NoError(t, err)
		require.NoError(t, xml.Unmarshal(text, new(struct{})))
		require.NotContains(t, string(text), "NaN")
		require.Equal(t, name == "broadcast-07" || name == "jumpstart-12", strings.Contains(string(text), "omits"), name)
	}
	// The cheapest port at α = 6 is (64, 14). Without conversion, contention is the
	// load. The wait is from an independent solution of Marie's method.
	require.Equal(t, 14.0, numbers(t, filepath.Join(out, "converters-08.csv"))["|cheapest, α = 6|computed|64"])
	require.InEpsilon(t, 0.35, numbers(t, filepath.Join(out, "segmentation-06.csv"))["|d = 0|computed|0.35"], 1e-10)
	require.InEpsilon(t, 9.40454993031, numbers(t, filepath.Join(out, "jumpstart-12.csv"))["|c²(A) = 100|computed|15"], 1e-6)
}

func TestSimulatedPointsLieOnExactLines(t *testing.T) {
	out := t.TempDir()
	o := options{out: out, only: "slotted-06", format: "png", simulate: true, events: 2e5}
	require.NoError(t, run(t.Context(), o, &progress{to: io.Discard}))
	ys := numbers(t, filepath.Join(out, "slotted-06.csv"))
	for _, series := range []string{"|W = 2, high priority|", "|W = 8, low priority|"} {
		require.InEpsilon(t, ys[series+"computed|0.8"], ys[series+"simulated|0.8"], 0.05)
	}
	f, err := os.Open(filepath.Join(out, "slotted-06.png"))
	require.NoError(t, err)
	defer f.Close()
	_, err = png.Decode(f)
	require.NoError(t, err)
}

func TestBroadcastSourcesHaveThePapersRates(t *testing.T) {
	b, err := network(6, 1)
	require.NoError(t, err)
	rates, total := make([]float64, nodes), 0.0
	for node, sources := range b.Sources {
		for _, s := range sources {
			rates[node] += s.Rate()
			total += s.Rate()
		}
	}
	require.InDelta(t, 0.583, rates[0], 1e-12)
	require.InDelta(t, 0.04, rates[7], 1e-12)
	require.InDelta(t, 1.98, total, 0.005)
	require.Equal(t, 12, b.Schedule.FrameSlots)
}

func TestTicksCoverTheData(t *testing.T) {
	require.Equal(t, []float64{0, 0.2, 0.4, 0.6, 0.8, 1}, linearTicks(0.05, 1))
	require.InEpsilonSlice(t, []float64{0.2, 0.5, 1, 2, 5}, logTicks(0.3, 4), 1e-12)
	wide := logTicks(3e-41, 0.5)
	require.InDelta(t, -45, math.Log10(wide[0]), 1e-9)
	require.Equal(t, 1.0, wide[len(wide)-1])
}

func TestBadOptions(t *testing.T) {
	for message, o := range map[string]options{
		`"pdf"`:         {format: "pdf", events: 1e4},
		"-events is -1": {format: "svg", events: -1},
		`"slotted-05"`:  {format: "svg", events: 1e4, only: "slotted-05"},
	} {
		o.out = t.TempDir()
		require.ErrorContains(t, run(t.Context(), o, &progress{to: io.Discard}), message)
	}
}
