package chainio

import (
	"fmt"
	"slices"
)

// readMatrix reads a square matrix whose rows and columns are in the same
// order. The names come from column label if that is not -1, and otherwise from
// the header if it has one for each state.
func (p *parser) readMatrix(t *records, header record, label int) error {
	type extent struct{ line, cells, end int }
	var rows []extent
	first := t.ahead[0]
	lo := len(first.cells) // the first column with a value
	for r, ok := t.next(); ok; r, ok = t.next() {
		if label >= 0 {
			if r.at(label).empty() {
				return errAt(r.line, "the row has no name")
			}
			if err := p.addName(r.at(label).text, r.line); err != nil {
				return err
			}
		}
		p.states++
		if err := p.record(entry{from: int32(len(rows)), to: -1, line: r.line}); err != nil {
			return err
		}
		for k, c := range r.cells {
			if k == label || c.empty() {
				continue
			}
			lo = min(lo, k)
			value, err := p.parseCell(c, r.line)
			if err != nil {
				return err
			}
			if err := p.add(len(rows), k, value, r.line); err != nil {
				return err
			}
		}
		_, end := r.span()
		rows = append(rows, extent{r.line, len(r.cells), end})
	}
	if label < 0 && countsColumns(first, len(rows)-1) {
		header, rows = first, rows[1:]
		p.dropFirstRow()
	}

	// Columns that are empty throughout may be margins, or zeros.
	n := len(rows)
	ends := make([]int, n)
	for i, r := range rows {
		ends[i] = r.end
	}
	slices.Sort(ends)
	start := label + 1
	if from, to := header.span(); label < 0 && to-from == n && from <= lo {
		start = from
	} else if label < 0 {
		start = min(lo, max(ends[n-1]-n, 0))
		if start < lo && rows[0].cells > start+n {
			return errAt(first.line, "with empty columns on both sides, it is ambiguous where the matrix starts: fill in its zeros")
		}
	}
	for _, r := range rows {
		if r.cells < start+n || r.end > start+n {
			values := r.end - start
			if r.cells < start+n && ends[0] == ends[n-1] || r.end > start+n && ends[0] > start+n {
				return errAt(r.line, fmt.Sprintf("the matrix has %s and %s, and must be square%s", count(n, "row"), count(values, "column"), commaAdvice(t, values > n)))
			}
			return errAt(r.line, fmt.Sprintf("the row has %s, but the matrix has %s%s", count(values, "value"), count(n, "row"), commaAdvice(t, values > n)))
		}
	}
	p.placeColumns(func(k int) int { return k - start })
	if err := p.nameByHeader(header, label); err != nil {
		return err
	}
	seen := make(map[string]bool, len(p.names))
	for i, name := range p.names {
		if seen[name] {
			line := header.line
			if label >= 0 {
				line = rows[i].line
			}
			return errAt(line, fmt.Sprintf("two states have the name %s", show(name)))
		}
		seen[name] = true
	}
	return nil
}

// nameByHeader takes the names from the header, unless the rows had their own.
func (p *parser) nameByHeader(header record, label int) error {
	if label >= 0 {
		return p.orderColumns(header, label)
	}
	lo, hi := header.span()
	if header.filled() != p.states || hi-lo != p.states {
		return nil // a title
	}
	for _, c := range header.cells[lo:hi] {
		if err := p.addName(c.text, header.line); err != nil {
			return err
		}
	}
	return nil
}

// countsColumns reports whether r is n whole numbers that count up from 0 or 1.
func countsColumns(r record, n int) bool {
	lo, hi := r.span()
	base, _ := plainInteger(r.at(lo).text)
	for k, c := range r.cells[lo:hi] {
		if i, ok := plainInteger(c.text); !ok || i != base+int64(k) {
			return false
		}
	}
	return hi-lo == n && n > 1 && base <= 1
}

func (p *parser) dropFirstRow() {
	p.states--
	p.entries = slices.DeleteFunc(p.entries, func(e entry) bool { return e.from == 0 })
	for k := range p.entries {
		p.entries[k].from--
	}
}
