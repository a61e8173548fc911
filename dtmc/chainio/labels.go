package chainio

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/internal/job"
)

// initial is the label that PRISM and Storm give to the states in which a chain starts.
const initial = "init"

// reward holds what each state earns in a step or a unit of time, by being there and by
// its moves. Either part may be nil.
type reward struct{ state, moves []float64 }

// clone returns a copy of c whose labels and rewards may be added to.
func (c *Chain) clone() *Chain {
	out := *c
	out.labels, out.rewards = map[string][]int32{}, map[string]reward{}
	maps.Copy(out.labels, c.labels)
	maps.Copy(out.rewards, c.rewards)
	return &out
}

// weight returns the probability or rate that the file gave the move from i to j.
func (c *Chain) weight(i, j int) float64 {
	cols, vals := c.moves.Row(i)
	if k, ok := slices.BinarySearch(cols, int32(j)); ok {
		return vals[k]
	}
	if i == j {
		return c.loops[int32(i)]
	}
	return 0
}

// Labels returns the names of the chain's labels, in alphabetical order. A label is a set
// of states. PRISM and Storm call the set of starting states "init".
func (c *Chain) Labels() []string { return slices.Sorted(maps.Keys(c.labels)) }

// Target returns the set of states that name stands for, in the form that the solvers
// take a target. The name is the first of these that fits:
//
//   - a label, such as "done";
//   - the [Chain.Name] of one state;
//   - values for variables of PRISM's state file, such as "s=7" or "s=7,up=true".
func (c *Chain) Target(name string) (func(state int) bool, error) {
	if states, ok := c.labels[name]; ok {
		return func(i int) bool {
			_, found := slices.BinarySearch(states, int32(i))
			return found && 0 <= i && i < c.Len()
		}, nil
	}
	if state, ok := c.Index(name); ok {
		return func(i int) bool { return i == state }, nil
	}
	conditions, err := parseWhere(name)
	if err != nil || c.variables == nil {
		return nil, job.Invalid(fmt.Sprintf("chainio: no label or state is called %s; the labels are: %s", show(name), showAll(c.Labels())))
	}
	for k := range conditions {
		if conditions[k].column = slices.Index(c.variables, conditions[k].name); conditions[k].column < 0 {
			return nil, job.Invalid(fmt.Sprintf("chainio: no variable is called %s; the variables are: %s", show(conditions[k].name), showAll(c.variables)))
		}
	}
	in := make([]bool, c.Len())
	for i, state := range c.names {
		values := strings.Split(state[1:len(state)-1], ",")
		in[i] = !slices.ContainsFunc(conditions, func(w condition) bool { return trim(values[w.column]) != w.value })
	}
	if !slices.Contains(in, true) {
		return nil, job.Invalid("chainio: no state has " + show(name))
	}
	return func(i int) bool { return 0 <= i && i < len(in) && in[i] }, nil
}

var identifier = regexp.MustCompile(`^[A-Za-z_]\w*$`)

// WithLabel returns c with a label on the states for which in is true, in place of any
// label of that name. As in PRISM, a name has letters, digits and underscores.
// [PRISMLabels] and [StormLabels] write the labels.
func (c *Chain) WithLabel(name string, in func(state int) bool) (*Chain, error) {
	switch {
	case c == nil || c.Len() == 0:
		return nil, errNoStates
	case !identifier.MatchString(name):
		return nil, job.Invalid(fmt.Sprintf("chainio: the label %s is not a letter followed by letters, digits and underscores", show(name)))
	case in == nil:
		return nil, job.Invalid(fmt.Sprintf("chainio: the function for label %s is nil", show(name)))
	}
	var states []int32
	for i := range c.Len() {
		if in(i) {
			states = append(states, int32(i))
		}
	}
	out := c.clone()
	out.labels[name] = states
	return out, nil
}

// Rewards returns the names of the chain's rewards, in alphabetical order. A reward that
// has no name in its file is called after the file: "dice" for dice.srew and dice.trew.
func (c *Chain) Rewards() []string { return slices.Sorted(maps.Keys(c.rewards)) }

// Reward returns what each state earns on average in one step, or for a chain of rates in
// one unit of time. That is the state's own reward, plus the reward of each move out of
// it times the move's probability or rate. Pass it to the Mean of a distribution for the
// long-run average, or to the Rewards of a chain for the total until a target.
func (c *Chain) Reward(name string) (func(state int) float64, error) {
	r, ok := c.rewards[name]
	if !ok {
		return nil, job.Invalid(fmt.Sprintf("chainio: no reward is called %s; the rewards are: %s", show(name), showAll(c.Rewards())))
	}
	return func(i int) (sum float64) {
		for _, part := range [][]float64{r.state, r.moves} {
			if 0 <= i && i < len(part) {
				sum += part[i]
			}
		}
		return sum
	}, nil
}

// labelFile writes the labels for Storm or PRISM. Both need a start, which is state 0
// unless the label "init" says otherwise.
func (w *writer) labelFile(storm bool) {
	sets := w.clone().labels
	if len(sets[initial]) == 0 {
		sets[initial] = []int32{0}
	}
	names := []string{initial, "deadlock"} // PRISM has these two first
	for _, name := range w.Labels() {
		if !identifier.MatchString(name) {
			w.err = job.Invalid(fmt.Sprintf("the label %s is not a name that PRISM and Storm accept", show(name)))
		} else if !slices.Contains(names[:2], name) {
			names = append(names, name)
		}
	}
	words, declared, colon := slices.Clone(names), slices.Clone(names), ""
	if storm {
		w.put("#DECLARATION\n", strings.Join(names, " "), "\n#END\n")
	} else {
		for k, name := range names {
			words[k], declared[k], colon = strconv.Itoa(k), fmt.Sprintf("%d=%q", k, name), ":"
		}
		w.put(strings.Join(declared, " "), "\n")
	}
	w.each(true, func(i int) {
		text := ""
		for k, name := range names {
			if _, ok := slices.BinarySearch(sets[name], int32(i)); ok {
				text += " " + words[k]
			}
		}
		if text != "" {
			w.put(strconv.Itoa(i), colon, text, "\n")
		}
	})
}
