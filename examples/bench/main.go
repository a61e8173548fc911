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
// The peers are in peers.py, which names the packages that it needs. Each side
// runs in a process of its own, so that its peak memory can be measured.
package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"time"

	"github.com/ergodic/ergodic/internal/kernel"
)

//go:embed peers.py
var peersScript string

var (
	python  = flag.String("python", "/usr/bin/python3", "the Python that has SciPy")
	rounds  = flag.Int("rounds", 1, "how often to run the two sides in turn; the best times count")
	scaling = flag.Bool("scaling", false, "measure how each solver grows, in place of the comparison")
	ours    = flag.Bool("ours", false, "run only our side, and print each result as JSON")
)

// result is the outcome of one side of a workload.
type result struct {
	Seconds, Value float64
	peak           int64 // resident bytes, or 0 if the system does not say
}

// with returns the better time of two runs, and the higher peak.
func (r result) with(next result) result {
	return result{min(r.Seconds, next.Seconds), next.Value, max(r.peak, next.peak)}
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	chosen, err := choose(flag.Args())
	switch {
	case err != nil:
	case *scaling:
		err = scale()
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
// many as begin within three seconds.
func runOurs(chosen []workload) error {
	for _, w := range chosen {
		run, best := w.setUp(), result{Seconds: math.Inf(1)}
		for runs, total := 0, 0.0; runs < 5 && total < 3; runs++ {
			runtime.GC() // Python frees the last run's arrays at once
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

func compare(chosen []workload) error {
	var list struct {
		Versions string
		Peers    map[string][]string
	}
	if _, err := output(peer(), &list); err != nil {
		return fmt.Errorf("the peers do not run (see the head of peers.py): %w", err)
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	fmt.Printf("%s with the %s kernel; %s; %d cores\n\n", runtime.Version(), kernel.Name(), list.Versions, runtime.GOMAXPROCS(0))
	fmt.Println("| workload | fastest peer | peer, ms | ours, ms | ratio | target | peer, MiB | ours, MiB |")
	fmt.Println("|---|---|--:|--:|--:|--:|--:|--:|")
	for _, w := range chosen {
		if err := race(w, self, list.Peers[w.name]); err != nil {
			return fmt.Errorf("%s: %w", w.name, err)
		}
	}
	return nil
}

// race runs every side of a workload, and prints its row of the table.
func race(w workload, self string, peers []string) error {
	our, their, fastest := result{Seconds: math.Inf(1)}, result{Seconds: math.Inf(1)}, ""
	for range max(*rounds, 1) {
		r, err := measure(w, exec.Command(self, "-ours", w.name))
		if err != nil {
			return err
		}
		our = our.with(r)
		for _, name := range peers {
			if r, err = measure(w, peer(w.name, name)); err != nil {
				return err
			}
			if !(math.Abs(r.Value-our.Value) <= 1e-8*our.Value) {
				return fmt.Errorf("%s gives %v, and we give %v", name, r.Value, our.Value)
			}
			if r.Seconds < their.Seconds {
				their, fastest = r, name
			}
		}
	}
	ratio, verdict := their.Seconds/our.Seconds, ""
	if ratio < w.target {
		verdict = ", missed"
	}
	fmt.Printf("| %s | %s | %.1f | %.1f | %.3g | %g%s | %d | %d |\n",
		w.name, fastest, 1e3*their.Seconds, 1e3*our.Seconds, ratio, w.target, verdict, their.peak>>20, our.peak>>20)
	return nil
}

func peer(args ...string) *exec.Cmd {
	return exec.Command(*python, append([]string{"-c", peersScript}, args...)...)
}

func measure(w workload, cmd *exec.Cmd) (r result, err error) {
	if w.serial {
		cmd.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1")
	}
	peak, err := output(cmd, &r)
	r.peak = peak
	return r, err
}

// output runs cmd, decodes what it prints, and returns its peak memory.
func output[T any](cmd *exec.Cmd, into *T) (peak int64, err error) {
	cmd.Stderr = os.Stderr
	text, err := cmd.Output()
	if err != nil {
		return 0, err
	}
	return peakMemory(cmd.ProcessState), json.Unmarshal(text, into)
}
