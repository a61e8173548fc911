package chainio_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/chainio"
)

// Two subjects take the paths 1 1 2 1 and 2 2 1 1.
const panelRows = "1,0,1\n1,1,1\n1,2,2\n1,3,1\n2,0,2\n2,1,2\n2,2,1\n2,3,1\n"

var (
	thirds  = contents{chainio.Probabilities, []string{"1", "2"}, [][]float64{{2. / 3, 1. / 3}, {2. / 3, 1. / 3}}}
	byLines = chainio.Options{Format: chainio.Paths}
)

var observedPaths = []struct {
	text    string
	options chainio.Options
	want    contents
	note    string
}{
	{"ID,Time,State\n" + panelRows, chainio.Options{}, thirds, "8 observations"},
	{"A study\nID,Time,State\n" + panelRows, chainio.Options{Normalize: true}, thirds, ""},
	{"ID,Time,State\n,(h),\n" + panelRows + "Total,12,11\n", chainio.Options{}, thirds, ""},
	{panelRows, chainio.Options{Format: chainio.Panel}, thirds, ""},
	{"wer,wann,was\n" + panelRows, chainio.Options{Format: chainio.Panel}, thirds, ""},
	{"wer,wann,was\n" + panelRows, chainio.Options{ID: "wer", Time: "wann", State: "was"}, thirds, ""},
	{"id,time,state\n2,3,1.0\n1,3,1\n2,2,1\n1,2,2\n2,1,2\n1,1,1\n2,0,2\n1,0,1\n", chainio.Options{}, thirds, ""},
	{"id,time,state\n" + panelRows + "2,4,NA\n2,5,2\n", chainio.Options{}, thirds, "1 missing"},
	{"id,time,state\n" + panelRows + "2,6,2\n", chainio.Options{}, thirds, "1 longer gap"},
	{"status;month\na;2023-01\nb;2023-02\nb;2023-03\na;2023-04\n", chainio.Options{}, ab, ""},
	{"patient,state\nx,a\nx,b\ny,b\ny,b\ny,a\n", chainio.Options{}, ab, ""},
	{"arm,id,t,state\n1,1,0,a\n1,1,1,b\n1,1,2,b\n1,1,3,a\n2,1,0,a\n2,1,1,a\n", chainio.Options{Where: "arm=1"}, ab, ""},
	{"time,state\n0,a\n1,b\n5,b\n7,a\n", chainio.Options{Kind: chainio.Probabilities}, ab, "not evenly"},
	{"time,state\n0,a\n1,b\n5,a\n8,a\n", chainio.Options{Kind: chainio.Rates}, contents{chainio.Rates, ab.names, [][]float64{{0, 0.25}, {0.25, 0}}}, ""},

	{"1 1 2 1\n2 2 1 1\n", byLines, thirds, ""},
	{"a,b,b\nb,a,\n", byLines, ab, ""},
	{"a -> b -> b\nb > a\n", byLines, ab, ""},
	{"who,t1,t2,t3\nx,a,b,b\ny,b,a,\nz,a,NA,a\n", chainio.Options{Format: chainio.Paths, ID: "who"}, ab, ""},
	{"a b\n", byLines, contents{chainio.Probabilities, ab.names, [][]float64{{0, 1}, {0, 1}}}, `"b" has no moves`},
}

func TestObservedPaths(t *testing.T) {
	for _, c := range observedPaths {
		for how, save := range savings {
			got, err := read(save(c.text), c.options)
			require.NoError(t, err, "%s: %s", how, c.text)
			require.Equal(t, c.want, contentsOf(got), "%s: %s", how, c.text)
			require.Contains(t, strings.Join(got.Notes(), "\n"), c.note)
		}
	}
}

func TestDoubtfulPathsAreRefused(t *testing.T) {
	counts := chainio.Options{Normalize: true}
	for _, c := range []struct {
		text    string
		options chainio.Options
		cause   string
	}{
		{panelRows, counts, "format to panel"},
		{"wer,wann,was\n" + panelRows, counts, "format to panel"},
		{"patient,visit,score\n1,0,1\n1,1,3\n2,1,2\n2,2,2\n2,4,2\n", counts, "format to panel"},
		{"time,state\n0,a\n1,b\n5,b\n7,a\n", chainio.Options{}, "not evenly spaced"},
		{"who,time,state\n" + panelRows, chainio.Options{}, "option id"},
		{"id,year,month,state\n1,2020,1,a\n", chainio.Options{}, "option time"},
		{"id,time,state,weight\n1,0,a,3\n1,1,b,3\n", chainio.Options{}, `"weight"`},
		{"id,time,state\n1,1/2/2020,a\n", chainio.Options{}, "or a date"},
		{"x,a,b\ny,b,a\nz,a,a\n", byLines, "option id"},
		{"t1,t2\na,b\nb,a\n", byLines, "header"},
		{"abba\nbaab\n", byLines, "no move to count"},
		{"a,b,b\nb,a\n", chainio.Options{}, "format to paths"},
		{"a,b\n", chainio.Options{Format: chainio.Paths, Transpose: true}, "do not apply"},
	} {
		_, err := read(c.text, c.options)
		require.ErrorIs(t, err, ergodic.ErrInvalid, c.text)
		require.ErrorContains(t, err, c.cause, c.text)
	}
}

func TestALongListOfCountsIsNoPanel(t *testing.T) {
	var text strings.Builder
	for k := range 400 {
		fmt.Fprintf(&text, "%d,%d,%d\n", k/20, k%20, 1+k%7)
	}
	c, err := read(text.String(), chainio.Options{Normalize: true})
	require.NoError(t, err)
	require.Equal(t, 20, c.Len())
}
