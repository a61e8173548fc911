package chainio

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// Write writes c to w in UTF-8. [Read] gives back the same kind, the same states
// in the same order, the same moves to the last bit, and the same names if the
// format has a place for them. It will do so in every later release. Only
// [PRISMPlain] does not record the kind, and [DOT] and the files of labels hold no chain
// to read.
//
// A matrix of rates is written as a generator, with rows that sum to 0. In CSV
// and TSV, a name that a spreadsheet would take for a formula or a number
// follows an apostrophe, which Read removes.
//
// Time is linear in the size of the file. That is quadratic in the number of
// states for [CSVMatrix], [TSVMatrix] and [MatrixMarketArray].
func (c *Chain) Write(ctx context.Context, w io.Writer, format Format, settings *ergodic.Settings) error {
	if c == nil || c.Len() == 0 {
		return errNoStates
	}
	if err := c.write(ctx, w, format, settings); err != nil {
		return fmt.Errorf("chainio: %w", err)
	}
	return nil
}

func (c *Chain) write(ctx context.Context, to io.Writer, format Format, settings *ergodic.Settings) error {
	j, err := job.New(ctx, settings)
	if err != nil {
		return err
	}
	if to == nil {
		return job.Invalid("the writer is nil")
	}
	w := &writer{Chain: c, job: j, to: to}
	switch format {
	case MatrixMarket, MatrixMarketArray:
		w.matrixMarket(format == MatrixMarketArray)
	case PRISM, PRISMRows:
		w.put("# Transitions (", w.modelType(), ")\n")
		w.prism(format == PRISMRows)
	case PRISMPlain:
		w.prism(false)
	case PRISMLabels, StormLabels:
		w.labelFile(format == StormLabels)
	case Storm:
		w.storm()
	case CSVMatrix:
		w.matrix(",")
	case TSVMatrix:
		w.matrix("\t")
	case CSVList:
		w.list(",")
	case TSVList:
		w.list("\t")
	case DOT:
		w.dot()
	default:
		return job.Invalid(fmt.Sprintf("Format is %q, which is not a format that can be written", format))
	}
	w.flush(c.Len())
	return w.err
}

// writer buffers the text of a chain, and keeps the first error.
type writer struct {
	*Chain
	job    *job.Job
	to     io.Writer
	buffer []byte
	err    error
}

func (w *writer) put(pieces ...string) {
	for _, s := range pieces {
		w.buffer = append(w.buffer, s...)
	}
}

// number writes the shortest decimal that reads back as x, and then after.
func (w *writer) number(x float64, after string) {
	w.buffer = append(strconv.AppendFloat(w.buffer, x, 'g', -1, 64), after...)
}

func (w *writer) integer(i int, after string) {
	w.buffer = append(strconv.AppendInt(w.buffer, int64(i), 10), after...)
}

// move writes a line "i j x".
func (w *writer) move(i, j int, x float64) {
	w.integer(i, " ")
	w.integer(j, " ")
	w.number(x, "\n")
}

func (w *writer) flush(done int) {
	if w.err == nil {
		_, w.err = w.to.Write(w.buffer)
	}
	if w.buffer = w.buffer[:0]; w.err == nil {
		w.err = w.job.Report(ergodic.Progress{Stage: "write", Done: done, Total: w.Len()})
	}
}

// each calls f for every state, until there is an error. Progress counts the
// states of the last pass, which is the one that writes the moves.
func (w *writer) each(last bool, f func(i int)) {
	for i := 0; i < w.Len() && w.err == nil; i++ {
		if f(i); len(w.buffer) < 32<<10 {
			continue
		}
		if last {
			w.flush(i)
		} else {
			w.flush(0)
		}
	}
}

// diagonal returns the entry that makes row i of a generator sum to 0, and 0
// for probabilities.
func (w *writer) diagonal(i int) (d float64) {
	if w.kind == Rates {
		for _, rate := range w.Moves(i) {
			d -= rate
		}
	}
	return d
}

