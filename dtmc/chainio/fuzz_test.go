package chainio_test

import (
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/chainio"
)

func seeds() []string {
	var texts []string
	for _, name := range slices.Sorted(maps.Keys(goodFiles)) {
		texts = append(texts, goodFiles[name].text)
	}
	for _, c := range badFiles {
		texts = append(texts, c.text)
	}
	for _, c := range publishedTables {
		texts = append(texts, c.text)
	}
	for _, c := range observedPaths {
		texts = append(texts, c.text)
	}
	return append(texts, combined)
}

// checkAnyText checks that a text gives a located error, or else a valid chain
// that can be written and read back. The bits of choice pick the options.
func checkAnyText(t *testing.T, text string, choice uint16) {
	options := chainio.Options{Transpose: choice&3 == 3, Normalize: choice>>2&7 == 7}
	if k := int(choice >> 5 & 31); k >= 32-len(readable) {
		options.Format = readable[31-k]
	}
	if choice>>10&3 == 3 && !options.Normalize {
		options.Kind = chainio.Rates
	}
	if choice%11 == 10 {
		options.Where = "#4=north"
	} else if choice%13 == 12 && options.Format == "" {
		options.Value = "p"
	}
	if choice%17 == 16 {
		options = chainio.Options{Format: []chainio.Format{chainio.Panel, chainio.Paths}[choice&1], Kind: options.Kind, Where: options.Where}
	}
	c, err := chainio.Read(context.Background(), strings.NewReader(text), options, &ergodic.Settings{MaxMemory: 1 << 18})
	if err != nil {
		var parse *chainio.ParseError
		require.True(t, errors.As(err, &parse) || errors.Is(err, ergodic.ErrTooLarge), "%q: %v", text, err)
		return
	}
	if c.Kind() == chainio.Rates {
		_, err = c.CTMC()
	} else {
		_, err = c.DTMC()
	}
	require.NoError(t, err, "%q", text)
	for i := range c.Len() {
		for _, value := range c.Moves(i) {
			require.True(t, value > 0 && !math.IsInf(value, 0), "%q", text)
		}
	}
	if c.Len() < 50 {
		format := readable[int(choice>>12)%len(readable)]
		requireReads(t, contentsOf(c), written(t, c, format), format)
	}
}

func FuzzRead(f *testing.F) {
	for i, text := range seeds() {
		f.Add(text, uint16(i<<12))
	}
	f.Fuzz(checkAnyText)
}

func FuzzNames(f *testing.F) {
	for i := range awkward[1:] {
		f.Add(awkward[i], awkward[i+1])
	}
	f.Fuzz(func(t *testing.T, a, b string) {
		if a == b || !utf8.ValidString(a) || !utf8.ValidString(b) || strings.Contains(a+b, "\x00") {
			t.Skip()
		}
		want := pair.named(a, b)
		for _, format := range []chainio.Format{chainio.MatrixMarket, chainio.CSVMatrix, chainio.CSVList, chainio.TSVMatrix, chainio.TSVList} {
			requireReads(t, want, written(t, want.chain(t), format), format)
		}
	})
}

// TestMutatedFiles is a short run of FuzzRead that is the same every time.
func TestMutatedFiles(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	texts := seeds()
	pieces := append(strings.Split("0 1 9 . , ; : \" ' % - e / # \t \n \r \x00 \xff Total from to", " "), " ", "", "", "")
	trials := 10000
	if testing.Short() {
		trials = 500
	}
	for range trials {
		text := texts[rng.IntN(len(texts))]
		for range 1 + rng.IntN(3) {
			piece := pieces[rng.IntN(len(pieces))]
			if other := texts[rng.IntN(len(texts))]; rng.IntN(8) == 0 {
				piece = other[rng.IntN(len(other)+1):]
			}
			at := rng.IntN(len(text) + 1)
			text = text[:at] + piece + text[min(at+rng.IntN(3), len(text)):]
		}
		checkAnyText(t, text, uint16(rng.Uint32()))
	}
}
