package chainio

// Format is a way to lay out a chain in a file.
type Format string

// The formats. In reading, the two forms of Matrix Market are one, as are the
// three of PRISM, and CSV is one with TSV: the content tells them apart.
const (
	// MatrixMarket has one line for each move. It keeps names, in comments.
	MatrixMarket Format = "mtx"
	// MatrixMarketArray has one line for each pair of states.
	MatrixMarketArray Format = "mtx-array"

	// PRISM is PRISM's transition file, with one line for each move. It has no
	// place for names. Its first line is a comment with the kind of chain, which
	// PRISM up to 4.10.1 does not accept: write PRISMPlain for those releases.
	PRISM Format = "prism"
	// PRISMPlain is PRISM without the comment, for "prism -importtrans". The file does
	// not say whether it holds probabilities or rates.
	PRISMPlain Format = "prism-plain"
	// PRISMRows is PRISM's row form, with one line for each state. PRISM exports
	// this form, but does not import it.
	PRISMRows Format = "prism-rows"
	// Storm is Storm's explicit transition file. It has no place for names.
	Storm Format = "storm"

	// PRISMLabels is PRISM's label file. It is read by [Chain.WithFile].
	PRISMLabels Format = "prism-labels"
	// StormLabels is the label file that Storm needs beside the transitions. In both
	// label files, the chain starts in state 0 unless it has a label "init".
	StormLabels Format = "storm-labels"

	// CSVMatrix is a square table, with the names above and beside it if the
	// chain has any.
	CSVMatrix Format = "csv-matrix"
	// CSVList has the columns from, to, and probability or rate.
	CSVList Format = "csv-list"
	// TSVMatrix is CSVMatrix with tabs.
	TSVMatrix Format = "tsv-matrix"
	// TSVList is CSVList with tabs.
	TSVList Format = "tsv-list"

	// Panel is a table of observations, each with the id of its path, a time and a
	// state. The chain is the one that [dtmc.Estimate] gives, or with the kind Rates,
	// [ctmc.Estimate]. A panel with usual headings is recognised. It cannot be written.
	Panel Format = "panel"
	// Paths has the states of one observed path on each line, from which the chain is
	// estimated. It is read only if it is named, and cannot be written.
	Paths Format = "paths"

	// DOT is a drawing of the chain for Graphviz. It cannot be read.
	DOT Format = "dot"
)

func (f Format) isList() bool   { return f == CSVList || f == TSVList }
func (f Format) isMatrix() bool { return f == CSVMatrix || f == TSVMatrix }
