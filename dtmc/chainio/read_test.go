package chainio_test

import (
	"context"
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/dtmc/chainio"
)

// contents is all that a Chain holds.
type contents struct {
	kind   chainio.Kind
	names  []string
	matrix [][]float64
}

func contentsOf(c *chainio.Chain) contents {
	all := contents{kind: c.Kind()}
	for i := range c.Len() {
		row := make([]float64, c.Len())
		for j, value := range c.Moves(i) {
			row[j] = value
		}
		all.names, all.matrix = append(all.names, c.Name(i)), append(all.matrix, row)
	}
	return all
}

func (c contents) named(names ...string) contents { return contents{c.kind, names, c.matrix} }

func read(text string, options chainio.Options) (*chainio.Chain, error) {
	return chainio.Read(context.Background(), strings.NewReader(text), options, nil)
}

var (
	numbers = []string{"0", "1", "2"}
	walk    = contents{chainio.Probabilities, numbers, [][]float64{{0.7, 0.3, 0}, {0, 0, 1}, {0.25, 0.25, 0.5}}}
	abc     = walk.named("a", "b", "c")
	queue   = contents{chainio.Rates, numbers, [][]float64{{0, 1500.5, 0}, {3, 0, 2}, {0, 0.25, 0}}}
	mirror  = contents{chainio.Probabilities, numbers, [][]float64{{0.5, 0.5, 0}, {0.5, 0.25, 0.25}, {0, 0.25, 0.75}}}
	stuck   = contents{chainio.Probabilities, numbers, [][]float64{{0, 0, 1}, {0, 1, 0}, {0, 0, 1}}}
	ring    = contents{chainio.Probabilities, numbers, [][]float64{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}}}
	pair    = contents{chainio.Probabilities, numbers[:2], [][]float64{{0, 1}, {0.5, 0.5}}}
)

const (
	walkRows  = "0.7,0.3,0\n0,0,1\n0.25,0.25,0.5\n"
	abcRows   = "a,0.7,0.3,0\nb,0,0,1\nc,0.25,0.25,0.5\n"
	abcMoves  = "a,a,0.7\na,b,0.3\nb,c,1\nc,a,0.25\nc,b,0.25\nc,c,0.5\n"
	walkMoves = "0 0 0.7\n0 1 .3\n1 2 1\n2 0 1/4\n2 1 2.5e-1\n2 2 0.5\n"
	banner    = "%%MatrixMarket matrix coordinate real general\n"
)

