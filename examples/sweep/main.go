// Sweep answers the same lines as examples/solve, as an Apache Beam pipeline, so that long
// simulations and large sweeps can run on many machines.
//
// Usage:
//
//	go -C examples/sweep run . -input FILE -output FILE [flags]
//
// A relative path starts from examples/sweep. The output has one line for each request, in
// the order of the input. The flags -simulate, -seed, -precision, -events, -model and
// -memory are those of solve.
//
// By default the pipeline runs in this process, on Beam's Prism runner. Beam's own flags,
// such as -runner and -endpoint, send it to Flink, Spark or Dataflow. It has been run only
// on Prism. See docs/batch.md for more.
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/gcs"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/local"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"

	"github.com/ergodic/ergodic/examples/internal/batch"
)

func init() {
	register.Function3x1(read)
	register.DoFn3x2[context.Context, int, []byte, int, numbered](&answer{})
	register.DoFn3x1[context.Context, int, func(*numbered) bool, error](&write{})
	register.Emitter2[int, []byte]()
	register.Iter1[numbered]()
}

func main() {
	var options batch.Options
	options.Flags(flag.CommandLine)
	input := flag.String("input", "", "the `file` of requests, one to a line")
	output := flag.String("output", "", "the `file` for the answers")
	flag.Parse()
	beam.Init() // on a worker, this does not return
	if err := run(context.Background(), *input, *output, options); err != nil {
		fmt.Fprintln(os.Stderr, "sweep:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, input, output string, options batch.Options) error {
	if input == "" || output == "" || input == output {
		return errors.New("-input and -output must name two files")
	}
	if err := options.Validate(); err != nil {
		return err
	}
	pipeline, scope := beam.NewPipelineWithRoot()
	requests := beam.ParDo(scope, read, beam.Create(scope, input))
	// Without the reshuffle, the one worker that reads the file would answer all of it.
	answers := beam.ParDo(scope, &answer{options}, beam.Reshuffle(scope, requests))
	beam.ParDo0(scope, &write{output}, beam.GroupByKey(scope, answers))
	return beamx.Run(ctx, pipeline)
}

// read emits each request of a file with its place there. A last, empty request makes sure
// that the output is written even if there are no others.
func read(ctx context.Context, name string, emit func(int, []byte)) error {
	files, err := filesystem.New(ctx, name)
	if err != nil {
		return err
	}
	defer files.Close()
	in, err := files.OpenRead(ctx, name)
	if err != nil {
		return err
	}
	defer in.Close()
	place := 0
	for request, err := range batch.Requests(in) {
		if err != nil {
			return err
		}
		emit(place, request)
		place++
	}
	emit(place, nil)
	return nil
}

// numbered is a line of the output, with its place there.
type numbered struct {
	Place int
	Line  []byte
}

// answer answers a request. All answers get one key, which brings them to one writer.
type answer struct{ Options batch.Options }

func (a *answer) ProcessElement(ctx context.Context, place int, request []byte) (int, numbered) {
	if len(request) == 0 {
		return 0, numbered{Place: place}
	}
	line, _ := a.Options.Answer(ctx, request)
	return 0, numbered{place, append(line, '\n')}
}

// write writes the answers to a file, in the order of the requests.
type write struct{ Name string }

func (w *write) ProcessElement(ctx context.Context, _ int, next func(*numbered) bool) error {
	lines := map[int][]byte{}
	for n := (numbered{}); next(&n); {
		lines[n.Place] = n.Line
	}
	files, err := filesystem.New(ctx, w.Name)
	if err != nil {
		return err
	}
	defer files.Close()
	file, err := files.OpenWrite(ctx, w.Name)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	for _, place := range slices.Sorted(maps.Keys(lines)) {
		_, _ = out.Write(lines[place]) // Flush reports the error
	}
	return errors.Join(out.Flush(), file.Close())
}
