package chainio

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// readTable reads CSV or TSV. The first records show where the table starts,
// and whether it is a list or a matrix; the rest is streamed.
func (p *parser) readTable() error {
	t := &records{lines: p.lines, separator: findSeparator(p.lines)}
	if p.options.Format == Paths {
		t.separator = pathSeparator(p.lines)
	}
	p.semicolons = t.separator == ';'
	err := p.readRecords(t)
	return cmp.Or(t.err, err) // after the first, the table seemed to end early
}

func (p *parser) readRecords(t *records) error {
	if p.options.Where != "" {
		if err := t.pickRows(p.options.Where); err != nil {
			return err
		}
	}
	switch o := p.options; {
	case o.Format == Paths:
		return p.readPaths(t)
	case o.namesList():
		return p.readNamedList(t)
	case o.namesPanel() || o.Format == Panel:
		head, _ := t.peek()
		h, err := t.findHeader(head, o.ID, o.Time, o.State)
		if err != nil {
			return err
		}
		if k := findPanelHeader(head); k >= 0 && !o.namesPanel() {
			h = k
		}
		return p.readPanel(t, head, h)
	}
	t.dropIndex()
	head, all := t.peek()
	format := p.options.Format
	for h, header := range head {
		below := belowUnits(head[h+1:])
		if columns, ok := listHeader(header, below); ok && !format.isMatrix() {
			t.ahead = below
			if err := p.chooseValue(header, &columns); err != nil {
				return err
			}
			return p.readList(t, header, columns)
		}
		if layout, ok := matrixHeader(header, below, all); ok && !format.isList() {
			t.ahead = below
			return p.readNamedMatrix(t, layout)
		}
	}
	if h := findPanelHeader(head); h >= 0 && format == "" {
		return p.readPanel(t, head, h)
	}
	start := firstData(head)
	if start < 0 {
		return errAt(p.lines.number, "found no numbers, so the file is not a matrix or a list of moves; if each line is an observed path, set the format to paths")
	}
	t.ahead = head[start:]
	return p.readBareTable(t, head[:start], all)
}

// isUnits reports whether r is a row like ",,1/s" or ",-,-" below a header.
func isUnits(r record) bool {
	return r.at(0).blank() && r.count(cell.numeric) == 0 && !slices.ContainsFunc(r.cells, func(c cell) bool {
		return c.wordy() && !strings.ContainsAny(c.text[:min(1, len(c.text))], "([%") && !strings.HasPrefix(c.text, "1/")
	})
}

// belowUnits returns the rows below a header without a first row of units.
func belowUnits(below []record) []record {
	if len(below) > 0 && isUnits(below[0]) {
		return below[1:]
	}
	return below
}

// firstData returns the first record with a number that is not part of a title,
// like "2024" or "States:,3" above a wider table, or -1.
func firstData(head []record) int {
	for i, r := range head {
		if r.count(cell.numeric) == 0 {
			continue
		}
		last := head[len(head)-1]
		lo, _ := r.span()
		title := r.filled() == 2 && r.at(lo).wordy() && last.filled() > 2 || len(r.cells) == 1 && len(last.cells) > 1
		if !title {
			return i
		}
	}
	return -1
}

// readBareTable reads a table whose header, if it has one, is not known to be
// that of a list, and does not repeat the names of the rows.
func (p *parser) readBareTable(t *records, above []record, all bool) error {
	body := t.ahead
	lo, hi := body[0].span()
	for _, r := range body[1:] {
		first, end := r.span()
		lo = min(lo, first)
		if len(r.cells) == len(body[0].cells) {
			hi = max(hi, end)
		}
	}
	var header record
	for _, r := range above {
		if !isUnits(r) || header.cells == nil {
			header = r
		}
	}
	whole, width := header, hi
	if hi-lo > 2 && len(body) > 1 && !slices.ContainsFunc(body, func(r record) bool { return !r.at(hi - 1).wordy() }) {
		hi-- // the last column holds remarks or actions
		t.remarks = hi
		header.cells = header.cells[:min(hi, len(header.cells))]
	}
	wordy := func(k int) bool {
		return 2*len(slices.DeleteFunc(slices.Clone(body), func(r record) bool { return !r.at(k).wordy() })) > len(body)
	}
	list := p.options.Format.isList()
	if !list && header.filled() >= hi-lo-1 && (len(body) == hi-lo-1 || !all && hi-lo > 3) && numbersRows(body, lo, header) {
		return p.readMatrix(t, header, lo)
	}
	if hi-lo == 3 && p.options.Format == "" {
		switch {
		case wordy(lo + 1):
			list = true
		case wordy(lo):
			list = len(body) != 2
		default:
			var err error
			if list, err = isNumericList(body, lo); err != nil {
				return err
			}
		}
	}
	switch {
	case list && p.options.Format == "" && kindOf(header.at(lo+2)) == "" && looksLikePanel(body, lo, all):
		return errAt(body[0].line, "these rows of three numbers may be id, time and state: "+panelAdvice)
	case list:
		if header.filled() == 3 {
			if err := p.checkListHeader(header, body, lo); err != nil {
				return err
			}
			p.takeHeading(header.at(lo + 2))
		}
		if t.remarks != lo+3 {
			width = lo + 3
		}
		t.remarks = 0 // a list watches them
		if err := p.readList(t, whole, listColumns{from: lo, to: lo + 1, values: []int{lo + 2}, width: width}); err != nil {
			return err
		}
		return p.checkSkipped(above, lo)
	case wordy(lo) && wordy(lo+1) && hi-lo > 3:
		return errAt(body[0].line, fmt.Sprintf("the table has %d columns and is not a matrix: head three of them from, to and value, or name them by the options from, to and value", hi-lo))
	case wordy(lo):
		return p.readMatrix(t, header, lo)
	}
	return p.readMatrix(t, header, -1)
}

