package main

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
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
	} {
		var stdout, stderr strings.Builder
		require.Equal(t, c.status, run(t.Context(), strings.Fields(c.args), strings.NewReader(c.stdin), &stdout, &stderr), c.args)
		require.Contains(t, stderr.String(), c.message)
		require.Empty(t, stdout.String())
	}
}
