package chainio_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/chainio"
)

var (
	ab     = pair.named("a", "b")
	health = contents{chainio.Probabilities, []string{"well", "ill"}, [][]float64{{0.9, 0.1}, {0.3, 0.7}}}
	leaky  = contents{chainio.Probabilities, []string{"a", "b", "gone"}, [][]float64{{0, 0.5, 0.5}, {0.25, 0.75, 0}, {0, 0, 1}}}
)

const twoRegions = "from,to,p,region\na,b,1,north\nb,a,0.5,north\nb,b,0.5,north\na,b,1,south\nb,a,1,south\n"

// publishedTables have the layouts in which people publish chains.
var publishedTables = []struct {
	text    string
	options chainio.Options
	want    contents
}{
	{",a,b,gone\na,0,0.5,0.5\nb,0.25,0.75,0\n", chainio.Options{}, leaky},
	{"From/To,gone,a,b,Total\na,50,0,50,100\nb,0,25,75,100\n", chainio.Options{}, leaky},
	{",a,b,gone\na,0,4,4\nb,1,3,0\n", chainio.Options{Normalize: true}, leaky},
	{",a,b\na,0,0.25\nb,0.5,0.75\ngone,0.5,0\n", chainio.Options{Transpose: true}, leaky},
	{"from,to a,to b,to gone\na,0,0.5,0.5\nb,0.25,0.75,0\n", chainio.Options{}, leaky},
	{",1,2,D\n1,0,0.5,0.5\n2,0.25,0.75,0\n", chainio.Options{}, leaky.named("1", "2", "D")},
	{",a,b,gone\na,-3,1,2\nb,4,-4,0\n", chainio.Options{}, contents{chainio.Rates, leaky.names, [][]float64{{0, 1, 2}, {4, 0, 0}, {0, 0, 0}}}},
	{"place;in;exit\nin;0.5;0.5\ndoor;1;0\n", chainio.Options{},
		contents{chainio.Probabilities, []string{"in", "door", "exit"}, [][]float64{{0.5, 0, 0.5}, {1, 0, 0}, {0, 0, 1}}}},
	{",a,b,All\na,0,4,4\nb,3,3,6\nAll,3,7,10\n", chainio.Options{Normalize: true}, ab},

	{"probability,a,All\na,0.5,0.5\nAll,1,0\n", chainio.Options{}, contents{chainio.Probabilities, []string{"a", "All"}, [][]float64{{0.5, 0.5}, {1, 0}}}},
	{"0,1,0\n0,0,1,\n1,0,0\n", chainio.Options{}, ring},
	{"Rating, one year\na,b\n0,1\n0.5,0.5\n", chainio.Options{}, ab},
	{"Rating, by year\n0,1\n0.5,0.5\n", chainio.Options{}, pair.named("Rating", "by year")},
	{",from,well,ill\n0,well,0.9,0.1\n1,ill,0.3,0.7\n", chainio.Options{}, health},
	{`"","from","ill","well"` + "\n\"1\",well,0.1,0.9\n\"2\",ill,0.7,0.3\n", chainio.Options{}, health},
	{"from well ill\n1 well 0.9 0.1\n2 ill 0.3 0.7\n", chainio.Options{}, health},
	{",from,1,2\n0,1,0,1\n1,2,0.5,0.5\n", chainio.Options{}, pair.named("1", "2")},
	{"from to p\n1 a b 1\n2 b a 0.5\n3 b b 0.5\n", chainio.Options{}, ab},
	{",von,nach,Wert\n0,a,b,1\n1,b,a,0.5\n2,b,b,0.5\n", chainio.Options{}, ab},

	{"From state,To ill,To well\nwell,0.1,0.9\nill,0.7,0.3\n", chainio.Options{}, health},
	{"To ill,To well,From state\n0.1,0.9,well\n0.7,0.3,ill\n", chainio.Options{}, health},
	{",from,well,ill\n,,(%),(%)\n1.0,well,90,10\n2.0,ill,30,70\n", chainio.Options{}, health},
	{"state,ill_next,well_next\nwell,0.1,0.9\nill,0.7,0.3\n", chainio.Options{}, health},
	{"state,P(ill),P(well)\nwell,0.1,0.9\nill,0.7,0.3\n", chainio.Options{}, health},
	{"state,toIll,toWell\nwell,0.1,0.9\nill,0.7,0.3\n", chainio.Options{}, health},
	{",I,W\nwell,0.1,0.9\nill,0.7,0.3\n", chainio.Options{}, health},
	{",To ill,To well\nFrom well,0.1,0.9\nFrom ill,0.7,0.3\n", chainio.Options{}, health.named("From well", "From ill")},
	{",very.ill,quite.well\nquite well,0.1,0.9\nvery ill,0.7,0.3\n", chainio.Options{}, health.named("quite well", "very ill")},
	{",X2,X1\n1,0.1,0.9\n2,0.7,0.3\n", chainio.Options{}, health.named("1", "2")},
	{",V1,V2\nwell,0.9,0.1\nill,0.3,0.7\n", chainio.Options{}, health},
	{",fit,sick\nwell,0.9,0.1\nill,0.3,0.7\n", chainio.Options{Format: chainio.CSVMatrix}, health},

	{twoRegions, chainio.Options{Where: "Region = north"}, ab},
	{twoRegions, chainio.Options{Where: "#4=south"}, contents{chainio.Probabilities, ab.names, [][]float64{{0, 1}, {1, 0}}}},
	{twoRegions, chainio.Options{Where: "region=*", Normalize: true}, contents{chainio.Probabilities, ab.names, [][]float64{{0, 1}, {0.75, 0.25}}}},
	{"year,city,state,a,b\n1,x,a,1,0\n2,\"x, y\",a,0,1\n2,x,a,1,0\n2,\"x, y\",b,0.5,0.5\n", chainio.Options{Where: "city=x, y,year=2"}, ab},
	{"g,from,to,p\n" + strings.Repeat("1,c,c,1\n", 100) + "2,a,b,1\n2,b,a,0.5\n2,b,b,0.5\n", chainio.Options{Where: "g=2"}, ab},
	{"from,to,p,way\na,b,0.5,x\na,b,0.5,y\nb,a,0.5,x\nb,b,0.5,y\n", chainio.Options{}, ab},
	{"from,to,rate,action\na,b,1,x\na,b,2,y\nb,a,4,x\n", chainio.Options{}, contents{chainio.Rates, ab.names, [][]float64{{0, 3}, {4, 0}}}},
	{"source,target,trips,hours\na,b,7,2\nb,a,3,9\nb,b,3,1\n", chainio.Options{Value: "trips", Normalize: true}, ab},
	{"Title\nw,y,x\n1,b,a\n0.5,a,b\n0.5,b,b\n", chainio.Options{From: "X", To: "y"}, ab},
	{"k,1,b,a\nk,0.5,a,b\nk,0.5,b,b\nm,1,a,a\n", chainio.Options{From: "#4", To: "#3", Value: "#2", Where: "#1=k"}, ab},

	{"%%MatrixMarket matrix coordinate unsigned-integer general\n3 3 3\n1 2 1\n2 3 1\n3 1 1\n", chainio.Options{}, ring},
}