var goodFiles = map[string]struct {
	text string
	want contents
}{
	"coordinate":           {banner + "% a walk\n\n3 3 6\n3 3 0.5\n1 1 0.7\n1 2 3.0D-01\n2 3 1\n3 1 .25\n3 2 .25\n", walk},
	"coordinate generator": {banner + "3 3 7\n1 1 -1500.5\n1 2 1500.5\n2 1 3\n2 2 -5\n2 3 2\n3 2 0.25\n3 3 -0.25\n", queue},
	"coordinate symmetric": {"%%matrixmarket MATRIX Coordinate Real Symmetric\n3 3 5\n1 1 .5\n2 1 .5\n2 2 .25\n3 2 .25\n3 3 .75\n", mirror},
	"array":                {"%%MatrixMarket matrix array real general\n3 3\n.7\n0\n.25\n.3\n0\n.25\n0\n1\n.5\n", walk},
	"array symmetric":      {"%%MatrixMarket matrix array real symmetric\n3 3\n.5\n.5\n0\n.25\n.25\n.75\n", mirror},

	"prism":            {"3 6\n" + walkMoves, walk},
	"prism title":      {"A walk\n\n3 6\n" + walkMoves, walk},
	"prism actions":    {"# Transitions (CTMC)\n3 5\n0 1 3001/2 go\n1 2 2\n1 0 1 fail\n1 0 2 stop\n2 1 1/4\n", queue},
	"prism rows":       {"3 6\n0 0.3:1 0.7:0\n1 1:2:go\n2 1/4:0 0.25:1 0.5:2\n", walk},
	"prism deadlocks":  {"3 1\n0 2 1 go\n", stuck},
	"prism self rates": {"3 5\n0 0 7\n0 1 1500.5\n1 0 3\n1 2 2\n2 1 0.25\n", queue},
	"prism slow rates": {"2 2\n0 1 1\n1 0 0.5\n", contents{chainio.Rates, numbers[:2], [][]float64{{0, 1}, {0.5, 0}}}},
	"prism tag wins":   {"# Transitions (CTMC)\n3 3\n0 1 1\n1 2 1\n2 0 1\n", contents{chainio.Rates, numbers, ring.matrix}},
	"storm":            {"dtmc\n" + walkMoves, walk},
	"storm untidy":     {"cTmC \n\n 0\t0 9\n0 1 1500.5 \n0 2 0.0\n1 0 3\n1 2 2\n2 1 0.25", queue},
	"storm deadlocks":  {"dtmc\n0 2 1\n", stuck},
	"storm bare":       {walkMoves, walk},

	"matrix":                 {walkRows, walk},
	"matrix of one":          {"1\n", contents{chainio.Probabilities, numbers[:1], [][]float64{{1}}}},
	"matrix of two":          {"0 1\n0.5 0.5\n", pair},
	"matrix of integers":     {"0,1,0\n0,0,1\n1,0,0\n", ring},
	"matrix in spaces":       {"# saved\n  7.0e-01   3.0e-01 0\n0 0 1  \n0.25\t0.25 0.5\n", walk},
	"matrix of rates":        {"0,1500.5,0\n3,0,2\n0,0.25,0\n", queue},
	"generator":              {"−1500.5,1500.5,0\n3,-5,2\n0,0.25,-0.25\n", queue},
	"matrix with blanks":     {"0.7,0.3,\n,-,1\n0.25,0.25,0.5\n", walk},
	"matrix with margin":     {",,,\n,0.7,0.3,0\n,0,0,1\n,0.25,0.25,0.5\n", walk},
	"matrix with title":      {"Walk, by day\n2024\nStates:,3\n" + walkRows, walk},
	"numbered columns":       {"0,1,2\n" + walkRows, walk},
	"numbered both":          {",0,1,2\n0,0.7,0.3,0\n1,0,0,1\n2,0.25,0.25,0.5\n", walk},
	"numbered both, two":     {",0,1\n0,0,1\n1,0.5,0.5\n", pair},
	"numbered from one":      {"state,1,2,3\n1,0.7,0.3,0\n2,0,0,1\n3,0.25,0.25,0.5\n", walk.named("1", "2", "3")},
	"numbers and words":      {",0,1,2+\n0,0.7,0.3,0\n1,0,0,1\n2+,0.25,0.25,0.5\n", walk.named("0", "1", "2+")},
	"names above":            {"a,b,c\n" + walkRows, abc},
	"names beside":           {abcRows, abc},
	"names beside two":       {"a,0,1\nb,0.5,0.5\n", pair.named("a", "b")},
	"names both":             {",a,b,c\n" + abcRows, abc},
	"names without corner":   {`"a","b","c"` + "\n" + abcRows, abc},
	"names in spaces":        {"   a   b  c\na 0.7 0.3 0\nb 0 0 1\nc .25 .25 .5\n", abc},
	"names in other case":    {"FROM\\TO,A,B,C\n" + abcRows, abc},
	"names that differ":      {"from,to a,to b,to c\n" + abcRows, abc},
	"names like a header":    {"state,source,target\nsource,0,1\ntarget,0.5,0.5\n", pair.named("source", "target")},
	"names with apostrophes": {",'s-Hertogenbosch,'=b\n's-Hertogenbosch,0,1\n'=b,0.5,0.5\n", pair.named("'s-Hertogenbosch", "=b")},
	"columns reversed":       {"c,b,a,state\n0,0.3,0.7,a\n1,0,0,b\n0.5,0.25,0.25,c\n", abc},
	"remarks":                {",a,b,remarks\na,0,1,fine\nb,0.5,0.5,also fine\n", pair.named("a", "b")},
	"remarks, names above":   {"a,b,remarks\n-,-,\n0,1,fine\n0.5,0.5,also fine\n", pair.named("a", "b")},
	"whole rates":            {"0,2,1\n3,0,1\n4,5,0\n", contents{chainio.Rates, numbers, [][]float64{{0, 2, 1}, {3, 0, 1}, {4, 5, 0}}}},
	"totals":                 {",a,b,Total\na,0,1,1\nb,0.5,0.5,1\nTotal,0.5,1.5,2\n", pair.named("a", "b")},
	"a state called total":   {",partial,total\npartial,0,1\ntotal,0.5,0.5\n", pair.named("partial", "total")},
	"titles and units":       {"\"Walk\" of 2024,,,\n,,,\n,To,,\nstate,a,b,c\n,(%),(%),(%)\n" + abcRows + ",,,\n", abc},
	"percentages":            {",a,b,c\na,70%,30 %,0%\nb,0%,0%,100%\nc,25.0%,25%,50%\n", abc},
	"bare percentages":       {"70,30,0\n0,0,100\n25,25,50\n", walk},
	"decimal commas":         {"Walk, by day\n;a;b;c\na;0,7;0,3;0\nb;0;0;1\nc;0,25;0,25;0,5\n", abc},
	"quoted decimal commas":  {`"0,7", "0,3" ,0` + "\n0,0,1\n" + `"0,25","0,25","0,5"`, walk},
	"declared separator":     {"sep=;\n0;1\n0,5;0,5\n", pair},
	"tabs after commas":      {"0,\t1\n0.5,\t0.5\n", pair},
	"fenced":                 {"```csv\n" + walkRows + "```\n", walk},

	"list":               {"from,to,probability\n" + abcMoves, abc},
	"list bare":          {abcMoves, abc},
	"list in German":     {"Ein Titel\nvon,nach,Wert\n" + abcMoves, abc},
	"list with title":    {"Moves from,day to day\n\nSource State , TargetState,P\n" + abcMoves + "Total,,3\n", abc},
	"list reordered":     {"id,Rate (1/h),to,from\n1,0.25,1,2\n2,3,0,1\n3,2,2,1\n4,1500.5,1,0\n", queue},
	"list from one":      {"3,2,0.25\n2,1,3\n2,3,2\n1,2,1500.5\n", queue.named("1", "2", "3")},
	"list of floats":     {"0.0e+00 1.0e+00 1.0e+00\n1.0 0.0 0.5\n1 1 0.25\n1 1 0.25\n", pair},
	"list with actions":  {"a,b,1,go\nb,a,0.5,back\nb,b,0.5,stay\n", pair.named("a", "b")},
	"list of three":      {"0,1,1\n1,2,1\n2,0,1\n", ring},
	"list with repeats":  {"from\tto\tvalue\n0\t1\t0.5\n1\t0\t0.5\n0\t1\t0.5\n1\t1\t0.5\n", pair},
	"list of tuples":     {"from;to;p\n(0,1);(1,0);1\n(1,0);(0,1);0,5\n(1,0);(1,0);0,5\n", pair.named("(0,1)", "(1,0)")},
	"list with accents":  {"from,to,p\ncafe\u0301,b,1\nb,café,0.5\nb,b,0.5\n", pair.named("café", "b")},
	"list with hashes":   {"from,to,p\n#1,#2,1\n# a comment, with a comma\n#2,#1,0.5\n#2,#2,0.5\n", pair.named("#1", "#2")},
	"thousands commas":   {"from,to,rate\n0,1,\"1,500.5\"\n1,0,3\n1,2,2\n2,1,0.25\n", queue},
	"thousands points":   {"from;to;rate\n0;1;1.500,5\n1;0;3,000\n1;2;2\n2;1;0,25\n", queue},
	"thousands in space": {"from;to;rate\n0;1;1\u00a0500,5\n1;0;3\n1;2;2\n2;1;0,25\n", queue},
}

