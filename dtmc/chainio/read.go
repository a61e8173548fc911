package chainio

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// Options says what a file does not say for itself. The zero Options suits
// most files.
type Options struct {
	// Format, if not empty, is the format of the file.
	Format Format

	// Kind, if not empty, says whether the numbers are probabilities or rates,
	// whatever the file says.
	Kind Kind

	// Transpose reads a file in which a column holds the moves out of a state,
	// and a row those into it.
	Transpose bool

	// Normalize divides each row by its sum, for tables of counts or of
	// probabilities rounded to a few digits. The chain then has probabilities.
	// Without it, rows of probabilities must sum to 1 within 1e-5.
	Normalize bool
}

// Read reads a chain from r, in one pass. Time is linear in the size of the
// file, and memory in the number of states and moves. Progress counts lines.
// A cancelled context is noticed between reads from r.
func Read(ctx context.Context, r io.Reader, options Options, settings *ergodic.Settings) (*Chain, error) {
	c, err := read(ctx, r, "", options, settings)
	if err != nil {
		return nil, fmt.Errorf("chainio: %w", err)
	}
	return c, nil
}

// ReadFile is [Read] for the named file. The extension matters in one case:
// bare lines of three numbers in a .tra file are Storm's, and not a table.
func ReadFile(ctx context.Context, name string, options Options, settings *ergodic.Settings) (*Chain, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, fmt.Errorf("chainio: %w", err)
	}
	defer f.Close()
	c, err := read(ctx, f, strings.ToLower(filepath.Ext(name)), options, settings)
	if err != nil {
		return nil, fmt.Errorf("chainio: %s: %w", name, err)
	}
	return c, nil
}

// parser holds what has been read of one file.
type parser struct {
	options Options
	job     *job.Job
	lines   *lines
	numbers numbers

	states    int
	names     []string
	nameBytes float64 // memory held for names
	entries   []entry
	tag       Kind // what the file says of itself
	heading   cell // above the values of a list, or in the corner of a matrix
	notes     []string

	semicolons bool // stand between the cells
	deadlocks  bool // the format gives an absorbing state no line
	selfRates  bool // the format gives a rate from a state to itself
}

func read(ctx context.Context, r io.Reader, extension string, options Options, settings *ergodic.Settings) (*Chain, error) {
	j, err := job.New(ctx, settings)
	switch {
	case err != nil:
		return nil, err
	case r == nil:
		return nil, job.Invalid("the reader is nil")
	case options.Kind != "" && options.Kind != Probabilities && options.Kind != Rates:
		return nil, job.Invalid(fmt.Sprintf("Kind is %q, not %q or %q", options.Kind, Probabilities, Rates))
	case options.Kind == Rates && options.Normalize:
		return nil, job.Invalid("Kind is rates, but Normalize makes probabilities")
	}
	if r, err = decode(r); err != nil {
		return nil, err
	}
	p := &parser{options: options, job: j, lines: &lines{job: j, in: r}}
	err = p.parse(extension)
	if p.lines.err != nil { // then the parser saw only part of the file
		return nil, p.lines.err
	}
	if err != nil {
		return nil, err
	}
	if err := p.numbers.check(p.semicolons); err != nil {
		return nil, err
	}
	if p.lines.legacy > 0 {
		p.notes = append(p.notes, fmt.Sprintf("line %d is not UTF-8, so the text is read as Windows-1252", p.lines.legacy))
	}
	return p.chain()
}

func (p *parser) parse(extension string) error {
	format, start, err := p.detect(extension)
	if err != nil {
		return err
	}
	if p.options.Format != "" {
		format = p.options.Format
	}
	switch format {
	case MatrixMarket, MatrixMarketArray:
		return p.readMatrixMarket()
	case PRISM, PRISMRows:
		return p.readPRISM(start)
	case Storm:
		return p.readStorm(start)
	case "", CSVMatrix, CSVList, TSVMatrix, TSVList:
		return p.readTable()
	}
	return job.Invalid(fmt.Sprintf("Format is %q, which is not a format that can be read", format))
}
