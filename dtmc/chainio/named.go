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
	labels := []int{lo, hi - 1}
	if hi-lo > 3 && header.count(cell.numeric) == 0 { // a column for a group may come first
		labels = append(labels, lo+1)
	}
	for _, exact := range []bool{true, false} {
		for _, label := range labels {
			layout := namedLayout{header, label}
			if (label == lo || first.at(label).wordy()) && (exact || layout.stripHeadings(below)) && layout.namesRows(below, all) {
				return layout, true
			}
		}
	}
	return namedLayout{}, false
}

// names returns the headings that may name states, and their columns.
func (l namedLayout) names() (names []cell, columns []int) {
	for k, c := range l.header.cells {
		if k != l.label && !c.empty() && !c.total() {
			names, columns = append(names, c), append(columns, k)
		}
	}
	return names, columns
}

// stripHeadings takes from the headings the words that they share, as in "To ill" and
// "To well". It reports whether they then name every one of the given rows.
func (l *namedLayout) stripHeadings(below []record) bool {
	names, columns := l.names()
	texts := record{cells: names}.texts()
	bare := withoutAffixes(texts)
	if slices.Equal(bare, texts) || withoutAffixes(append(texts, l.header.at(l.label).text))[0] == bare[0] {
		return false // nothing is shared, or the corner heads a column like the others
	}
	l.header.cells = slices.Clone(l.header.cells)
	unused := map[string]bool{}
	for i, k := range columns {
		l.header.cells[k], unused[strings.ToLower(bare[i])] = cell{text: bare[i]}, true
	}
	for _, r := range below {
		name := strings.ToLower(r.at(l.label).text)
		if !unused[name] && !r.at(l.label).total() {
			return false
		}
		delete(unused, name)
	}
	return true
}

func (l namedLayout) namesRows(below []record, all bool) bool {
	names, _ := l.names()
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
		// Absorbing states may have no rows, but then the names must differ.
		texts := record{cells: names}.texts()
		slices.Sort(texts)
		if len(rows) > len(names) || all && len(rows) < len(names) && (len(rows) < 2 || len(slices.Compact(texts)) < len(names)) {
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
	// pandas heads the totals of counts with "All". In a table that Write made, that is a state.
	written := p.heading.text == "probability" || p.heading.text == "rate"
	margin := last.total() || p.options.Normalize && !written && strings.EqualFold(last.text, "all") && lastHeading == last
	if margin && p.states > 1 && (!slices.Contains(l.header.cells, last) || lastHeading == last && p.sumsRows(width-1)) {
		p.states--
		p.names = p.names[:p.states]
		if lastHeading == last {
			columns[width-1].numeric = false
		}
	}
	rows := p.states
	rowOnly, columnOnly, err := p.matchColumns(l, columns, lines)
	if err != nil {
		return err
	}
	p.entries = slices.DeleteFunc(p.entries, func(e entry) bool {
		return int(e.from) == rows || e.value != 0 && columns[e.to].state < 0
	})
	p.placeColumns(func(k int) int { return columns[k].state })
	return p.checkLoneStates(rowOnly, columnOnly, l.header.line)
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
// else the only one with that name in another letter case. A column of numbers that has
// no row becomes a new state. It returns the states that are only a row or only a column.
func (p *parser) matchColumns(l namedLayout, columns []column, lines []int) (rowOnly, columnOnly []int, err error) {
	exactly, folded := make(map[string]int, p.states), make(map[string]int, p.states)
	for i, name := range p.names {
		if _, twice := exactly[name]; twice {
			return nil, nil, errAt(lines[i], fmt.Sprintf("two rows have the name %s%s", show(name), p.groupAdvice(l)))
		}
		exactly[name] = i
		lower := strings.ToLower(name)
		if _, twice := folded[lower]; twice {
			i = -1
		}
		folded[lower] = i
	}
	rows, matched := p.states, map[int]bool{}
	place := map[int]int{} // of a new state among the columns
	for k := range columns {
		c, heading := &columns[k], l.header.at(k)
		i, ok := exactly[heading.text]
		if !ok {
			i, ok = folded[strings.ToLower(heading.text)]
		}
		if !ok || i < 0 || k == l.label || heading.empty() {
			if c.state = -1; !c.numeric || heading.total() {
				continue
			}
			if ok || heading.empty() {
				return nil, nil, errAt(l.header.line, fmt.Sprintf("column %d, %s, has numbers, but no row has its name", k+1, show(heading.text)))
			}
			if err := p.addName(heading.text, l.header.line); err != nil {
				return nil, nil, err
			}
			i = p.states
			p.states++
			exactly[heading.text], place[i], columnOnly = i, len(matched), append(columnOnly, i)
		}
		if matched[i] {
			return nil, nil, errAt(l.header.line, fmt.Sprintf("two columns have the name %s", show(heading.text)))
		}
		if c.fault != nil {
			return nil, nil, c.fault
		}
		c.state, matched[i] = i, true
	}
	for i := range rows {
		if matched[i] {
			continue
		}
		rowOnly = append(rowOnly, i)
		for _, j := range columnOnly {
			if misspelt(p.names[i], p.names[j], place[j] == i) {
				return nil, nil, errAt(lines[i], fmt.Sprintf("the row of %s has no column of that name on line %d, and column %s has no row: if they are one state, spell them alike",
					p.state(i), l.header.line, show(p.names[j])))
			}
		}
	}
	return rowOnly, columnOnly, nil
}

// groupAdvice names a column that is no state, and so may tell several matrices apart.
func (p *parser) groupAdvice(l namedLayout) string {
	names, _ := l.names()
	for _, c := range names {
		if c.wordy() && !slices.ContainsFunc(p.names, func(name string) bool { return strings.EqualFold(name, c.text) }) {
			return fmt.Sprintf(": if column %s tells several chains apart, pick one with the option where", show(c.text))
		}
	}
	return ""
}