// numbersRows reports whether column k counts the rows from 0 or 1, as R writes them
// below a header that does not. A list of two moves has a heading above that column,
// and whole numbers in the next.
func numbersRows(body []record, k int, header record) bool {
	var column record
	list := len(body) == 2 && !header.at(k).empty() && header.filled() == 3
	for _, r := range body {
		_, whole := wholeNumber(r.at(k + 1))
		column.cells, list = append(column.cells, r.at(k)), list && whole
	}
	return !list && column.filled() == len(body) && countsColumns(column, len(body))
}

// checkSkipped fails if a line that was taken for a title is a faulty move.
func (p *parser) checkSkipped(above []record, from int) error {
	for _, r := range above {
		if r.filled() > 1 && slices.Contains(p.names, r.at(from).text) {
			return errAt(r.line, fmt.Sprintf("the move from state %s lacks a state or a number", show(r.at(from).text)))
		}
	}
	return nil
}

// isNumericList tells a list from a matrix, given three columns of numbers from
// column lo on.
func isNumericList(body []record, lo int) (bool, error) {
	var m [][3]float64
	whole := 0 // rows that start with two whole numbers
	for _, r := range body {
		var v [3]float64
		for k := range v {
			v[k], _, _ = parseNumber(r.at(lo + k).text)
		}
		if r.at(lo).numeric() && r.at(lo+1).numeric() && v[0] == math.Trunc(v[0]) && v[1] == math.Trunc(v[1]) {
			whole++
		}
		m = append(m, v)
	}
	// The first row may number the columns.
	headed := len(m) == 4 && (m[0] == [3]float64{0, 1, 2} || m[0] == [3]float64{1, 2, 3})
	switch {
	case headed && (isChainMatrix(m[1:]) || lacksDiagonal(m[1:]) || whole < 4):
		return false, nil
	case headed:
	case len(m) > 4:
		return 2*whole > len(m), nil
	case len(m) != 3 || whole < 3:
		return whole == len(m), nil
	case isChainMatrix(m):
		return false, nil
	}
	out, in := map[float64]float64{}, map[float64]bool{}
	for _, v := range m {
		out[v[0]] += v[2]
		in[v[1]] = true
	}
	stochastic, closed := true, len(in) == len(out)
	for state, sum := range out {
		stochastic = stochastic && math.Abs(sum-1) <= rounded
		closed = closed && in[state]
	}
	switch {
	case stochastic:
		return true, nil
	case lacksDiagonal(m) && !headed:
		return false, nil
	case closed:
		return true, nil
	}
	return false, errAt(body[0].line, "these rows of three numbers are ambiguous, as they may be a matrix or a list of moves: "+
		"put the header from,to,value above a list, or name the format")
}

// lacksDiagonal reports whether three rows could be rates without their diagonal.
func lacksDiagonal(m [][3]float64) bool { return m[0][0] == 0 && m[1][1] == 0 && m[2][2] == 0 }

// isChainMatrix reports whether every row sums to 1, or every row to 100, or
// every row to 0.
func isChainMatrix(m [][3]float64) bool {
	return slices.ContainsFunc([]float64{1, 100, 0}, func(total float64) bool {
		return !slices.ContainsFunc(m, func(v [3]float64) bool {
			return math.Abs(v[0]+v[1]+v[2]-total) > near*max(v[0], v[1], v[2])
		})
	})
}
