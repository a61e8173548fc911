// Accuracy measures the error of every method of the switch models and of package
// closednet, against the exact chain or a simulation, and rewrites the tables of
// docs/accuracy.md.
// Run it from the root of the module:
//
//	go run ./obs/internal/accuracy [-only TABLE] [-page FILE]
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
)

// A model names a table of the page, and measures its rows.
type model struct {
	name    string
	measure func(context.Context) (*table, error)
}

var models = []model{
	{"converters", converters},
	{"segmentation", segmentation},
	{"slotted", slotted},
	{"broadcast", broadcast},
	{"jumpstart", jumpstart},
	{"jumpstart-survey", jumpstartSurvey},
	{"closednet", networks},
}

func main() {
	only := flag.String("only", "", "measure one `table`: converters, segmentation, slotted, broadcast, jumpstart, jumpstart-survey or closednet")
	page := flag.String("page", "docs/accuracy.md", "the `file` whose tables to rewrite")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, *page, *only)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "accuracy:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, path, only string) error {
	chosen := slices.DeleteFunc(slices.Clone(models), func(m model) bool { return only != "" && only != m.name })
	if len(chosen) == 0 {
		return fmt.Errorf("there is no model %q", only)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	page := string(data)
	for _, m := range chosen {
		before, after, err := around(page, m.name)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		fmt.Fprintln(os.Stderr, "measuring", m.name)
		t, err := m.measure(ctx)
		if err != nil {
			return fmt.Errorf("%s: %w", m.name, err)
		}
		page = before + t.String() + after
	}
	return os.WriteFile(path, []byte(page), 0o666)
}

// around returns the parts of the page before and after a model's table, each
// with its marker.
func around(page, name string) (before, after string, err error) {
	begin, end := "<!-- begin "+name+" -->", "<!-- end "+name+" -->"
	before, rest, _ := strings.Cut(page, begin)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return "", "", fmt.Errorf("no table between %s and %s", begin, end)
	}
	return before + begin + "\n\n", "\n" + end + after, nil
}
