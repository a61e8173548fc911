package chainio_test

import (
	"context"
	"errors"
	"io"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/dtmc/chainio"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

var badFiles = []struct {
	text  string
	line  int
	cause string
}{
	{"", 1, "empty"},
	{"NaN,0.3,0\n0,0,1\n0.25,0.25,0.5\n", 1, "not a number"},
	{"0,1,2\n10,4,2\n3,20,1\n5,2,30\n", 1, "ambiguous"},
	{"from,to,count\na,b,4\nb,a,3\n", 2, "option to normalize"},
	{"from,to,MTTF (hours)\nup,down,500\ndown,up,2\n", 2, "one over a mean time"},
	{"to\\from,a,b\na,0,2\nb,1,0\n", 2, "option to transpose"},
	{"\ufeff\n\n", 2, "empty"},
	{"Dear reader,\nthere is no chain here.\n", 2, "no numbers"},
	{"PK\x03\x04...", 1, "save the sheet as CSV"},
	{"\x1f\x8b\x08\x00", 1, "gzip"},
	{"\xff\xfe\x00\x001\x00\x00\x00", 1, "UTF-32"},
	{"\xff\xfe1\x00\n\x001", 2, "half a character"},
	{"a,b\n\xc3\xe0\xe7\xe8,1\n", 2, "save the file as UTF-8"},
	{"from,to,p\na\x00b,c,1\n", 2, "NUL"},

	{"# Transitions (MDP)\n2 2 2\n0 0 1 1\n1 0 0 1\n", 1, "MDP"},
	{"# Transitions (IDTMC)\n1 1\n0 0 [1,1]\n", 1, "IDTMC"},
	{"# Transitions (POMDP)\n", 1, "POMDP"},
	{"# Transitions (LTS)\n", 1, "LTS"},
	{"mdp\n0 0 1 1\n", 1, "MDP"},
	{"2 2 2\n0 0 1 1\n1 0 0 1\n", 1, "MDP"},
	{"2 2 2\n0 1:1 go\n1 1:0\n", 1, "MDP"},
	{"dtmc\n0 0 1 1\n", 2, "MDP"},
	{"1 1\n0 0 [1,1]\n", 2, "IDTMC"},
	{"P = sparse(13,13);\nP(1,2) = 0.5;\n", 1, "MATLAB"},
	{"digraph dtmc {\n}\n", 1, "DOT"},
	{"// Exported by storm\n@type: DTMC\n", 1, "DRN"},

	{"3 7\n" + walkMoves, 7, "ends after 6 transitions, but line 1 declares 7"},
	{"3 5\n" + walkMoves, 7, "more transitions than the 5"},
	{"2 6\n" + walkMoves, 4, `state "2" is not a whole number from 0 to 1`},
	{"0 0\n", 1, "no states"},
	{"2 2\n0 1 1\n1 0\n", 3, "not a move"},
	{"2 2\n0 1:1\n1 1:0 go\n", 3, "row form"},
	{"dtmc\n0 1 1\n1 -1 1\n", 3, `state "-1"`},
	{"dtmc\n0 1 1\n1 0 0.9\n", 3, "out of state 1 sum to 0.9, not 1"},
	{"dtmc\n0 0 -1\n0 1 2\n", 2, "negative"},
	{"ctmc\n0 1 1/0\n", 2, "not a number"},
	{"ctmc\n0 1 1e308\n0 2 1e308\n", 3, "outside the range"},

	{"%%MatrixMarket matrix coordinate pattern general\n", 1, "pattern"},
	{"%%MatrixMarket matrix coordinate complex general\n", 1, "complex"},
	{"%%MatrixMarket matrix array real skew-symmetric\n", 1, "skew-symmetric"},
	{"%%MatrixMarket vector\n", 1, "starts like"},
	{banner + "2 2\n", 2, "rows, columns, entries"},
	{banner + "2 -2 1\n", 2, "not a whole number"},
	{banner + "2 3 1\n", 2, "square"},
	{banner + "2 2 2\n0 1 1\n", 3, "from 1 to 2"},
	{banner + "2 2 2\n1 2 1\n", 3, "ends after 1 of the 2"},
	{banner + "2 2 1\n1 2 1\n2 1 1\n", 4, "more entries"},
	{banner + "2 2 1\n1 2 1\n", 3, "sum to 0"},
	{banner + "% state 1: \"a\"\n2 2 0\n", 3, "comments name 1"},
	{"%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n", 4, "both sides"},

	{"0.5,0.5\n0.5,0.4\n", 2, "sum to 0.9, not 1"},
	{"0,0.5,0.5\n0.5,0,0.4\n1,0,0\n", 2, "sum to 0.9, not 1"},
	{"0.33,0.33,0.33\n0.33,0.33,0.33\n0.33,0.33,0.33\n", 1, "normalize"},
	{"0,0.2,0.1\n0.5,0,0.9\n0.5,0.8,0\n", 1, "transpose"},
	{"-1,2\n1,-2\n", 1, "transpose"},
	{"-1,1\n2,-3\n", 2, "does not sum to 0"},
	{"0,1\n0.9,0\n", 2, "set the kind to rates"},
	{"8,2\n3,2\n", 1, "counts"},
	{"1.5,-0.5\n0.5,0.5\n", 1, "negative"},
	{"0.5,0.5\n0,0\n", 2, "sum to 0"},
	{"0.5,NaN\n0.5,0.5\n", 1, `"NaN" is not a number`},
	{"0.5,0.5\n0x1p-1,Inf\n", 2, "not a number"},
	{"0,1e-400\n1,0\n", 1, "outside the range"},
	{"0,1e400\n1,0\n", 1, "outside the range"},
	{"0.5,0.5,0\n0.5,0.5,0\n", 1, "2 rows and 3 columns"},
	{"0.7,0.3,0\n0,1\n0.25,0.25,0.5\n", 2, "2 values"},
	{"0,5,0,5\n0,5,0,5\n", 1, "needs quotes"},
	{"1,2,1\n3,4,1\n4,5,2\n", 1, "ambiguous"},
	{"a,a\n0,1\n1,0\n", 1, `two states have the name "a"`},
	{",a,b,c\na,0.7,0.3,4\nb,0,1,2\n", 1, `"c" has numbers, but no row`},
	{",a,b,d\n" + abcRows, 4, `state "c" has no column`},
	{",a,b\na,0,1\nb,#REF!,1\n", 3, `"#REF!" is not a number`},
	{",a,b\na,0,1\nb,1\n", 3, "2 cells"},
	{",a,b\na,0,1\na,1,0\n", 3, "two rows"},

	{"from,to,rate\n", 1, "no moves"},
	{"from,to\na,1\n", 1, "no column"},
	{"from,to,rate,probability\na,b,1,1\n", 1, "head just one"},
	{"from,to,rate\na,b,\n", 2, "lacks"},
	{"from,to,rate\na,b,0,5\n", 2, "needs quotes"},
	{"from,to,rate\na,b,1\n\"b,a,1\n", 3, "never closed"},
	{"from,to,rate\na,b,\"1,500\"\nb,a,2\n", 2, `"1,500" is ambiguous`},
	{"from;to;rate\na;b;0,5\nb;a;1.500\n", 3, `"1.500" is ambiguous`},
	{"from;to;rate\na;b;0.5\nb;a;1,500\n", 3, `"1,500" is ambiguous`},
	{"a,b,n/a\nb,c,2\nc,a,3\nc,b,3\n", 1, "lacks a state or a number"},
	{"0,1,n/a\n1,2,2\n2,0,3\n2,1,3\n", 1, "not a number"},
}

func TestErrorsGiveLineAndCause(t *testing.T) {
	for _, c := range badFiles {
		t.Run(c.cause, func(t *testing.T) {
			_, err := read(c.text, chainio.Options{})
			var parse *chainio.ParseError
			require.ErrorAs(t, err, &parse, c.text)
			require.ErrorIs(t, err, ergodic.ErrInvalid)
			require.Contains(t, parse.Cause, c.cause, c.text)
			require.Equal(t, c.line, parse.Line, err)
		})
	}
}

func TestFalseClaimsTakeNoMemory(t *testing.T) {
	for text, want := range map[string]error{
		"1000000000 1\n0 0 1\n":                                            ergodic.ErrTooLarge,
		"2 99999999999999999999999\n0 0 1\n":                               ergodic.ErrTooLarge,
		"dtmc\n0 1000000000 1\n":                                           ergodic.ErrTooLarge,
		banner + "1000000000 1000000000 1\n1 1 1\n":                        ergodic.ErrTooLarge,
		"10000000 10000000\n0 0 1\n":                                       ergodic.ErrInvalid,
		"%%MatrixMarket matrix array real general\n10000000 10000000\n1\n": ergodic.ErrInvalid,
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(text, chainio.Options{})
		runtime.ReadMemStats(&after)
		require.ErrorIs(t, err, want, text)
		require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(1<<20), text)
	}
}

