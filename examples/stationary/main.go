// Stationary prints the stationary distribution of the Markov chain in a file,
// or where an absorbing chain ends and how long that takes.
//
// Usage:
//
//	go run ./examples/stationary [flags] FILE
//
// FILE is Matrix Market, PRISM, Storm, CSV or TSV, or - for standard input. It may be
// compressed, and may hold observed paths in place of a chain. Each
// line of the output is a state, a tab and its probability, with every digit. A
// name with a tab or a line break in it is printed as a quoted Go string.
// Anything that the reader repaired or assumed goes to standard error. A bad
// file, or a chain with several closed classes, gives exit status 1.
//
// These flags ask another question:
//
//	-absorb
//		print a table with a row for each transient state: the mean time until the
//		chain is in a closed class, and the probability of ending in each
//	-target NAME
//		print such a table for reaching a label or a state
//	-start NAME
//		print only the rows of this label or state
//	-reward NAME
//		add the mean reward until then; alone, print the long-run average reward
//
// Labels and rewards come from the files that PRISM and Storm keep beside FILE, which
// are read when one of the last three flags is given. The other flags are:
//
//	-kind probabilities|rates
//		what the numbers are, in place of the file's tag or its row sums
//	-format mtx|prism|storm|csv-matrix|csv-list|panel|paths
//		the format, where the content is ambiguous
//	-normalize
//		divide each row by its sum, for counts or rounded probabilities
//	-transpose
//		a column, not a row, holds the moves out of a state
//	-from, -to, -value COLUMN
//		the columns of a list, by heading or as #3
//	-id, -time, -state COLUMN
//		the columns of a panel of observations
//	-where COLUMN=VALUE
//		read only these rows of a table
//	-memory MiB
//		the most memory to use (default 4096, or less on a small machine)
//	-log
//		print natural logarithms, which are accurate however small
//
// If standard error is a terminal, a line there shows the progress of long work.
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
	"time"
	"unicode"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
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
	flags.StringVar((*string)(&options.Format), "format", "", "mtx, prism, storm, csv-matrix, csv-list, panel or paths (default: by the content)")
	flags.BoolVar(&options.Normalize, "normalize", false, "divide each row by its sum, for counts or rounded probabilities")
	flags.BoolVar(&options.Transpose, "transpose", false, "a column, not a row, holds the moves out of a state")
	flags.StringVar(&options.From, "from", "", "the `column` of a list that has the state before a move, by its heading or as #3")
	flags.StringVar(&options.To, "to", "", "the `column` of a list that has the state after a move")
	flags.StringVar(&options.Value, "value", "", "the `column` of a list that has the probabilities, rates or counts")
	flags.StringVar(&options.ID, "id", "", "the `column` that tells observed paths apart")
	flags.StringVar(&options.Time, "time", "", "the `column` of a panel that has the times")
	flags.StringVar(&options.State, "state", "", "the `column` of a panel that has the states")
	flags.StringVar(&options.Where, "where", "", "read only the rows with `column=value`; separate several by commas")
	var q question
	flags.BoolVar(&q.absorb, "absorb", false, "print where the chain ends from each transient state, and how long that takes")
	flags.StringVar(&q.target, "target", "", "print the probability of reaching this `label` or state, and how long that takes")
	flags.StringVar(&q.start, "start", "", "print the answers of -absorb or -target only from this `label` or state")
	flags.StringVar(&q.reward, "reward", "", "print the mean of the reward of this `name`: until the end or the target, or else in the long run")
	flags.BoolVar(&q.logs, "log", false, "print natural logarithms, which are accurate however small")
	memory := flags.Int64("memory", 0, "the most memory to use, in `MiB` (default 4096, or less on a small machine)")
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

	if *memory < 0 || *memory > 1<<40 {
		fmt.Fprintf(stderr, "stationary: -memory is %d, which is not a number of MiB\n", *memory)
		return 2
	}

	settings := &ergodic.Settings{FullRange: q.logs, MaxMemory: *memory << 20}
	if isTerminal(stderr) {
		line := &progressLine{to: stderr, last: time.Now()}
		defer line.clear()
		settings.Progress, stdout, stderr = line.show, line.before(stdout), line.before(stderr)
	}
	options.Companions = q.target != "" || q.start != "" || q.reward != ""
	var file *chainio.Chain
	var err error
	if names[0] == "-" {
		file, err = chainio.Read(ctx, stdin, options, settings)
	} else {
		file, err = chainio.ReadFile(ctx, names[0], options, settings)
	}
	if err == nil {
		for _, note := range file.Notes() {
			fmt.Fprintln(stderr, "stationary: note:", note)
		}
		err = q.answer(ctx, stdout, file, settings)
	}
	if errors.Is(err, ergodic.ErrTooLarge) {
		err = fmt.Errorf("%w; -memory sets the limit", err)
	}
	if err != nil {
		fmt.Fprintln(stderr, "stationary:", err)
		return 1
	}
	return 0
}

// question is what the flags ask about the chain.
type question struct {
	absorb, logs          bool
	target, start, reward string
}

// chain is what the chains of dtmc and ctmc have in common.
type chain interface {
	ClosedClasses() [][]int
	Stationary(context.Context, *ergodic.Settings) (*dtmc.Distribution[int], error)
	LongRun(context.Context, map[int]float64, *ergodic.Settings) (*dtmc.Distribution[int], error)
	Absorption(context.Context, *ergodic.Settings) (*dtmc.Absorption[int], error)
	HittingProbs(context.Context, func(int) bool, *ergodic.Settings) (*dtmc.Values[int], error)
	PassageTimes(context.Context, func(int) bool, *ergodic.Settings) (*dtmc.Values[int], error)
	Rewards(context.Context, func(int) bool, func(int) float64, *ergodic.Settings) (*dtmc.Values[int], error)
}

func (q question) answer(ctx context.Context, stdout io.Writer, file *chainio.Chain, settings *ergodic.Settings) (err error) {
	var c chain
	if file.Kind() == chainio.Rates {
		c, err = file.CTMC()
	} else {
		c, err = file.DTMC()
	}
	if err != nil {
		return err
	}
	out := bufio.NewWriter(stdout)
	if q.absorb || q.target != "" || q.start != "" {
		err = q.printPassage(ctx, out, file, c, settings)
	} else {
		err = q.printStationary(ctx, out, file, c, settings)
	}
	if err != nil {
		return err
	}
	return out.Flush()
}

func (q question) printStationary(ctx context.Context, out io.Writer, file *chainio.Chain, c chain, settings *ergodic.Settings) error {
	pi, err := c.Stationary(ctx, settings)
	if reducible := new(*ergodic.ReducibleError); errors.As(err, reducible) {
		classes := (*reducible).Classes
		return fmt.Errorf("%w; for one, state %q never reaches state %q; -absorb prints where the chain ends, and how long that takes",
			*reducible, file.Name(classes[0][0]), file.Name(classes[1][0]))
	} else if err != nil {
		return err
	}
	value, mean := pi.Prob, pi.Mean
	if q.logs {
		value, mean = pi.LogProb, pi.LogMean
	}
	if q.reward != "" {
		reward, err := file.Reward(q.reward)
		if err == nil {
			fmt.Fprintf(out, "%s\t%v\n", printable(q.reward), mean(reward))
		}
		return err
	}
	for i := range file.Len() {
		fmt.Fprintf(out, "%s\t%v\n", printable(file.Name(i)), value(i))
	}
	return nil
}

// printable quotes a name that would break a line or a column.
func printable(name string) string {
	if strings.ContainsFunc(name, unicode.IsControl) {
		return strconv.Quote(name)
	}
	return name
}
