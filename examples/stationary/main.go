// Stationary prints the stationary distribution of the Markov chain in a file.
//
// Usage:
//
//	go run ./examples/stationary [flags] FILE
//
// FILE is Matrix Market, PRISM, Storm, CSV or TSV, or - for standard input. Each
// line of the output is a state, a tab and its probability, with every digit. A
// name with a tab or a line break in it is printed as a quoted Go string.
// Anything that the reader repaired or assumed goes to standard error. A bad
// file, or a chain with several closed classes, gives exit status 1.
//
// The flags are:
//
//	-kind probabilities|rates
//		what the numbers are, in place of the file's tag or its row sums
//	-format mtx|prism|storm|csv-matrix|csv-list
//		the format, where the content is ambiguous
//	-normalize
//		divide each row by its sum, for counts or rounded probabilities
//	-transpose
//		a column, not a row, holds the moves out of a state
//	-log
//		print natural logarithms, which are accurate however small
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/chainio"
)

func main() {
	os.Exit(run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run is the program, and returns its exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	var options chainio.Options
	flags := flag.NewFlagSet("stationary", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {
		fmt.Fprintln(stderr, "usage: stationary [flags] FILE")
		flags.PrintDefaults()
	}
	flags.StringVar((*string)(&options.Kind), "kind", "", "what the numbers are: probabilities or rates (default: by the file's tag or row sums)")
	flags.StringVar((*string)(&options.Format), "format", "", "mtx, prism, storm, csv-matrix or csv-list (default: by the content)")
	flags.BoolVar(&options.Normalize, "normalize", false, "divide each row by its sum, for counts or rounded probabilities")
	flags.BoolVar(&options.Transpose, "transpose", false, "a column, not a row, holds the moves out of a state")
	logs := flags.Bool("log", false, "print natural logarithms, which are accurate however small")
	var names []string
	for { // flags may also follow the file
		if err := flags.Parse(args); errors.Is(err, flag.ErrHelp) {
			return 0
		} else if err != nil {
			return 2
		}
		if flags.NArg() == 0 {
			break
		}
		names, args = append(names, flags.Arg(0)), flags.Args()[1:]
	}
	if len(names) != 1 {
		flags.Usage()
		return 2
	}

	var file *chainio.Chain
	var err error
	if names[0] == "-" {
		file, err = chainio.Read(ctx, stdin, options, nil)
	} else {
		file, err = chainio.ReadFile(ctx, names[0], options, nil)
	}
	if err == nil {
		for _, note := range file.Notes() {
			fmt.Fprintln(stderr, "stationary: note:", note)
		}
		err = printStationary(ctx, stdout, file, *logs)
	}
	if err != nil {
		fmt.Fprintln(stderr, "stationary:", err)
		return 1
	}
	return 0
}

// distribution is what the distributions of dtmc and ctmc have in common.
type distribution interface {
	Prob(state int) float64
	LogProb(state int) float64
}

func solve(ctx context.Context, file *chainio.Chain, settings *ergodic.Settings) (distribution, error) {
	if file.Kind() == chainio.Rates {
		chain, err := file.CTMC()
		if err != nil {
			return nil, err
		}
		return chain.Stationary(ctx, settings)
	}
	chain, err := file.DTMC()
	if err != nil {
		return nil, err
	}
	return chain.Stationary(ctx, settings)
}

func printStationary(ctx context.Context, stdout io.Writer, file *chainio.Chain, logs bool) error {
	pi, err := solve(ctx, file, &ergodic.Settings{FullRange: logs})
	if reducible := new(*ergodic.ReducibleError); errors.As(err, reducible) {
		classes := (*reducible).Classes
		return fmt.Errorf("%w; for one, state %q never reaches state %q", *reducible, file.Name(classes[0][0]), file.Name(classes[1][0]))
	} else if err != nil {
		return err
	}
	value := pi.Prob
	if logs {
		value = pi.LogProb
	}
	out := bufio.NewWriter(stdout)
	for i := range file.Len() {
		name := file.Name(i)
		if strings.ContainsFunc(name, unicode.IsControl) {
			name = strconv.Quote(name)
		}
		fmt.Fprintf(out, "%s\t%v\n", name, value(i))
	}
	return out.Flush()
}