// endless repeats a text for ever.
type endless string

func (e endless) Read(p []byte) (n int, err error) {
	for n+len(e) <= len(p) {
		n += copy(p[n:], e)
	}
	return n, nil
}

func TestEndlessInput(t *testing.T) {
	for start, rest := range map[string]endless{"dtmc\n": "0 0 1\n", "from,to,p\n": "a,b,0\n", "1,": "1", "\"": "a\n", "\n": "\n", "0,0\n": "0,0\n"} {
		in := io.MultiReader(strings.NewReader(start), rest)
		_, err := chainio.Read(t.Context(), in, chainio.Options{}, &ergodic.Settings{MaxMemory: 1 << 20})
		require.ErrorIs(t, err, ergodic.ErrTooLarge, start)

		ctx, cancel := context.WithCancel(t.Context())
		in = io.MultiReader(strings.NewReader(start), rest)
		reports := 0
		_, err = chainio.Read(ctx, in, chainio.Options{}, &ergodic.Settings{Progress: func(ergodic.Progress) {
			if reports++; reports == 3 {
				cancel()
			}
		}})
		cancel()
		require.ErrorIs(t, err, context.Canceled, start)
	}
}

type failingWriter struct{ err error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.err }

func TestInputAndOutputErrorsAreKept(t *testing.T) {
	broken := errors.New("broken")
	for _, text := range []string{"", walkRows, "3 6\n0 0", "\xff\xfe1\x00"} {
		_, err := chainio.Read(t.Context(), io.MultiReader(strings.NewReader(text), iotest.ErrReader(broken)), chainio.Options{}, nil)
		require.ErrorIs(t, err, broken)
	}
	c, err := read(walkRows, chainio.Options{})
	require.NoError(t, err)
	require.ErrorIs(t, c.Write(t.Context(), failingWriter{broken}, chainio.Storm, nil), broken)
}

