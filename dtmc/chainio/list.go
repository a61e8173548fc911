package chainio

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// listColumns says where the parts of a move are.
type listColumns struct {
	from, to int
	values   []int // the candidates, and in the end one
	width    int   // no cell from here on may be filled
}

// listHeader reports whether header has one column "from" and one "to".
func listHeader(header record, below []record) (listColumns, bool) {
	var from, to, others []int
	for k, c := range header.cells {
		isFrom, isTo := saysFrom(c), saysTo(c)
		switch {
		case c.numeric():
			return listColumns{}, false
		case isFrom && !isTo:
			from = append(from, k)
		case isTo && !isFrom:
			to = append(to, k)
		case !c.empty():
			others = append(others, k)
		}
	}
	if len(from) != 1 || len(to) != 1 {
		return listColumns{}, false
	}
	if len(below) > 0 {
		// A title has no row of moves below it, and a matrix may have states
		// called source and target.
		r := below[0]
		label, _ := r.span()
		named := slices.Contains(header.cells, r.at(label))
		if r.count(cell.numeric) == 0 && len(others) == 0 || named && r.count(cell.wordy) == 1 {
			return listColumns{}, false
		}
	}
	_, width := header.span()
	return listColumns{from: from[0], to: to[0], values: others, width: width}, true
}

// readNamedList reads a list of which the options name some columns. The others are
// found by their headings.
func (p *parser) readNamedList(t *records) error {
	head, _ := t.peek()
	h, err := t.findHeader(head, p.options.From, p.options.To, p.options.Value)
	if err != nil {
		return err
	}
	header := recordAt(head, h)
	t.ahead = belowUnits(head[h+1:])
	_, width := header.span()
	if h < 0 && len(head) > 0 {
		width = len(head[0].cells)
	}
	found, err := t.findColumns(header, width, []role{{"from", p.options.From, saysFrom}, {"to", p.options.To, saysTo}, {"value", p.options.Value, nil}})
	if err != nil {
		return err
	}
	if k := slices.Index(found[:2], -1); k >= 0 {
		return errAt(header.line, fmt.Sprintf("no column is known to be %[1]q: name one by the option %[1]s", []string{"from", "to"}[k]))
	}
	columns := listColumns{from: found[0], to: found[1], width: width}
	for k := range width {
		if k == found[2] || found[2] < 0 && !slices.Contains(found, k) && (h < 0 || !header.at(k).empty()) {
			columns.values = append(columns.values, k)
		}
	}
	if err := p.chooseValue(header, &columns); err != nil {
		return err
	}
	return p.readList(t, header, columns)
}

// checkListHeader looks at three headings, from column lo on, that are not known to mean
// from, to and value. It fails if they suggest another order, or a panel that the first rows
// do not rule out.
func (p *parser) checkListHeader(header record, body []record, lo int) error {
	first, second, third := header.at(lo), header.at(lo+1), header.at(lo+2)
	later := func(c cell) bool { return saysTo(c) || says(c, "end", "after", "new", "final", "nach") }
	earlier := func(c cell) bool {
		return saysFrom(c) || says(c, "start", "before", "old", "previous", "prev", "initial", "von")
	}
	value := func(c cell) bool { return kindOf(c) != "" || says(c, "value", "weight", "count") }
	reversed := later(first) && !earlier(first) || earlier(second) && !later(second)
	panel := p.options.Format == "" && !slices.ContainsFunc(body, func(r record) bool { return !mayBeState(r.at(lo + 2)) }) && hasTimes(body, lo+1)
	if panel && !saysState(first) && (saysID(first) || saysTime(second) || saysState(third)) && !value(third) && !saysID(second) {
		return errAt(header.line, fmt.Sprintf("the columns %s may be id, time and state: %s", showAll(header.texts()), panelAdvice))
	}
	if reversed || (value(first) || value(second) || saysFrom(third) || saysTo(third)) && !value(third) {
		return errAt(header.line, fmt.Sprintf("the columns %s do not seem to be from, to and value in that order: name them by the options from, to and value",
			showAll(header.texts())))
	}
	return nil
}

// chooseValue leaves one of the candidates for the column of values, and takes
// its heading as a tag.
func (p *parser) chooseValue(header record, columns *listColumns) error {
	for _, is := range []func(cell) bool{
		func(c cell) bool { return p.options.Kind != "" && kindOf(c) == p.options.Kind },
		func(c cell) bool { return kindOf(c) != "" },
		func(c cell) bool { return says(c, "value", "weight", "count", "p", "q") },
		func(cell) bool { return true },
	} {
		found := slices.DeleteFunc(slices.Clone(columns.values), func(k int) bool { return !is(header.at(k)) })
		if len(found) > 1 {
			return errAt(header.line, fmt.Sprintf("the values may be in column %s or in column %s: name one by the option value, or head just one column probability or rate",
				show(header.at(found[0]).text), show(header.at(found[1]).text)))
		}
		if len(found) == 1 {
			columns.values = found
			p.takeHeading(header.at(found[0]))
			return nil
		}
	}
	return errAt(header.line, "the list has no column of probabilities or rates")
}

