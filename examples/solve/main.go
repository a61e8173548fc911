// Solve solves or simulates models that are given as JSON, so that no Go need be written.
//
// Usage:
//
//	go run ./examples/solve [flags] [FILE...]
//
// It reads the files, or else standard input. Each line names a model of package obs,
// queue or closednet, and gives its fields:
//
//	{"Model": "Station", "Input": {"Arrivals": 8, "Service": 1, "Servers": 10}}
//
// One such object may also be spread over several lines. A plain number is the rate of
// Poisson arrivals, or the mean of an exponential time. For a queue, the further key
// "Percentiles": [90, 99] asks for those of the wait and of the response time.
//
// For each line it writes, in the same order, a line that repeats the input with a
// "Result" or an "Error". A bad line does not stop the rest, but makes the exit status 1.
// A key that the model does not have is an error. See docs/batch.md for more.
//
// The flags are:
//
//	-csv
//		write a table, with a column for each field of the inputs and results
//	-simulate
//		simulate in place of solving, as -seed, -precision and -events say
//	-model NAME
//		take each line as the bare input of this model
//	-jobs N
//		answer so many lines at once (default: one for each core)
//	-memory MiB
//		the most memory for one line
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"iter"
	"os"
	"runtime"

	"github.com/ergodic/ergodic/examples/internal/batch"
)

func main() {
	os.Exit(run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run is the program, and returns its exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	flags := flag.NewFlagSet("solve", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {
		fmt.Fprintln(stderr, `usage: solve [flags] [FILE...]
Each line of the input is like {"Model": "Station", "Input": {"Arrivals": 8, "Service": 1, "Servers": 10}}.
A plain number is the rate of Poisson arrivals, or the mean of an exponential time.`)
		flags.PrintDefaults()
	}
	var options batch.Options
	options.Flags(flags)
	asCSV := flags.Bool("csv", false, "write a table in place of JSON lines")
	jobs := flags.Int("jobs", runtime.GOMAXPROCS(0), "answer so many lines at once")
	var names []string
	for { // flags may also follow the files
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
	err := options.Validate()
	if *jobs < 1 || *jobs > ahead {
		err = fmt.Errorf("-jobs is %d, and must be from 1 to %d", *jobs, ahead)
	}
	if err != nil {
		fmt.Fprintln(stderr, "solve:", err)
		return 2
	}

	var rows table
	write := func(line []byte) error {
		_, err := stdout.Write(append(line, '\n'))
		return err
	}
	if *asCSV {
		write = rows.add
	}
	err = answerAll(ctx, options, *jobs, requests(names, stdin), write)
	if *asCSV {
		err = errors.Join(err, rows.write(stdout))
	}
	if err != nil {
		fmt.Fprintln(stderr, "solve:", err)
		return 1
	}
	return 0
}

// requests yields the requests of each file in turn. The file "-" is standard input.
func requests(names []string, stdin io.Reader) iter.Seq2[[]byte, error] {
	if len(names) == 0 {
		names = []string{"-"}
	}
	return func(yield func([]byte, error) bool) {
		from := func(name string) bool {
			in := stdin
			if name != "-" {
				f, err := os.Open(name)
				if err != nil {
					return yield(nil, err)
				}
				defer f.Close()
				in = f
			}
			for request, err := range batch.Requests(in) {
				if !yield(request, err) {
					return false
				}
			}
			return true
		}
		for _, name := range names {
			if !from(name) {
				return
			}
		}
	}
}

// ahead is the most answers that may wait for a slower one before them.
const ahead = 1 << 14

// answerAll answers so many requests at once, and writes each answer as soon as those
// before it are written.
func answerAll(ctx context.Context, options batch.Options, jobs int, all iter.Seq2[[]byte, error], write func([]byte) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	type answer struct {
		line []byte
		ok   bool
	}
	inOrder, busy := make(chan chan answer, ahead), make(chan struct{}, jobs)
	var unread error
	go func() {
		defer close(inOrder)
		for request, err := range all {
			if unread = err; err != nil {
				return
			}
			done := make(chan answer, 1)
			select {
			case inOrder <- done:
			case <-ctx.Done():
				unread = ctx.Err()
				return
			}
			busy <- struct{}{}
			go func() {
				line, ok := options.Answer(ctx, request)
				done <- answer{line, ok}
				<-busy
			}()
		}
	}()
	lines, failed := 0, 0
	for done := range inOrder {
		a := <-done
		if err := write(a.line); err != nil {
			return err
		}
		if lines++; !a.ok {
			failed++
		}
	}
	if unread == nil && failed > 0 {
		return fmt.Errorf("%d of %d answers are errors", failed, lines)
	}
	return unread
}
