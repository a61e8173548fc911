package main

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"github.com/ergodic/ergodic/internal/kernel"
)

//go:embed peers/*.py peers/*.c
var peerSources embed.FS

// patience is the most seconds that a peer may iterate.
const patience = 20

// A track is where the two sides race.
type track struct {
	self   string // this program
	folder string // holds the peers, compiled
}

func compare(chosen []workload) (err error) {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	if err := os.CopyFS(folder, peerSources); err != nil {
		return err
	}
	t := track{self, filepath.Join(folder, "peers")}
	var list struct {
		Versions string
		Peers    map[string][]string
	}
	if _, err := output(t.peer(), &list); err != nil {
		return fmt.Errorf("the peers do not run (see the head of peers/peers.py): %w", err)
	}
	fmt.Printf("%s with the %s kernel; %s; %d cores\n\n", runtime.Version(), kernel.Name(), list.Versions, runtime.GOMAXPROCS(0))
	fmt.Println("| workload | fastest peer | peer, ms | ours, ms | ratio | peer, MiB | ours, MiB |")
	fmt.Println("|---|---|--:|--:|--:|--:|--:|")
	for _, w := range chosen {
		if err := t.race(w, list.Peers[w.name]); err != nil {
			return fmt.Errorf("%s: %w", w.name, err)
		}
	}
	return nil
}

// race runs the sides of a workload in turn, and prints its row of the table. The first
// round finds the fastest peer, and the later rounds run that one alone.
func (t track) race(w workload, peers []string) error {
	if w.export != nil {
		// A process starts with the peak memory of its parent, so a child holds the chain.
		if err := t.export(w); err != nil {
			return err
		}
	}
	var ourRuns, theirRuns []result
	for range max(*rounds, 1) {
		our, err := measure(w, exec.Command(t.self, "-ours", w.name))
		if err != nil {
			return err
		}
		name, their, err := t.fastest(w, peers, our.Value)
		if err != nil {
			return err
		}
		peers, ourRuns, theirRuns = []string{name}, append(ourRuns, our), append(theirRuns, their)
	}
	our, their := median(ourRuns), median(theirRuns)
	fmt.Printf("| %s | %s | %.1f | %.1f | %.3g | %d | %d |\n",
		w.name, peers[0], 1e3*their.Seconds, 1e3*our.Seconds, their.Seconds/our.Seconds, their.peak>>20, our.peak>>20)
	return nil
}

func (t track) export(w workload) error {
	cmd := exec.Command(t.self, "-export", filepath.Join(t.folder, "chain.bin"), w.name)
	cmd.Stderr = os.Stderr
	return cmd.Run()
}

// fastest runs each peer, checks its value against ours, and returns the one that took least time.
func (t track) fastest(w workload, peers []string, value float64) (winner string, best result, err error) {
	tolerance := 1e-8
	if w.export != nil {
		tolerance = 1e-6 // those peers stop on a small step, not on a small error
	}
	best.Seconds = math.Inf(1)
	for _, name := range peers {
		r, err := measure(w, t.peer(w.name, name, fmt.Sprint(min(best.Seconds, patience))))
		switch {
		case err != nil:
			return "", r, err
		case r.Seconds == 0: // it gave up
		case !(math.Abs(r.Value-value) <= tolerance*value):
			return "", r, fmt.Errorf("%s gives %v, and we give %v", name, r.Value, value)
		case r.Seconds < best.Seconds:
			winner, best = name, r
		}
	}
	if winner == "" {
		return "", best, errors.New("no peer has an answer")
	}
	return winner, best, nil
}

func (t track) peer(args ...string) *exec.Cmd {
	return exec.Command(*python, append([]string{filepath.Join(t.folder, "peers.py")}, args...)...)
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
