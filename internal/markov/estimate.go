package markov

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/space"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/table"
)

// Counts holds what some paths say about a chain. The zero Counts has no states.
type Counts[S comparable] struct {
	kind     Kind
	index    *space.Index[S]
	moves    map[[2]int32]int // how often each pair of states, by index, was seen
	targets  [][]int32        // of the moves of each state, in the order of their first use
	exposure []float64        // the steps or the time in which each state was seen
}

// Count reads so many paths. In continuous time, each has the times of its states.
func Count[S comparable](kind Kind, paths int, path func(k int) (states []S, times []float64)) (*Counts[S], error) {
	c := &Counts[S]{kind: kind, index: space.New[S](), moves: map[[2]int32]int{}}
	for k := range paths {
		states, times := path(k)
		if kind == Continuous {
			if err := checkPathTimes(k, times, len(states)); err != nil {
				return nil, err
			}
		}
		var from int
		for step, s := range states {
			to := c.number(s)
			switch {
			case to < 0:
				return nil, job.Invalid(fmt.Sprintf("state %d of path %d is %+v, which %s", step, k, s, notComparable))
			case step > 0 && kind == Discrete:
				c.record(from, to, 1)
			case step > 0:
				c.record(from, to, times[step]-times[step-1])
			}
			from = to
		}
	}
	if c.index.Len() == 0 {
		return nil, job.Invalid("the paths have no states")
	}
	c.index.Complete()
	return c, nil
}

func checkPathTimes(k int, times []float64, states int) error {
	if len(times) != states {
		return job.Invalid(fmt.Sprintf("path %d has %d States and %d Times", k, states, len(times)))
	}
	for i, t := range times {
		if !usable(math.Abs(t)) {
			return job.Invalid(fmt.Sprintf("Times[%d] of path %d is %v, not a finite number", i, k, t))
		}
		if i > 0 && t < times[i-1] {
			return job.Invalid(fmt.Sprintf("Times[%d] of path %d is %v, before the %v that precedes it; these are clock times, not durations", i, k, t, times[i-1]))
		}
	}
	return nil
}

// number returns the index of s, which may be new, or -1 if s cannot have one.
func (c *Counts[S]) number(s S) int {
	if !c.index.Hashable(s) {
		return -1
	}
	i := c.index.Add(s, c.index.Hash(s))
	if i == len(c.exposure) {
		c.exposure, c.targets = append(c.exposure, 0), append(c.targets, nil)
	}
	return i
}

// record adds a stay in one state, after which another was seen.
func (c *Counts[S]) record(from, to int, stay float64) {
	if c.exposure[from] += stay; from == to && c.kind == Continuous {
		return
	}
	pair := [2]int32{int32(from), int32(to)}
	if c.moves[pair]++; c.moves[pair] == 1 {
		c.targets[from] = append(c.targets[from], int32(to))
	}
}

// find returns the index of s, or -1.
func (c *Counts[S]) find(s S) int {
	if c.index == nil {
		return -1
	}
	return c.index.Find(s)
}

// States returns the states in the order in which they were first seen.
func (c *Counts[S]) States() (states []S) {
	for i := range c.exposure {
		states = append(states, c.index.State(i))
	}
	return states
}

// Moves returns how often one state was followed by the other.
func (c *Counts[S]) Moves(from, to S) int {
	if i := c.find(from); i >= 0 {
		return c.moves[[2]int32{int32(i), int32(c.find(to))}]
	}
	return 0
}

// Exposure returns the steps or the time in which s was seen.
func (c *Counts[S]) Exposure(s S) float64 {
	if i := c.find(s); i >= 0 {
		return c.exposure[i]
	}
	return 0
}

// StdErr returns the asymptotic standard error of a move's estimate without a prior.
func (c *Counts[S]) StdErr(from, to S) float64 {
	moves, exposure := float64(c.Moves(from, to)), c.Exposure(from)
	switch {
	case exposure == 0:
		return math.NaN()
	case c.kind == Discrete:
		return math.Sqrt(moves*(exposure-moves)/exposure) / exposure
	}
	return math.Sqrt(moves) / exposure
}

// left reports whether state i was ever followed by another.
func (c *Counts[S]) left(i int) bool {
	return len(c.targets[i]) > 1 || len(c.targets[i]) == 1 && int(c.targets[i][0]) != i
}

// Chain returns the most likely chain, after adding prior to the count of every move from
// a state that was left.
func (c *Counts[S]) Chain(prior float64) (*Chain[S], error) {
	states := c.States()
	n := float64(len(states))
	switch j := job.Background(); {
	case n == 0:
		return nil, job.Invalid("the counts have no states")
	case !usable(prior * n):
		return nil, job.Invalid(fmt.Sprintf("the prior is %v, and must be finite and not negative", prior))
	case prior > 0 && !j.Fits(2*sparse.Bytes(n, n*n)):
		return nil, j.TooLarge(2*sparse.Bytes(n, n*n), fmt.Sprintf("a prior on all the moves between %d states", len(states)))
	}
	for i, exposure := range c.exposure {
		if c.left(i) && !(exposure > 0 && usable(exposure)) {
			return nil, job.Invalid(fmt.Sprintf("state %+v was left after a total time of %v, so its rates cannot be estimated", states[i], exposure))
		}
	}
	return Explore(context.Background(), c.kind, states, func(s S, to func(S, float64)) {
		i := c.find(s)
		if !c.left(i) {
			to(s, 1) // which a continuous chain ignores
			return
		}
		total := c.exposure[i]
		if c.kind == Discrete {
			total += prior * n
		}
		for _, k := range c.targets[i] {
			to(states[k], float64(c.moves[[2]int32{int32(i), k}])/total)
		}
		for k := 0; prior > 0 && k < len(states); k++ {
			to(states[k], prior/total)
		}
	}, nil)
}

// String returns a table of the first moves, with their estimates.
func (c *Counts[S]) String() string {
	var rows [][]table.Cell
	states := c.States()
	for i := 0; i < len(states) && len(rows) < table.Shown; i++ {
		for _, k := range c.targets[i] {
			from, to := states[i], states[k]
			count := c.Moves(from, to)
			rows = append(rows, []table.Cell{table.Of(from), table.Of(to), table.Of(count), table.Float(float64(count) / c.exposure[i]), table.Float(c.StdErr(from, to))})
		}
	}
	return table.Table{
		Title: "counts of " + table.Count(len(c.moves), "move"), Head: []string{"From", "To", "Count", "Estimate", "StdErr"},
		Len: len(c.moves), Rows: slices.Values(rows),
	}.String()
}