func (w *writer) matrixMarket(array bool) {
	columns := w.moves.Transpose()
	symmetric := slices.Equal(columns.Start, w.moves.Start) && slices.Equal(columns.Col, w.moves.Col) && slices.Equal(columns.Val, w.moves.Val)
	// column passes the entries of column j to f, from the top or the diagonal.
	column := func(j int, f func(i int, x float64)) {
		rows, values := columns.Row(j)
		below, _ := slices.BinarySearch(rows, int32(j))
		for k := 0; k < below && !symmetric; k++ {
			f(int(rows[k]), values[k])
		}
		if d := w.diagonal(j); d != 0 {
			f(j, d)
		}
		for k := below; k < len(rows); k++ {
			f(int(rows[k]), values[k])
		}
	}
	layout, symmetry := "coordinate", "general"
	if array {
		layout = "array"
	}
	if symmetric {
		symmetry = "symmetric"
	}
	w.put("%%MatrixMarket matrix ", layout, " real ", symmetry, "\n", marketKind, string(w.kind), "\n")
	entries := 0
	w.each(false, func(i int) {
		column(i, func(int, float64) { entries++ })
		if w.names != nil {
			w.put(marketState, strconv.Itoa(i+1), ": ", strconv.Quote(w.names[i]), "\n")
		}
	})
	w.integer(w.Len(), " ")
	if !array {
		w.integer(w.Len(), " ")
		w.integer(entries, "\n")
		w.each(true, func(j int) { column(j, func(i int, x float64) { w.move(i+1, j+1, x) }) })
		return
	}
	w.integer(w.Len(), "\n")
	dense := make([]float64, w.Len())
	w.each(true, func(j int) {
		clear(dense)
		column(j, func(i int, x float64) { dense[i] = x })
		for i, x := range dense {
			if i >= j || !symmetric {
				w.number(x, "\n")
			}
		}
	})
}

// modelType returns the name that PRISM and Storm have for the kind of chain.
func (w *writer) modelType() string {
	if w.kind == Rates {
		return "CTMC"
	}
	return "DTMC"
}

func (w *writer) prism(rows bool) {
	w.integer(w.Len(), " ")
	w.integer(len(w.moves.Col), "\n")
	w.each(true, func(i int) {
		if !rows {
			for j, x := range w.Moves(i) {
				w.move(i, j, x)
			}
		} else if !w.stuck(i) {
			w.integer(i, "")
			for j, x := range w.Moves(i) {
				w.put(" ")
				w.number(x, ":")
				w.integer(j, "")
			}
			w.put("\n")
		}
	})
}

// stuck reports whether state i has no moves, which only a chain of rates allows.
func (w *writer) stuck(i int) bool { return w.moves.Start[i] == w.moves.Start[i+1] }

func (w *writer) storm() {
	w.put(strings.ToLower(w.modelType()), "\n")
	w.each(true, func(i int) {
		for j, x := range w.Moves(i) {
			w.move(i, j, x)
		}
		if i == w.Len()-1 && w.stuck(i) { // only the largest index counts the states
			w.move(i, i, 0)
		}
	})
}

// heading returns the word that tags a table with its kind.
func (w *writer) heading() string {
	if w.kind == Rates {
		return "rate"
	}
	return "probability"
}

// nameCells returns the function that spells a state's name as a cell. Whole
// numbers in ascending order need no guard, since they read back as they are.
func (w *writer) nameCells() func(i int) string {
	ascending, previous := true, int64(-1)
	for _, name := range w.names {
		k, ok := plainInteger(name)
		ascending, previous = ascending && ok && k > previous, k
	}
	if ascending {
		return w.Name
	}
	cells := make([]string, len(w.names))
	for i, name := range w.names {
		if needsGuard(name) {
			name = "'" + name
		}
		if strings.ContainsAny(name, ",;|\"\t\r\n") || trim(name) != name {
			name = `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
		}
		cells[i] = name
	}
	return func(i int) string { return cells[i] }
}

func (w *writer) list(separator string) {
	name := w.nameCells()
	w.put("from", separator, "to", separator, w.heading(), "\n")
	w.each(true, func(i int) {
		for j, x := range w.Moves(i) {
			w.put(name(i), separator, name(j), separator)
			w.number(x, "\n")
		}
		if w.stuck(i) { // this keeps the state, and its place
			w.put(name(i), separator, name(i), separator, "0\n")
		}
	})
}

func (w *writer) matrix(separator string) {
	name := w.nameCells()
	if w.names != nil {
		w.put(w.heading())
		w.each(false, func(i int) { w.put(separator, name(i)) })
		w.put("\n")
	}
	dense := make([]float64, w.Len())
	w.each(true, func(i int) {
		if w.names != nil {
			w.put(name(i), separator)
		}
		clear(dense)
		dense[i] = w.diagonal(i)
		for j, x := range w.Moves(i) {
			dense[j] = x
		}
		for _, x := range dense[:len(dense)-1] {
			w.number(x, separator)
		}
		w.number(dense[len(dense)-1], "\n")
	})
}
