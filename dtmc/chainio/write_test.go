package chainio_test

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/dtmc/chainio"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

var readable = []chainio.Format{
	chainio.MatrixMarket, chainio.MatrixMarketArray, chainio.PRISM, chainio.PRISMRows, chainio.Storm,
	chainio.CSVMatrix, chainio.CSVList, chainio.TSVMatrix, chainio.TSVList,
}

// awkward are names that a writer or a reader could take for something else.
var awkward = []string{
	"", " a", "a ", "a", "A", "=1+1", "+x", "-x", "@x", "\tx", "'", "'=x", "'s", "a,b", "a;b", "a|b", `"q"`, `a"b`, `a\`, "a\nb", "a\r\nb",
	"# c", "%", "```", "007", "1e5", "0,5", "1/2", "50%", "0", "1", "2", "10", "-", "Total", "TRUE", "from", "to", "rate", "mdp",
	"café", "cafe\u0301", "雨", "<b>&amp;", "(1/s)", "1 2", "\n3 4\n0 1 1\n", "\nctmc\n", "\n%%MatrixMarket\n", "\ufeffa",
}

func (c contents) chain(t testing.TB) *chainio.Chain {
	var entries []dtmc.Triplet
	for i, row := range c.matrix {
		for j, value := range row {
			entries = append(entries, dtmc.Triplet{From: i, To: j, Value: value})
		}
	}
	name := func(i int) string { return c.names[i] }
	if c.kind == chainio.Rates {
		chain, err := ctmc.FromTriplets(len(c.names), entries)
		require.NoError(t, err)
		file, err := chainio.FromCTMC(chain, name)
		require.NoError(t, err)
		return file
	}
	chain, err := dtmc.FromTriplets(len(c.names), entries)
	require.NoError(t, err)
	file, err := chainio.FromDTMC(chain, name)
	require.NoError(t, err)
	return file
}

func written(t testing.TB, c *chainio.Chain, format chainio.Format) string {
	var b strings.Builder
	require.NoError(t, c.Write(context.Background(), &b, format, nil))
	return b.String()
}

// requireReads checks that text, in the given format, holds want.
func requireReads(t testing.TB, want contents, text string, format chainio.Format) {
	if format == chainio.PRISM || format == chainio.PRISMRows || format == chainio.Storm {
		want.names = slices.Clone(want.names)
		for i := range want.names {
			want.names[i] = strconv.Itoa(i)
		}
	}
	got, err := read(text, chainio.Options{})
	require.NoError(t, err, text)
	require.Equal(t, want, contentsOf(got), text)
	for i, name := range want.names {
		if j, ok := got.Index(name); !ok || i != j {
			t.Fatalf("Index(%q) = %d, %v; want %d", name, j, ok, i)
		}
	}
}

func randomContents(rng *rand.Rand, n int) contents {
	c := contents{kind: []chainio.Kind{chainio.Probabilities, chainio.Rates}[rng.IntN(2)]}
	naming, order, whole := rng.IntN(5), rng.Perm(max(n, len(awkward))), rng.IntN(2) == 0
	for i := range n {
		c.names = append(c.names, strconv.Itoa([]int{i, i + 1, order[i]}[min(naming, 2)]))
		if naming > 2 && order[i] < len(awkward) {
			c.names[i] = awkward[order[i]]
		}
		row, sum := make([]float64, n), 0.0
		for range rng.IntN(3) + 1 {
			j := rng.IntN(n)
			if row[j] = 1; !whole {
				row[j] = math.Ldexp(1+rng.Float64(), rng.IntN(600)-300)
			}
		}
		for _, value := range row {
			sum += value
		}
		for j := range row {
			if c.kind == chainio.Probabilities {
				row[j] /= sum
			} else if j == i {
				row[j] = 0
			}
		}
		c.matrix = append(c.matrix, row)
	}
	return c
}

func TestWritingAndReadingBackIsExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	trials := 400
	if testing.Short() {
		trials = 40
	}
	for trial := range trials {
		n := 1 + rng.IntN(5)
		if trial%50 == 0 {
			n = 70 // more rows than the reader looks ahead
		}
		c := randomContents(rng, n).chain(t)
		for _, format := range readable {
			requireReads(t, contentsOf(c), written(t, c, format), format)
		}
	}
}

