package chainio

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// namedLayout is a matrix with names above it and beside it.
type namedLayout struct {
	header record // shifted, if need be, to stand above its columns
	label  int    // the column of the rows' names
}

// matrixHeader reports whether header names the rows below it. Here, all says
// that those are all the rows of the file.
func matrixHeader(header record, below []record, all bool) (namedLayout, bool) {
	if len(below) == 0 {
		return namedLayout{}, false
	}
	first := below[0]
	lo, hi := first.span()
	// R's write.table leaves out the corner, and so does a table set in spaces.
	if len(header.cells) == len(first.cells)-1 && strings.EqualFold(header.at(lo).text, first.at(lo).text) {
		header.cells = append([]cell{{}}, header.cells...)
	}
	for _, label := range []int{lo, hi - 1} {
		layout := namedLayout{header, label}
		if (label == lo || first.at(label).wordy()) && layout.namesRows(below, all) {
			return layout, true
		}
	}
	return namedLayout{}, false
}

func (l namedLayout) namesRows(below []record, all bool) bool {
	var names []cell
	for k, c := range l.header.cells {
		if k != l.label && !c.empty() && !c.total() {
			names = append(names, c)
		}
	}
	if len(names) == 0 || l.header.at(l.label).numeric() || 2*below[0].count(cell.wordy) > len(below[0].cells)+2 {
		return false
	}
	rows := slices.DeleteFunc(slices.Clone(below), func(r record) bool { return r.at(l.label).total() })
	if slices.ContainsFunc(names, cell.numeric) {
		// Numbers may be a row of values, so ask for every name, in order. A
		// header that is sure to be one needs only the first.
		corner := l.header.at(l.label)
		whole := !slices.ContainsFunc(names, func(c cell) bool { _, ok := wholeNumber(c); return c.numeric() && !ok })
		sure := whole && len(rows) > 0 && corner.wordy() && rows[0].at(l.label).numeric() || countsColumns(record{cells: names}, len(names)) && len(names) > 2
		if sure && len(rows) > 0 && len(names) > 1 && slices.Contains(names, rows[0].at(l.label)) && rows[0].count(cell.wordy) == 0 {
			return true
		}
		if len(rows) > len(names) || all && len(rows) < len(names) {
			return false
		}
		for i, r := range rows {
			if r.at(l.label).text != names[i].text {
				return false
			}
		}
		return true
	}
	unused := make(map[string]int, len(names))
	for _, c := range names {
		unused[strings.ToLower(c.text)]++
	}
	matches := 0
	for _, r := range rows {
		if name := strings.ToLower(r.at(l.label).text); unused[name] > 0 {
			unused[name]--
			matches++
		}
	}
	// In a list, the column after the names has names too.
	next := strings.ToLower(l.header.at(l.label + 1).text)
	if unused[next] == 0 && next != "" && !slices.ContainsFunc(rows, func(r record) bool { return !r.at(l.label + 1).wordy() }) {
		return false
	}
	return matches > 0 && 2*matches >= min(len(rows), len(names)) && below[0].count(cell.numeric) > 0
}

// column is what has been seen in one column of a named matrix.
type column struct {
	state   int   // the row of the same name, or -1
	numeric bool  // it has a number
	fault   error // the first cell that is not one
}