// readList reads one move from each record.
func (p *parser) readList(t *records, header record, columns listColumns) error {
	p.deadlocks = true
	spares := spareColumns(t, header, columns.width, columns.from, columns.to, columns.values[0])
	var index stateIndex
	for r, ok := t.next(); ok; r, ok = t.next() {
		from, to, value := r.at(columns.from), r.at(columns.to), r.at(columns.values[0])
		switch _, end := r.span(); {
		case from.total() && to.empty():
			continue
		case end > columns.width:
			return errAt(r.line, fmt.Sprintf("the row has %d cells, and the table %d columns%s", end, columns.width, commaAdvice(t, true)))
		case from.empty() || to.empty() || value.empty():
			lo, _ := r.span()
			return errAt(r.line, fmt.Sprintf("the row that starts with %s lacks one of from, to and value", show(r.at(lo).text)))
		}
		x, err := p.parseCell(value, r.line)
		if err != nil {
			return err
		}
		var ends [2]int32
		for k, c := range [2]cell{from, to} {
			if ends[k], err = index.of(p, c, r.line); err != nil {
				return err
			}
		}
		spares = p.watch(spares, r)
		if err := p.record(entry{ends[0], ends[1], r.line, x}); err != nil {
			return err
		}
	}
	if err := p.checkGroups(spares); err != nil {
		return err
	}
	if index.named {
		p.orderStates()
	} else {
		p.sortStates(index.numbers)
	}
	return nil
}

// stateIndex numbers states in the order in which their names come up.
type stateIndex struct {
	index   map[string]int32
	named   bool    // some name is not a whole number
	numbers []int64 // the names, unless named
}

// of returns the state that c names, and adds it to p if it is new.
func (s *stateIndex) of(p *parser, c cell, line int) (int32, error) {
	if i, known := s.index[c.text]; known {
		return i, nil
	}
	if err := p.addName(c.text, line); err != nil {
		return 0, err
	}
	if s.index == nil {
		s.index = map[string]int32{}
	}
	i := int32(p.states)
	s.index[p.names[i]] = i
	p.states++
	number, whole := wholeNumber(c)
	if s.named = s.named || !whole; !s.named {
		s.numbers = append(s.numbers, number)
	}
	return i, nil
}

// wholeNumber reads the number of a state: 7, or 7.0 or 7.00e+00 as programs
// write it that have only floats. A code such as 007 is a name.
func wholeNumber(c cell) (int64, bool) {
	if !strings.Contains(c.text, ".") {
		n, ok := plainInteger(c.text)
		return n, ok && !c.guarded
	}
	x, err := strconv.ParseFloat(c.text, 64)
	return int64(x), err == nil && !c.guarded && x == math.Trunc(x) && 0 <= x && x < 1e15
}

func (p *parser) parseCell(c cell, line int) (float64, error) {
	if c.blank() {
		return 0, nil
	}
	return p.numbers.parse(c.text, line)
}

// commaAdvice returns the usual cure for a row that has too many cells.
func commaAdvice(t *records, tooMany bool) string {
	if t.separator != ',' || !tooMany {
		return ""
	}
	return "; a name or number with a comma in it needs quotes"
}

// sortStates puts numbered states in ascending order.
func (p *parser) sortStates(numbers []int64) {
	sorted := slices.Compact(slices.Sorted(slices.Values(numbers)))
	p.states, p.names = len(sorted), p.names[:len(sorted)]
	for i, number := range sorted {
		p.names[i] = strconv.FormatInt(number, 10)
	}
	place := make([]int, len(numbers))
	for i, number := range numbers {
		place[i], _ = slices.BinarySearch(sorted, number)
	}
	p.renumber(place)
}

// orderStates puts named states in the order in which the column "from" brings
// them up, followed by the rest.
func (p *parser) orderStates() {
	names := make([]string, 0, p.states)
	place := slices.Repeat([]int{-1}, p.states)
	put := func(i int32) {
		if place[i] < 0 {
			place[i], names = len(names), append(names, p.names[i])
		}
	}
	entered := make([]bool, p.states)
	for _, e := range p.entries {
		put(e.from)
		entered[e.to] = true
	}
	for i := range p.states {
		put(int32(i))
	}
	if i := slices.Index(entered, false); i >= 0 { // perhaps it is misspelt
		p.notes = append(p.notes, p.state(i)+` is never in the column "to"`)
	}
	p.names = names
	p.renumber(place)
}

// renumber gives state i the number place[i].
func (p *parser) renumber(place []int) {
	for k := range p.entries {
		e := &p.entries[k]
		e.from, e.to = int32(place[e.from]), int32(place[e.to])
	}
}
