package chainio

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// missing stands in a path for a state that was not observed.
const missing = -1

// observations numbers the states of observed paths, and cuts the paths where a state is missing.
type observations struct {
	*parser
	index stateIndex
	total int // observations, missing ones too
	gaps  int // missing ones
	paths []ctmc.Path[int]
}

// observe returns the state in a cell, or missing.
func (o *observations) observe(c cell, line int) (int, error) {
	o.total++
	if err := o.room(float64(o.states), 2*float64(o.total), line); err != nil {
		return 0, err
	}
	if c.blank() || !c.guarded && slices.Contains([]string{"NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null", ".", "?"}, c.text) {
		return missing, nil
	}
	if number, whole := wholeNumber(c); whole { // pandas writes 1.0 in a column with gaps
		c.text = strconv.FormatInt(number, 10)
	}
	i, err := o.index.of(o.parser, c, line)
	return int(i), err
}

// begin starts a new path.
func (o *observations) begin() {
	if len(o.paths) == 0 || len(o.paths[len(o.paths)-1].States) > 0 {
		o.paths = append(o.paths, ctmc.Path[int]{})
	}
}

// extend adds an observation to the last path.
func (o *observations) extend(state int, time float64) {
	if state == missing {
		o.gaps++
		o.begin()
		return
	}
	last := &o.paths[len(o.paths)-1]
	last.States, last.Times = append(last.States, state), append(last.Times, time)
}

// estimate makes the entries of the most likely chain.
func (o *observations) estimate() (err error) {
	o.deadlocks, o.tag = true, Probabilities
	steps, left := make([][]int, len(o.paths)), make([]bool, o.states)
	for k, path := range o.paths {
		steps[k] = path.States
		for _, i := range path.States[:max(len(path.States)-1, 0)] {
			left[i] = true
		}
	}
	if !slices.Contains(left, true) {
		return errAt(o.lines.number, "no path has two states in a row, so there is no move to count")
	}
	var chain source[int]
	if o.options.Kind == Rates {
		o.tag = Rates
		chain, err = ctmc.Estimate(o.paths)
	} else {
		chain, err = dtmc.Estimate(steps)
	}
	if err != nil {
		return errAt(o.lines.number, err.Error())
	}
	for k := range chain.Len() {
		for l, value := range chain.Moves(k) {
			if i := chain.State(k); left[i] && err == nil {
				err = o.add(i, chain.State(l), value, o.lines.number)
			}
		}
	}
	if !o.index.named {
		o.sortStates(o.index.numbers)
	}
	o.notes = append(o.notes, fmt.Sprintf("the %s are estimated from observed paths, with %s", o.tag, count(o.total-o.gaps, "observation")))
	if o.gaps > 0 {
		o.notes = append(o.notes, "no move is counted into or out of "+count(o.gaps, "missing observation"))
	}
	return err
}

// pathSeparator returns the first separator of states that the first lines have.
func pathSeparator(l *lines) byte {
	for _, separator := range "\t;|,>" {
		if slices.ContainsFunc(l.peek(window), func(l line) bool { return !isComment(trim(l.text)) && strings.ContainsRune(l.text, separator) }) {
			return byte(separator)
		}
	}
	return ' '
}

// readPaths reads one path from each record. Options.ID may name a column that is no part of them.
func (p *parser) readPaths(t *records) error {
	if p.options.Kind == Rates {
		return errAt(1, "paths with one to a line have no times, so they give probabilities and not rates")
	}
	head, _ := t.peek()
	id := -1
	if _, numbered := columnNumber(p.options.ID); numbered {
		id = t.find(record{}, p.options.ID)
	} else if p.options.ID != "" {
		h, err := t.findHeader(head, p.options.ID)
		if err != nil {
			return err
		}
		id, t.ahead = t.find(recordAt(head, h), p.options.ID), head[min(h+1, len(head)):]
	}
	o := observations{parser: p}
	var lines []int // of each record
	var firsts, top []int
	uses := map[int]int{}
	for r, ok := t.next(); ok; r, ok = t.next() {
		if id >= 0 {
			r = without(r, id)
		}
		o.begin()
		lines = append(lines, r.line)
		lo, hi := r.span()
		for k, c := range r.cells[lo:hi] {
			if t.separator == '>' && lo+k < hi-1 { // the arrow may be ->
				c.text = trim(strings.TrimRight(c.text, "-="))
			}
			i, err := o.observe(c, r.line)
			if err != nil {
				return err
			}
			o.extend(i, 0)
			if uses[i]++; k == 0 {
				firsts = append(firsts, i)
			}
			if len(lines) == 1 {
				top = append(top, i)
			}
		}
	}
	once := func(states []int) bool {
		return len(lines) > 2 && len(states) > 1 && !slices.ContainsFunc(states, func(i int) bool { return uses[i] > 1 })
	}
	if once(firsts) && id < 0 {
		return errAt(lines[0], `each line begins with a word of its own, which seems to name the path: set the option id to that column's heading, or to "#1"`)
	}
	if once(top) {
		return errAt(lines[0], `the line seems to be a header, as no other has any of its words: put "# " before it`)
	}
	return o.estimate()
}
