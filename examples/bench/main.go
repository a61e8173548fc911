// Command bench runs each workload on this library and on its peers, checks that
// the values agree, and prints the ratios of their times as a Markdown table.
//
// Usage:
//
//	go run ./examples/bench [-python PATH] [-rounds N] [WORKLOAD...]
//	go run ./examples/bench -scaling [-rounds N]
//
// The second form measures each solver at two sizes, and needs no peer.
//
// The peers are in the folder peers, where peers.py names the packages that they need.
// Each side runs in a process of its own, so that its peak memory can be measured.
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"runtime"
	"slices"
	"time"
)

var (
	python  = flag.String("python", "/usr/bin/python3", "the Python that has SciPy")
	rounds  = flag.Int("rounds", 1, "how often to run the two sides in turn; the median times count")
	scaling = flag.Bool("scaling", false, "measure how each solver grows, in place of the comparison")
	ours    = flag.Bool("ours", false, "run only our side, and print each result as JSON")
	export  = flag.String("export", "", "only write the chain of one workload to this file, for the peers")
)

// result is the outcome of one side of a workload.
type result struct {
	Seconds, Value float64
	peak           int64 // resident bytes, or 0 if the system does not say
}

// median returns the run with the median time, and gives it the highest peak of all.
func median(runs []result) result {
	slices.SortFunc(runs, func(a, b result) int { return cmp.Compare(a.Seconds, b.Seconds) })
	middle := runs[len(runs)/2]
	for _, r := range runs {
		middle.peak = max(middle.peak, r.peak)
	}
	return middle
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	chosen, err := choose(flag.Args())
	switch {
	case err != nil:
	case *scaling:
		err = scale()
	case *export != "":
		err = exportTo(*export, chosen)
	case *ours:
		err = runOurs(chosen)
	default:
		err = compare(chosen)
	}
	if err != nil {
		log.Fatal("bench: ", err)
	}
}

func choose(names []string) ([]workload, error) {
	if len(names) == 0 {
		return workloads, nil
	}
	var chosen []workload
	known := slices.Clone(workloads)
	for _, g := range growths {
		both := g.workloads()
		known = append(known, both[:]...)
	}
	for _, name := range names {
		k := slices.IndexFunc(known, func(w workload) bool { return w.name == name })
		if k < 0 {
			return nil, fmt.Errorf("there is no workload %q", name)
		}
		chosen = append(chosen, known[k])
	}
	return chosen, nil
}

// runOurs times each workload as peers.py does: the best of five runs, or of as
// many as begin within a second.
func runOurs(chosen []workload) error {
	for _, w := range chosen {
		best := result{Seconds: math.Inf(1)}
		for runs, total := 0, 0.0; runs < 5 && total < 1; runs++ {
			runtime.GC() // Python frees the last run's arrays at once
			run := w.setUp()
			start := time.Now()
			value, err := run(context.Background())
			if err != nil {
				return fmt.Errorf("%s: %w", w.name, err)
			}
			seconds := time.Since(start).Seconds()
			best, total = result{Seconds: min(best.Seconds, seconds), Value: value}, total+seconds
		}
		if err := json.NewEncoder(os.Stdout).Encode(best); err != nil {
			return err
		}
	}
	return nil
}

func exportTo(path string, chosen []workload) error {
	if len(chosen) != 1 || chosen[0].export == nil {
		return errors.New("-export needs one workload whose peers iterate, such as kanban-4")
	}
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(chosen[0].export(f), f.Close())
}
