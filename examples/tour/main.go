// Tour solves a queue and a reliability model, and then five models of optical switches
// at the sizes of their papers, and prints a report.
//
//	go run ./examples/tour
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"text/tabwriter"
	"time"
)

// A section prints one model's part of the report. Cells that end with a tab
// are lined up in columns.
type section struct {
	title string
	print func(ctx context.Context, w io.Writer) error
}

// sections lists the parts of the report, in the order in which they print.
var sections = []section{
	{"A queue: how many agents does a call centre need?", callCentre},
	{"Reliability: when does a replicated service fail?", replicas},
	{"Shared wavelength converters", converters},
	{"Limited-range conversion with burst segmentation", segmentation},
	{"Slotted switching with two classes", slotted},
	{"A broadcast WDM network", broadcast},
	{"A JumpStart ingress switch", jumpstart},
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := tour(ctx, os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "tour:", err)
		os.Exit(1)
	}
}

func tour(ctx context.Context, out io.Writer) error {
	fmt.Fprintf(out, "A tour of ergodic (%s, cores: %d)\n", runtime.Version(), runtime.GOMAXPROCS(0))
	for i, s := range sections {
		fmt.Fprintf(out, "\n== %d. %s ==\n\n", i+1, s.title)
		start := time.Now()
		w := tabwriter.NewWriter(out, 0, 0, 3, ' ', tabwriter.AlignRight)
		if err := s.print(ctx, w); err != nil {
			return fmt.Errorf("%s: %w", s.title, err)
		}
		fmt.Fprintf(w, "\n(%v)\n", time.Since(start).Round(time.Millisecond))
		if err := w.Flush(); err != nil {
			return err
		}
	}
	return nil
}