// readNamedMatrix matches columns to rows by name, in whatever order they come.
// It passes over totals, and columns of remarks.
func (p *parser) readNamedMatrix(t *records, l namedLayout) error {
	p.takeHeading(l.header.at(l.label))
	_, width := l.header.span()
	columns := make([]column, max(width, l.label+1))
	var lines []int
	var last cell // the name of the last row
	for r, ok := t.next(); ok; r, ok = t.next() {
		last = r.at(l.label)
		switch _, end := r.span(); {
		case last.empty():
			return errAt(r.line, "the row has no name")
		case end > len(columns) || len(r.cells) < len(columns) && !last.total():
			return errAt(r.line, fmt.Sprintf("the row has %s, and the header %d%s", count(end, "cell"), len(columns), commaAdvice(t, end > len(columns))))
		}
		if err := p.addName(last.text, r.line); err != nil {
			return err
		}
		p.states++
		lines = append(lines, r.line)
		if err := p.readNamedRow(r, l.label, columns); err != nil {
			return err
		}
	}
	lastHeading := l.header.at(width - 1)
	if last.total() && p.states > 1 && (!slices.Contains(l.header.cells, last) || lastHeading == last && p.sumsRows(width-1)) {
		p.states--
		p.names = p.names[:p.states]
	}
	if err := p.matchColumns(l, columns, lines); err != nil {
		return err
	}
	p.entries = slices.DeleteFunc(p.entries, func(e entry) bool {
		return int(e.from) == p.states || e.value != 0 && columns[e.to].state < 0
	})
	for k := range p.entries {
		if e := &p.entries[k]; e.value == 0 {
			e.to = e.from
		} else {
			e.to = int32(columns[e.to].state)
		}
	}
	return nil
}

// readNamedRow adds the last state's row, with columns in place of states.
func (p *parser) readNamedRow(r record, label int, columns []column) error {
	if err := p.record(entry{from: int32(p.states - 1), to: -1, line: r.line}); err != nil {
		return err
	}
	for k, c := range r.cells {
		if k == label || c.blank() || k >= len(columns) {
			continue
		}
		if columns[k].fault != nil && !c.numeric() {
			continue
		}
		value, err := p.parseCell(c, r.line)
		if err != nil {
			columns[k].fault = err
			continue
		}
		columns[k].numeric = true
		if err := p.add(p.states-1, k, value, r.line); err != nil {
			return err
		}
	}
	return nil
}

// sumsRows reports whether column k holds the sum of the others in every row
// but the last, so that it is not that of a state called Total.
func (p *parser) sumsRows(k int) bool {
	excess, size := make([]float64, p.states), make([]float64, p.states)
	for _, e := range p.entries {
		size[e.from] += math.Abs(e.value)
		if int(e.to) == k {
			e.value = -e.value
		}
		excess[e.from] += e.value
	}
	for i := range p.states - 1 {
		if math.Abs(excess[i]) > near*size[i] {
			return false
		}
	}
	return true
}

// matchColumns finds the row of each column: the one with the same name, or
// else the only one with that name in another letter case.
func (p *parser) matchColumns(l namedLayout, columns []column, lines []int) error {
	exactly, folded := make(map[string]int, p.states), make(map[string]int, p.states)
	for i, name := range p.names {
		if _, twice := exactly[name]; twice {
			return errAt(lines[i], fmt.Sprintf("two rows have the name %s", show(name)))
		}
		exactly[name] = i
		lower := strings.ToLower(name)
		if _, twice := folded[lower]; twice {
			i = -1
		}
		folded[lower] = i
	}
	matched := make([]bool, p.states)
	var stray error
	for k := range columns {
		c, heading := &columns[k], l.header.at(k)
		i, ok := exactly[heading.text]
		if !ok {
			i, ok = folded[strings.ToLower(heading.text)]
		}
		if !ok || i < 0 || k == l.label || heading.empty() {
			if c.state = -1; c.numeric && !heading.total() && stray == nil {
				stray = errAt(l.header.line, fmt.Sprintf("column %d, %s, has numbers, but no row has its name", k+1, show(heading.text)))
			}
			continue
		}
		if matched[i] {
			return errAt(l.header.line, fmt.Sprintf("two columns have the name %s", show(heading.text)))
		}
		if c.fault != nil {
			return c.fault
		}
		c.state, matched[i] = i, true
	}
	if i := slices.Index(matched, false); i >= 0 {
		return errAt(lines[i], fmt.Sprintf("the row of %s has no column of that name on line %d", p.state(i), l.header.line))
	}
	return stray
}
