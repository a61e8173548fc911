// Package table prints and saves results that are rows of numbers: as a short text, as CSV
// and as JSON.
package table

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"strings"
	"text/tabwriter"

	"github.com/ergodic/ergodic/internal/job"
)

// Table is a result as rows, with a few facts about the whole.
type Table struct {
	Title string // the first line of the text
	Facts []Fact // for JSON
	Head  []string
	Len   int // the number of rows
	Rows  iter.Seq[[]Cell]
}

// Fact is a named value.
type Fact struct {
	Name string
	Cell
}

// Shown is the most rows that [Table.String] prints.
const Shown = 10

// String returns the title and the first few rows.
func (t Table) String() string {
	var b strings.Builder
	b.WriteString(t.Title)
	if t.Len == 0 {
		return b.String()
	}
	w, count := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0), 0
	fmt.Fprint(w, "\n  ", strings.Join(t.Head, "\t"))
	for row := range t.Rows {
		texts := make([]string, len(row))
		for k, c := range row {
			texts[k] = c.short()
		}
		fmt.Fprint(w, "\n  ", strings.Join(texts, "\t"))
		if count++; count == Shown {
			break
		}
	}
	_ = w.Flush() // a Builder does not fail
	if count < t.Len {
		fmt.Fprintf(&b, "\n  and %d more", t.Len-count)
	}
	return b.String()
}

// WriteCSV writes the head and every row.
func (t Table) WriteCSV(w io.Writer) error {
	if w == nil {
		return job.Invalid("the writer is nil")
	}
	out, texts := csv.NewWriter(w), make([]string, len(t.Head))
	if err := out.Write(t.Head); err != nil {
		return err
	}
	for row := range t.Rows {
		for k, c := range row {
			texts[k] = c.csv()
		}
		if err := out.Write(texts); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// JSON returns an object with the facts, and with an object for each row under "Rows".
func (t Table) JSON() ([]byte, error) {
	b := bytes.NewBufferString("{")
	for _, f := range t.Facts {
		fmt.Fprintf(b, "%q:%s,", f.Name, f.json())
	}
	b.WriteString(`"Rows":[`)
	before := "{"
	for row := range t.Rows {
		for k, c := range row {
			b.WriteString(before + `"` + t.Head[k] + `":` + c.json())
			before = ","
		}
		b.WriteString("}")
		before = ",{"
	}
	b.WriteString("]}")
	return b.Bytes(), nil
}

func quote(s string) string {
	text, _ := json.Marshal(s) // every string encodes
	return string(text)
}

// Count returns "1 state" or "2 states", for the noun "state".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Quantiles returns the table of a continuous distribution: every hundredth, and then ever
// more nines.
func Quantiles(name string, quantile func(p float64) float64) Table {
	var probs []float64
	for k := 1.0; k < 100; k++ {
		probs = append(probs, k/100)
	}
	for scale := 1e3; scale <= 1e9; scale *= 10 {
		probs = append(probs, (scale-1)/scale)
	}
	return Table{Head: []string{"Prob", name}, Len: len(probs), Rows: func(yield func([]Cell) bool) {
		for _, p := range probs {
			if !yield([]Cell{Float(p), Float(quantile(p))}) {
				return
			}
		}
	}}
}

// WithMethod adds the name of a method to a title, unless the name is empty.
func WithMethod(title, method string) string {
	if method == "" {
		return title
	}
	return title + ", by " + method
}