// golden are the chains of the files in testdata/v1, as the first release wrote
// them. Those files never change: a release that writes other bytes adds a
// folder of its own, and must still read these.
func golden() map[string]contents {
	names := contents{kind: chainio.Rates, names: awkward}
	for i := range awkward {
		names.matrix = append(names.matrix, make([]float64, len(awkward)))
		names.matrix[i][(i+1)%len(awkward)] = float64(i)
	}
	return map[string]contents{
		"walk":      walk,
		"symmetric": mirror.named("1", "2", "3"),
		"rates":     {chainio.Rates, []string{"up", "=down", "gone, for good"}, [][]float64{{0, 1. / 3, 0}, {1e200, 0, 5e-324}, {0, 0, 0}}},
		"names":     names,
	}
}

func TestGoldenFiles(t *testing.T) {
	for name, want := range golden() {
		formats := append(slices.Clone(readable), chainio.DOT)
		if name == "names" {
			formats = []chainio.Format{chainio.MatrixMarket, chainio.CSVMatrix, chainio.CSVList, chainio.TSVList, chainio.DOT}
		}
		for _, format := range formats {
			text, err := os.ReadFile(filepath.Join("testdata", "v1", name+"."+string(format)))
			require.NoError(t, err)
			require.Equal(t, string(text), written(t, want.chain(t), format))
			if format != chainio.DOT {
				requireReads(t, want, string(text), format)
			}
		}
	}
}

func TestNamesStayText(t *testing.T) {
	c := golden()["names"].chain(t)
	for format, separator := range map[chainio.Format]rune{chainio.CSVList: ',', chainio.TSVList: '\t'} {
		r := csv.NewReader(strings.NewReader(written(t, c, format)))
		r.Comma = separator
		rows, err := r.ReadAll()
		require.NoError(t, err)
		require.Len(t, rows, 1+len(awkward))
		for _, row := range rows[1:] {
			require.NotRegexp(t, `^(\s*[-=+@]|[\t\r]|[\d.e]*$)`, row[0])
		}
	}
	for line := range strings.Lines(written(t, c, chainio.DOT)) {
		require.Regexp(t, `^(digraph ctmc \{|\}|\t\d+( -> \d+)? \[label="([^"\\]|\\["\\n])*"\];)\n$`, line)
	}
}

// torus returns a walk on a side by side grid.
func torus(t testing.TB, side int) *chainio.Chain {
	type place struct{ x, y int }
	chain, err := ctmc.Explore(context.Background(), place{}, func(s place, to func(place, float64)) {
		to(place{(s.x + 1) % side, s.y}, 1/float64(3+s.y))
		to(place{s.x, (s.y + 1) % side}, 2.5)
	}, nil)
	require.NoError(t, err)
	c, err := chainio.FromCTMC(chain, func(s place) string { return fmt.Sprintf("x%dy%d", s.x, s.y) })
	require.NoError(t, err)
	return c
}

func TestWriteIsCancelled(t *testing.T) {
	c := torus(t, 50)
	for _, format := range append(slices.Clone(readable), chainio.DOT) {
		ctx, cancel := context.WithCancel(t.Context())
		reports := 0
		err := c.Write(ctx, io.Discard, format, &ergodic.Settings{Progress: func(ergodic.Progress) { reports++; cancel() }})
		cancel()
		require.ErrorIs(t, err, context.Canceled, format)
		require.Equal(t, 1, reports)
	}
}

// BenchmarkRead shows that the time for a byte does not grow with the file.
func BenchmarkRead(b *testing.B) {
	for _, side := range []int{100, 700} {
		c := torus(b, side)
		for _, format := range []chainio.Format{chainio.MatrixMarket, chainio.PRISM, chainio.CSVList} {
			b.Run(fmt.Sprintf("%s/%d-states", format, c.Len()), func(b *testing.B) {
				text := written(b, c, format)
				b.SetBytes(int64(len(text)))
				for b.Loop() {
					_, err := read(text, chainio.Options{})
					require.NoError(b, err)
				}
			})
		}
	}
}
