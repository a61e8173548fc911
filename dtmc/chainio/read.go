package chainio

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"slices"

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

	// From, To and Value name the columns of a list, where its headings are not the
	// usual ones or leave a choice. A name is a heading in any letter case, or a
	// column's number from 1, as in "#3".
	From, To, Value string

	// ID, Time and State likewise name the columns of a [Panel]. ID may also name a
	// column that stands beside [Paths].
	ID, Time, State string

	// Where picks rows of a table by the values in some columns, as in
	// "region=north" or "region=north,year=2020". A table in which a column tells
	// several chains apart is refused without it. The value * picks every row, so that
	// the chains are added up.
	Where string

	// Companions makes [ReadFile] also read the label, state and reward files that lie
	// beside a transition file and share its name. See [Chain.WithFile].
	Companions bool
}

// namesPanel reports whether o names a column of a panel.
func (o Options) namesPanel() bool { return o.ID != "" || o.Time != "" || o.State != "" }

// namesList reports whether o names a column of a list.
func (o Options) namesList() bool { return o.From != "" || o.To != "" || o.Value != "" }

// Read reads a chain from r, in one pass. The data may be compressed with gzip or
// bzip2. Time and memory grow about linearly with the size of the file and of the chain.
// Progress counts lines. A cancelled context is noticed between reads from r.
func Read(ctx context.Context, r io.Reader, options Options, settings *ergodic.Settings) (*Chain, error) {
	c, err := read(ctx, r, "", options, settings)
	if err != nil {
		return nil, fmt.Errorf("chainio: %w", err)
	}
	return c, nil
}

// ReadFile is [Read] for the named file. The extension matters in two cases:
// bare lines of three numbers in a .tra file are Storm's, and not a table, and a
// .lab, .sta, .srew, .trew or .rew file is refused, since it holds no chain.
func ReadFile(ctx context.Context, name string, options Options, settings *ergodic.Settings) (*Chain, error) {
	c, err := fromFile(name, func(r io.Reader, extension string) (*Chain, error) { return read(ctx, r, extension, options, settings) })
	if err != nil || !options.Companions {
		return c, err
	}
	return c.withCompanions(ctx, name, settings)
}

// fromFile opens a file for read, and names it in read's error.
func fromFile(name string, read func(r io.Reader, extension string) (*Chain, error)) (*Chain, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, fmt.Errorf("chainio: %w", err)
	}
	defer f.Close()
	_, extension := splitName(name)
	c, err := read(f, extension)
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
	exits     []bool  // if not nil, the states that a matrix gives no row
	starts    []int32 // the initial states that a PRISM file lists

	semicolons bool // stand between the cells
	deadlocks  bool // the format gives an absorbing state no line
	selfRates  bool // the format gives a rate from a state to itself
}

// newParser checks the arguments of a call, and finds the encoding of r.
func newParser(ctx context.Context, r io.Reader, options Options, settings *ergodic.Settings) (*parser, error) {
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
	case (options.namesPanel() || options.Format == Panel || options.Format == Paths) && (options.namesList() || options.Transpose):
		return nil, job.Invalid("From, To, Value and Transpose do not apply to observed paths")
	case options.namesList() && options.Format.isMatrix(), options.namesPanel() && (options.Format.isMatrix() || options.Format.isList()),
		options.Format == Paths && options.Time+options.State != "":
		return nil, job.Invalid(fmt.Sprintf("the options name columns that the format %s does not have", options.Format))
	}
	r, err = decode(r)
	return &parser{options: options, job: j, lines: &lines{job: j, in: r}}, err
}

func read(ctx context.Context, r io.Reader, extension string, options Options, settings *ergodic.Settings) (*Chain, error) {
	p, err := newParser(ctx, r, options, settings)
	if err != nil {
		return nil, err
	}
	err = p.parse(extension)
	// After an error in the lines, the parser saw only part of the file.
	if err = cmp.Or(p.lines.err, err, p.numbers.check(p.semicolons)); err != nil {
		return nil, err
	}
	if p.lines.legacy > 0 {
		p.notes = append(p.notes, fmt.Sprintf("line %d is not UTF-8, so the text is read as Windows-1252", p.lines.legacy))
	}
	c, err := p.chain()
	if err != nil {
		return nil, err
	}
	if p.starts != nil {
		slices.Sort(p.starts)
		c.labels[initial] = slices.Compact(p.starts)
	}
	// PRISM's combined export goes on after the transitions.
	if err := p.readCompanions(c, "reward", false); err != nil {
		return nil, err
	}
	return c, nil
}

func (p *parser) parse(extension string) error {
	if p.options.Format == Panel || p.options.Format == Paths {
		return p.readTable()
	}
	if err := p.refuseCompanion(extension); err != nil {
		return err
	}
	format, start, err := p.detect(extension)
	if err != nil {
		return err
	}
	if p.options.Format != "" {
		format = p.options.Format
	}
	if format == "" || format.isList() || format.isMatrix() {
		return p.readTable()
	}
	if p.options.namesList() || p.options.namesPanel() || p.options.Where != "" {
		if p.options.Format == "" && format != MatrixMarket && extension != ".tra" {
			return p.readTable() // numbers set in spaces
		}
		return errAt(start, fmt.Sprintf("the options name columns of a table, but the format is %s", format))
	}
	switch format {
	case MatrixMarket, MatrixMarketArray:
		return p.readMatrixMarket()
	case PRISM, PRISMPlain, PRISMRows:
		return p.readPRISM(start)
	case Storm:
		return p.readStorm(start)
	}
	return job.Invalid(fmt.Sprintf("Format is %q, which is not a format that can be read", format))
}