func TestPublishedTables(t *testing.T) {
	for _, c := range publishedTables {
		for how, save := range savings {
			got, err := read(save(c.text), c.options)
			require.NoError(t, err, "%s: %s", how, c.text)
			require.Equal(t, c.want, contentsOf(got), "%s: %s", how, c.text)
		}
	}
}

func TestWhatCouldChangeTheMeaningIsNamed(t *testing.T) {
	counts := chainio.Options{Normalize: true}
	for _, c := range []struct {
		text    string
		options chainio.Options
		cause   string
	}{
		{twoRegions, chainio.Options{}, `column "region" divides`},
		{twoRegions, counts, `"region=north"`},
		{strings.Replace(twoRegions, ",p,", ",rate,", 1), chainio.Options{}, `"region"`},
		{strings.Replace(twoRegions, "from,to,p,region\n", "", 1), counts, `column "#4"`},
		{strings.Replace(twoRegions, "from,to", "von,nach", 1), counts, `"region"`},
		{"year,from,to,p\n1,a,a,1\n1,b,a,1\n2,a,b,1\n2,b,b,1\n", counts, `"year"`},
		{"from,action,to,p\na,stay,a,1\na,go,b,1\nb,stay,b,1\nb,go,a,1\n", counts, `"action"`},
		{"region,from,a,b\nn,a,0,1\nn,b,1,0\ns,a,0,1\ns,b,1,0\n", counts, `column "region"`},
		{"from,a,b,year\na,0,1,1\nb,1,0,1\na,0,1,2\nb,1,0,2\n", counts, `column "year"`},
		{twoRegions, chainio.Options{Where: "region=east"}, `has "north", "south"`},
		{twoRegions, chainio.Options{Where: "area=north"}, `no column is headed "area"`},
		{twoRegions, chainio.Options{Where: "north"}, "Where is"},
		{twoRegions, chainio.Options{From: "to", To: "to"}, "another use"},
		{"x,y,w\na,b,1\n", chainio.Options{Value: "w"}, "option from"},
		{"dtmc\n0 0 1\n", chainio.Options{Format: chainio.Storm, Value: "w"}, "format is storm"},
		{"source,target,trips,hours\na,b,7,2\n", counts, "option value"},
		{"next state,state,p\na,b,1\nb,a,1\na,a,0\n", chainio.Options{}, "in that order"},
		{",fit,sick\nwell,0.9,0.1\nill,0.3,0.7\n", chainio.Options{}, `column "fit"`},
		{",sunny,rainy,cluody\nsunny,0.5,0.5,0\ncloudy,0,0.5,0.5\nrainy,1,0,0\n", chainio.Options{}, "spell them alike"},
		{",a,b,N\na,1,3,4\nb,2,2,4\n", counts, `"N" has numbers`},
		{",a,b,rows\na,1,3,4\nb,2,5,7\n", counts, `"rows" has numbers`},
		{",a,b,patients\na,0.5,0.5,40\nb,0.2,0.8,70\n", counts, `"patients" has numbers`},
		{",a,b,price\na,0,2,5\nb,1,0,7\n", chainio.Options{}, `"price" has numbers`},
	} {
		_, err := read(c.text, c.options)
		require.ErrorIs(t, err, ergodic.ErrInvalid, c.text)
		require.ErrorContains(t, err, c.cause, c.text)
	}
}

