// Package chainio reads and writes Markov chains as files.
//
// [ReadFile] and [Read] recognise a file by its content, and return a [Chain]:
// the moves, the names of the states, and whether the numbers are probabilities
// or rates. [Chain.DTMC] or [Chain.CTMC] hands it to the solvers.
//
//	file, err := chainio.ReadFile(ctx, "weather.csv", chainio.Options{}, nil)
//	chain, err := file.DTMC()
//	pi, err := chain.Stationary(ctx, nil)
//	fmt.Println(file.Name(0), pi.Prob(0))
//
// The other way, [FromDTMC] or [FromCTMC] names the states of a chain, and
// [Chain.Write] writes it in any [Format].
//
// # Formats
//
//   - Matrix Market: coordinate or array, general or symmetric.
//   - The explicit transition files of PRISM and Storm (.tra), with fractions,
//     action labels and PRISM's row form.
//   - CSV and TSV: a square matrix, with or without the names of the states, or
//     a list of from, to, value.
//   - Observed paths, as a [Panel] of id, time and state or as [Paths] with one
//     to a line, from which the chain is estimated.
//   - Graphviz DOT, which is only written.
//
// A file may be as a spreadsheet or an editor left it: UTF-8, UTF-16 or
// Windows-1252, any line ends, semicolons with decimal commas, quotes, stray
// spaces, empty rows, a title above the table, totals beside it, percentages.
// It may be compressed with gzip or bzip2. [Options] name the columns of a table
// and pick its rows.
//
// # Labels and rewards
//
// PRISM and Storm keep labels, state names and rewards in files beside the
// transitions. Options.Companions or [Chain.WithFile] reads them, and
// [Chain.Target] and [Chain.Reward] hand them to the solvers by name.
//
// # Probabilities or rates
//
// Options.Kind decides if it is set, and otherwise the file's own tag: PRISM's
// or Storm's DTMC or CTMC, a heading "probability" or "rate", or a percent
// sign. Without a tag, rows that sum to 1 are probabilities, and a matrix with
// a negative or empty diagonal holds rates. A file that looks like
// probabilities with a mistake in them is refused, and not taken for rates.
//
// # Errors
//
// A file that is wrong or ambiguous gives a [*ParseError] with the line and the
// cause. A file that claims or holds more than Settings.MaxMemory allows gives
// [ergodic.ErrTooLarge] before the memory is taken. What the reader repaired or
// assumed is in [Chain.Notes], for a program to show to its user.
package chainio