func inUTF16(order binary.AppendByteOrder, s string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

// savings are ways in which programs save the same text.
var savings = map[string]func(string) string{
	"as it is":     func(s string) string { return s },
	"BOM":          func(s string) string { return "\ufeff" + s },
	"CRLF":         func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
	"CR":           func(s string) string { return strings.ReplaceAll(s, "\n", "\r") },
	"blank lines":  func(s string) string { return strings.ReplaceAll(s, "\n", " \n\n \n") },
	"no last end":  func(s string) string { return strings.TrimSuffix(s, "\n") },
	"UTF-16":       func(s string) string { return inUTF16(binary.LittleEndian, "\ufeff"+s) },
	"UTF-16BE":     func(s string) string { return inUTF16(binary.BigEndian, "\ufeff"+s) },
	"UTF-16, bare": func(s string) string { return inUTF16(binary.LittleEndian, strings.ReplaceAll(s, "−", "-")) },
}

func TestRead(t *testing.T) {
	for name, c := range goodFiles {
		t.Run(name, func(t *testing.T) {
			for how, save := range savings {
				got, err := read(save(c.text), chainio.Options{})
				require.NoError(t, err, how)
				require.Equal(t, c.want, contentsOf(got), how)
			}
			trickle := iotest.DataErrReader(iotest.OneByteReader(strings.NewReader(savings["CRLF"](c.text))))
			got, err := chainio.Read(t.Context(), trickle, chainio.Options{}, nil)
			require.NoError(t, err)
			require.Equal(t, c.want, contentsOf(got))
		})
	}
}

func TestOptionsAndNotes(t *testing.T) {
	for _, c := range []struct {
		text    string
		options chainio.Options
		want    contents
		note    string
	}{
		{"0,1,0\n0,0,1\n1,0,0\n", chainio.Options{Kind: chainio.Rates}, contents{chainio.Rates, numbers, ring.matrix}, ""},
		{"ctmc\n" + walkMoves, chainio.Options{Kind: chainio.Probabilities}, walk, ""},
		{"from,to,rate,prob\n0,1,4,1\n1,0,4,.5\n1,1,0,.5", chainio.Options{Kind: chainio.Probabilities}, pair, ""},
		{"0,0.5\n1,0.5\n", chainio.Options{Transpose: true}, pair, ""},
		{"14,6,0\n0,0,9\n1,1,2\n", chainio.Options{Normalize: true, Format: chainio.CSVMatrix}, walk, ""},
		{"0,1,0\n0,0,1\n1,0,1\n", chainio.Options{Format: chainio.CSVList}, contents{chainio.Probabilities, numbers[:2], [][]float64{{1, 0}, {1, 0}}}, ""},
		{"0 2 1\n", chainio.Options{Format: chainio.Storm}, stuck, "state 1 and 1 other have no moves"},
		{"0,1\n0.499999,0.499999\n", chainio.Options{}, pair, "by up to 2e-06"},
		{"from,to,p\nb,a,1\na,a,1\n", chainio.Options{}, contents{chainio.Probabilities, []string{"b", "a"}, [][]float64{{0, 1}, {0, 1}}}, `"b" is never in`},
		{"0,100\n50,50\n", chainio.Options{}, pair, "percentages"},
		{"0,1500.5,0\n3,0,2\n0,0.25,0\n", chainio.Options{}, queue, "read as rates"},
		{"caf\xe9,\x80\n0,1\n0.5,0.5\n", chainio.Options{}, pair.named("café", "€"), "Windows-1252"},
		{inUTF16(binary.LittleEndian, "\ufeff🌧,雨\n0,1\n0.5,0.5\n"), chainio.Options{}, pair.named("🌧", "雨"), ""},
	} {
		got, err := read(c.text, c.options)
		require.NoError(t, err, c.text)
		require.Equal(t, c.want, contentsOf(got), c.text)
		require.Contains(t, strings.Join(got.Notes(), "\n"), c.note, c.text)
		require.Equal(t, c.note == "", len(got.Notes()) == 0, c.text)
	}
}

func TestReadFile(t *testing.T) {
	name := filepath.Join(t.TempDir(), "bare.TRA")
	_, err := chainio.ReadFile(t.Context(), name, chainio.Options{}, nil)
	require.ErrorIs(t, err, os.ErrNotExist)

	require.NoError(t, os.WriteFile(name, []byte("0 2 1\n"), 0o600))
	got, err := chainio.ReadFile(t.Context(), name, chainio.Options{}, nil)
	require.NoError(t, err)
	require.Equal(t, stuck, contentsOf(got))

	require.NoError(t, os.WriteFile(name, []byte("0 0 2 1\n"), 0o600))
	_, err = chainio.ReadFile(t.Context(), name, chainio.Options{}, nil)
	require.ErrorContains(t, err, "bare.TRA: line 1: four numbers make a choice of an MDP")
}

func TestNumbersAreCorrectlyRounded(t *testing.T) {
	for text, want := range map[string]float64{
		"1/3": 1. / 3, "33.3%": 0.333, "0.07%": 0.0007, "1.1e3%": 11, "5e-324": 5e-324, "+2.": 2, "1'234'567": 1234567, "1.234.567": 1234567,
		"100000000000000000000000000001/300000000000000000000000000000":  100000000000000000000000000001. / 300000000000000000000000000000,
		"1" + strings.Repeat("0", 400) + "/4" + strings.Repeat("0", 400): 0.25,
	} {
		got, err := read("from,to,rate\na,b,"+text, chainio.Options{})
		require.NoError(t, err, text)
		require.Equal(t, want, contentsOf(got).matrix[0][1], text)
	}
}

func TestNumberedRowsAndColumns(t *testing.T) {
	weather := contents{chainio.Probabilities, []string{"1", "2"}, [][]float64{{0.9, 0.1}, {0.5, 0.5}}}
	flip := contents{chainio.Rates, []string{"1", "2"}, [][]float64{{0, 2}, {1, 0}}}
	for text, want := range map[string]contents{
		`"","V1","V2"` + "\n\"1\",0.9,0.1\n\"2\",0.5,0.5\n":  weather,
		"state,to 1,to 2\n1,0.9,0.1\n2,0.5,0.5\n":            weather,
		",V1,V2\n1,0,2\n2,1,0\n":                             flip,
		"a,b,c\n1,2,2\n2,1,1\n":                              flip,
		",V1,V2,V3\n0,0.7,0.3,0\n1,0,0,1\n2,0.25,0.25,0.5\n": walk,
		"0,1,2\n0,4,2\n3,0,1\n5,2,0\n":                       {chainio.Rates, numbers, [][]float64{{0, 4, 2}, {3, 0, 1}, {5, 2, 0}}},
		"0,1,2\n1,0,3\n1,2,2\n2,1,3\n":                       {chainio.Rates, numbers, [][]float64{{0, 2, 0}, {3, 0, 2}, {0, 3, 0}}},
	} {
		c, err := read(text, chainio.Options{})
		require.NoError(t, err, text)
		require.Equal(t, want, contentsOf(c), text)
	}
}
