package main

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
)

func TestPrints(t *testing.T) {
	for name, c := range map[string]struct {
		args, stdin, note string
		states            []string
		want              []float64
	}{
		"probabilities": {args: "weather.csv", states: []string{"sunny", "cloudy", "rainy"}, want: []float64{45. / 94, 25. / 94, 24. / 94}},
		"rates by sums": {args: "-", stdin: "2 2\n0 1 2\n1 0 6\n", note: "as rates", states: []string{"0", "1"}, want: []float64{0.75, 0.25}},
		"rates by flag": {args: "- -kind rates", stdin: "0.5,0.2\n0.6,0.4\n", states: []string{"0", "1"}, want: []float64{0.75, 0.25}},
		"counts":        {args: "-normalize -transpose -", stdin: "8,3\n2,2\n", states: []string{"0", "1"}, want: []float64{0.75, 0.25}},
		"columns":       {args: "-where g=1 -from x -to y -value rate -", stdin: "y,x,rate,g\nb,a,1,1\na,b,3,1\na,b,9,2\n", states: []string{"a", "b"}, want: []float64{0.75, 0.25}},
		"logarithms": {
			args: "-log -", stdin: "from,to,rate\n\"a\tb\",c,1e-300\nc,\"a\tb\",1e300\n",
			states: []string{`"a\tb"`, "c"}, want: []float64{0, -600 * math.Ln10},
		},
	} {
		t.Run(name, func(t *testing.T) {
			var stdout, stderr strings.Builder
			require.Zero(t, run(t.Context(), strings.Fields(c.args), strings.NewReader(c.stdin), &stdout, &stderr), stderr.String())
			require.Contains(t, stderr.String(), c.note)
			require.Equal(t, c.note == "", stderr.Len() == 0)
			lines := strings.Split(strings.TrimSuffix(stdout.String(), "\n"), "\n")
			require.Len(t, lines, len(c.want))
			for i, line := range lines {
				state, text, _ := strings.Cut(line, "\t")
				got, err := strconv.ParseFloat(text, 64)
				require.NoError(t, err)
				require.Equal(t, c.states[i], state)
				require.InDelta(t, c.want[i], got, 1e-15*max(1, math.Abs(got)))
			}
		})
	}
}

func TestFails(t *testing.T) {
	for _, c := range []struct {
		args, stdin, message string
		status               int
	}{
		{"", "", "usage", 2},
		{"a b", "", "usage", 2},
		{"-unknown a", "", "usage", 2},
		{"missing.csv", "", "missing.csv", 1},
		{"-kind odds -", "1", `"odds"`, 1},
		{"-", "0.5,0.5\n0.5,x\n", `line 2: "x" is not a number`, 1},
		{"-", "from,to,p\na,a,1\nb,b,1\n", `state "a" never reaches state "b"`, 1},
		{"funnel.csv", "", "-absorb prints", 1},
		{"-absorb weather.csv", "", "no transient state", 1},
		{"-target snowy weather.csv", "", `"snowy"`, 1},
		{"-memory 1 -", "100000 1\n0 0 1\n", "-memory sets", 1},
		{"-memory -1 -", "", "-memory is -1", 2},
	} {
		var stdout, stderr strings.Builder
		require.Equal(t, c.status, run(t.Context(), strings.Fields(c.args), strings.NewReader(c.stdin), &stdout, &stderr), c.args)
		require.Contains(t, stderr.String(), c.message)
		require.Empty(t, stdout.String())
	}
}

func TestAbsorbingChains(t *testing.T) {
	// A unit wears at rate 2, and is then repaired at rate 3 or lost at rate 1. Being worn costs 10.
	const unit = "# Transitions (CTMC)\n3 3\n0 1 2\n1 0 3\n1 2 1\n0=\"init\" 1=\"lost\"\n0: 0\n2: 1\n# State rewards\n3 1\n1 10\n"
	for args, want := range map[string]string{
		"-absorb funnel.csv":                        "from steps P(paying) P(left)|new 2.5 0.375 0.625|trial 2 0.5 0.5",
		"-absorb -start new funnel.csv":             "from steps P(paying) P(left)|new 2.5 0.375 0.625",
		"-absorb -start trial -log funnel.csv":      "from steps P(paying) P(left)|trial 0.69314718056 -0.69314718056 -0.69314718056",
		"-target paying -start new funnel.csv":      "from steps P(paying)|new +Inf 0.375",
		"-target lost -start init -reward reward -": "from time reward P(lost)|0 3 10 1",
		"-reward reward -":                          "reward 0",
	} {
		var stdout, stderr strings.Builder
		require.Zero(t, run(t.Context(), strings.Fields(args), strings.NewReader(unit), &stdout, &stderr), stderr.String())
		var rows []string
		for line := range strings.Lines(stdout.String()) {
			cells := strings.Split(strings.TrimSpace(line), "\t")
			for k, cell := range cells {
				if x, err := strconv.ParseFloat(cell, 64); err == nil {
					cells[k] = strconv.FormatFloat(x, 'g', 12, 64)
				}
			}
			rows = append(rows, strings.Join(cells, " "))
		}
		require.Equal(t, want, strings.Join(rows, "|"), args)
	}
}

func TestProgressLineMakesWayForOutput(t *testing.T) {
	var screen strings.Builder
	line := &progressLine{to: &screen}
	line.show(ergodic.Progress{Stage: "read", Done: 1, Total: 2})
	_, err := line.before(&screen).Write([]byte("a"))
	require.NoError(t, err)
	require.Equal(t, "\rread: 1 of 2\r            \ra", screen.String())
	require.False(t, isTerminal(&screen))
}