// TestWhatIsReadCanBeSolved prints random chains to every number of digits.
func TestWhatIsReadCanBeSolved(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for trial := range 300 {
		n, digits, rates := 2+rng.IntN(19), 7+trial%6, trial%5 == 0
		var text strings.Builder
		for i := range n {
			row, sum := make([]float64, n), 0.0
			for j := range row {
				row[j] = rng.Float64()
				sum += row[j]
			}
			if rates {
				row[i] -= sum
			}
			for _, x := range row {
				fmt.Fprintf(&text, "%.*f ", digits, x/sum)
			}
			text.WriteString("\n")
		}
		c, err := read(text.String(), chainio.Options{Normalize: !rates && trial%7 == 0})
		require.NoError(t, err, text.String())
		if rates {
			_, err = c.CTMC()
		} else {
			_, err = c.DTMC()
		}
		require.NoError(t, err, text.String())
		requireReads(t, contentsOf(c), written(t, c, chainio.CSVList), chainio.CSVList)
	}
}

func gzipped(t *testing.T, text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, err := w.Write([]byte(text))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return b.String()
}

func TestCompressed(t *testing.T) {
	const bzipped = "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x8e\x55\x2d\xdc\x00\x00\x0a\xd8\x00\x00\x10\x00\x05\x7a\x80\x20\x00\x21\xa7\xa8" +
		"\x1a\x08\x32\x62\x2a\xdb\xa9\xe2\x54\x6e\x81\x00\xd2\xe4\x78\xbb\x92\x29\xc2\x84\x84\x72\xa9\x6e\xe0"
	for _, packed := range []string{bzipped, gzipped(t, walkRows), gzipped(t, savings["UTF-16"](walkRows)), gzipped(t, walkRows[:9]) + gzipped(t, walkRows[9:])} {
		c, err := read(packed, chainio.Options{})
		require.NoError(t, err)
		require.Equal(t, walk, contentsOf(c))

		_, err = read(packed[:len(packed)-3], chainio.Options{})
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		require.ErrorContains(t, err, "cut short")
	}
	_, err := read(gzipped(t, strings.Repeat("\x00", 257)+"ustar\x0000"), chainio.Options{})
	require.ErrorContains(t, err, "tar archive")

	bomb := strings.NewReader(gzipped(t, "dtmc\n"+strings.Repeat("0 0 1\n", 1<<16)))
	_, err = chainio.Read(t.Context(), bomb, chainio.Options{}, &ergodic.Settings{MaxMemory: 1 << 20})
	require.ErrorIs(t, err, ergodic.ErrTooLarge)
}

func TestDOTLabelsSuitGraphviz(t *testing.T) {
	text := written(t, pair.named("a\x01\x1b\uffff", strings.Repeat("&", 20000)).chain(t), chainio.DOT)
	require.Contains(t, text, "\"a␁␛\ufffd\"")
	require.Equal(t, 20000, strings.Count(text, "&amp;"))
	for part := range strings.SplitSeq(text, `"`) {
		require.Less(t, len(part), 16000)
	}
}

func TestListUnderHeadingsOfTime(t *testing.T) {
	for _, text := range []string{"t,t+1,p\n1,1,0.75\n1,2,0.25\n2,1,1\n", "year1,year2,p\na,b,1\nb,a,1\n"} {
		c, err := chainio.Read(t.Context(), strings.NewReader(text), chainio.Options{}, nil)
		require.NoError(t, err)
		require.Equal(t, 2, c.Len())
		require.Equal(t, chainio.Probabilities, c.Kind())
	}
}

func TestWrittenStateCalledAllIsNoTotal(t *testing.T) {
	c, err := chainio.Read(t.Context(), strings.NewReader("probability,Some,All\nSome,0.5,0.5\nAll,1,0\n"), chainio.Options{Normalize: true}, nil)
	require.NoError(t, err)
	require.Equal(t, "All", c.Name(1))
}