func second[T any](_ T, err error) error { return err }

func TestBadArguments(t *testing.T) {
	c, err := read(walkRows, chainio.Options{})
	require.NoError(t, err)
	chain, err := c.DTMC()
	require.NoError(t, err)
	var zero chainio.Chain
	for i, err := range []error{
		second(chainio.Read(t.Context(), nil, chainio.Options{}, nil)),
		second(read(walkRows, chainio.Options{Kind: "odds"})),
		second(read(walkRows, chainio.Options{Format: chainio.DOT})),
		second(read(walkRows, chainio.Options{Format: chainio.MatrixMarket})),
		second(read(walkRows, chainio.Options{Kind: chainio.Rates, Normalize: true})),
		second(c.CTMC()),
		second(zero.DTMC()),
		second(chainio.FromDTMC[int](nil, nil)),
		second(chainio.FromCTMC[int](nil, nil)),
		second(chainio.FromDTMC(&dtmc.Chain[int]{}, nil)),
		second(chainio.FromCTMC(&ctmc.Chain[int]{}, nil)),
		second(chainio.FromDTMC(chain, func(int) string { return "same" })),
		second(chainio.FromDTMC(chain, func(i int) string { return numbers[i] + "\xff" })),
		zero.Write(t.Context(), io.Discard, chainio.DOT, nil),
		c.Write(t.Context(), nil, chainio.DOT, nil),
		c.Write(t.Context(), io.Discard, "", nil),
	} {
		require.ErrorIs(t, err, ergodic.ErrInvalid, i)
	}
	require.Empty(t, c.Name(3))
	for name, want := range map[string]bool{"2": true, "3": false, "02": false, "-1": false} {
		_, ok := c.Index(name)
		require.Equal(t, want, ok, name)
	}
}
