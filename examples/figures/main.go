// Figures draws the figures of results in the five papers behind package obs,
// each with its numbers as CSV.
//
// Usage, from the root of the repository:
//
//	go -C examples/figures run . -out DIR [flags]
//
// The flags are:
//
//	-out DIR
//		the folder to write to; a relative one is taken from examples/figures
//	-only NAMES
//		papers (converters, segmentation, slotted, broadcast, jumpstart) or
//		figures (slotted-13), separated by commas
//	-format svg|png
//		the kind of picture
//	-simulate
//		add simulated points with their 95% intervals
//	-events N
//		the budget of each simulated point; see docs/figures.md
//
// It is a module of its own, so that the library does not depend on gonum/plot.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ergodic/ergodic/obs/sim"
)

// papers lists every figure, by the model of its paper.
func papers() []paper {
	return []paper{
		{"converters", "Akar, Karasan and Dogan (2006)", convertersFigures()},
		{"segmentation", "Phung-Duc, Masuyama, Kasahara and Takahashi (2009)", segmentationFigures()},
		{"slotted", "Ozturk, Karasan and Akar (2009)", slottedFigures()},
		{"broadcast", "McKinnon, Rouskas and Perros (1998)", broadcastFigures()},
		{"jumpstart", "Xu and Perros", jumpStartFigures()},
	}
}

type options struct {
	out, only, format string
	simulate          bool
	events            float64
}

func main() {
	var o options
	flag.StringVar(&o.out, "out", "", "the folder to write to (required)")
	flag.StringVar(&o.only, "only", "", "papers or figures to draw, such as converters,slotted-13 (default: all)")
	flag.StringVar(&o.format, "format", "svg", "the kind of picture: svg or png")
	flag.BoolVar(&o.simulate, "simulate", false, "add simulated points with their 95% intervals")
	flag.Float64Var(&o.events, "events", 1e7, "the budget of each simulated point")
	flag.Parse()
	if o.out == "" || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	info, err := os.Stderr.Stat()
	status := &progress{to: os.Stderr, terminal: err == nil && info.Mode()&os.ModeCharDevice != 0}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err = run(ctx, o, status)
	stop()
	if err != nil {
		status.line("figures: " + err.Error())
		os.Exit(1)
	}
}

func run(ctx context.Context, o options, status *progress) error {
	switch {
	case o.format != "svg" && o.format != "png":
		return fmt.Errorf("-format is %q, not svg or png", o.format)
	case !(o.events >= 1e4 && o.events <= 1e15):
		return fmt.Errorf("-events is %v, outside [1e4, 1e15]", o.events)
	}
	figures, err := choose(o.only)
	if err != nil {
		return err
	}
	out, err := filepath.Abs(o.out)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var plan *sim.Plan
	if o.simulate {
		plan = &sim.Plan{Seed: 1, Events: int64(o.events)}
	}
	for k, f := range figures {
		start := time.Now()
		heading := fmt.Sprintf("[%d/%d] %s", k+1, len(figures), f.name)
		err := f.compute(ctx, plan, func(done, total int) {
			status.update(fmt.Sprintf("%s: curve %d of %d", heading, done+1, total))
		})
		if err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
		base := filepath.Join(out, f.name)
		if err := save(base+".csv", f.writeCSV); err != nil {
			return err
		}
		if err := save(base+"."+o.format, func(w io.Writer) error { return f.draw(w, o.format) }); err != nil {
			return err
		}
		status.line(fmt.Sprintf("%s (%.1f s)", heading, time.Since(start).Seconds()))
	}
	status.line("The figures are in " + out)
	return nil
}

// choose returns the figures that a list of papers and figures names.
func choose(only string) ([]figure, error) {
	wanted := strings.FieldsFunc(only, func(r rune) bool { return r == ',' || r == ' ' })
	var chosen []figure
	var models, known []string
	for _, p := range papers() {
		models = append(models, p.model)
		for _, f := range p.figures {
			f.name = fmt.Sprintf("%s-%02d", p.model, f.number)
			f.source = fmt.Sprintf("After figure %d of %s.", f.number, p.authors)
			known = append(known, p.model, f.name)
			if len(wanted) == 0 || slices.Contains(wanted, p.model) || slices.Contains(wanted, f.name) {
				chosen = append(chosen, f)
			}
		}
	}
	for _, name := range wanted {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("-only names %q, which is not one of %s, or a figure such as %s", name, strings.Join(models, ", "), known[1])
		}
	}
	return chosen, nil
}

func save(name string, write func(io.Writer) error) error {
	f, err := os.Create(name)
	if err != nil {
		return err
	}
	return errors.Join(write(f), f.Close())
}

// progress prints lines, and on a terminal also what is under way.
type progress struct {
	to       io.Writer
	terminal bool
}

func (p *progress) update(text string) {
	if p.terminal {
		fmt.Fprintf(p.to, "\r%-50s", text)
	}
}

func (p *progress) line(text string) {
	if p.terminal {
		text = fmt.Sprintf("\r%-50s", text)
	}
	fmt.Fprintln(p.to, text)
}
