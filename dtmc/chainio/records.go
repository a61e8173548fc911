package chainio

import (
	"fmt"
	"slices"
	"strings"
)

// cell is one cell of a table, without its quotes and the space around it.
type cell struct {
	text    string
	guarded bool // it had an apostrophe before it, so it is a name, exactly
}

func newCell(raw string) cell {
	if raw != "" && raw[0] == '\'' && needsGuard(raw[1:]) && isText(raw) {
		return cell{raw[1:], true}
	}
	return cell{text: compose(trim(raw))}
}

func (c cell) empty() bool { return c.text == "" && !c.guarded }

// blank reports whether c is empty, or has the dash that accountants put for 0.
func (c cell) blank() bool { return c.empty() || !c.guarded && (c.text == "-" || c.text == "–") }

func (c cell) numeric() bool { return !c.guarded && isValue(c.text) }
func (c cell) wordy() bool   { return !c.blank() && !c.numeric() }
func (c cell) total() bool   { return !c.guarded && isTotal(c.text) }

// record is a row of a table.
type record struct {
	cells []cell
	line  int
}

// at returns cell k, which is empty if the row is shorter.
func (r record) at(k int) cell {
	if k < 0 || k >= len(r.cells) {
		return cell{}
	}
	return r.cells[k]
}

// span returns the first column that is not empty, and one more than the last.
func (r record) span() (lo, hi int) {
	hi = len(r.cells)
	for hi > 0 && r.cells[hi-1].empty() {
		hi--
	}
	for lo < hi && r.cells[lo].empty() {
		lo++
	}
	return lo, hi
}

func (r record) count(is func(cell) bool) (n int) {
	for _, c := range r.cells {
		if is(c) {
			n++
		}
	}
	return n
}

func (r record) filled() int { return len(r.cells) - r.count(cell.empty) }

// texts returns the text of the cells that are not empty.
func (r record) texts() (all []string) {
	for _, c := range r.cells {
		if !c.empty() {
			all = append(all, c.text)
		}
	}
	return all
}

// records splits lines into cells as RFC 4180 does, but lets space stand around
// quotes. It passes over comments and rows with nothing in them.
type records struct {
	lines     *lines
	separator byte // ' ' stands for any run of spaces and tabs
	remarks   int  // if not 0, a column whose words are dropped
	selection
	ahead  []record
	buffer []cell
	err    error
}

// next returns the next record, which is valid until the next call.
func (t *records) next() (r record, ok bool) {
	if ok = len(t.ahead) > 0; ok {
		r, t.ahead = t.ahead[0], t.ahead[1:]
	} else {
		r, ok = t.scan()
	}
	if t.remarks > 0 && r.at(t.remarks).wordy() {
		r.cells[t.remarks] = cell{}
	}
	return r, ok
}

// peek returns the first records without consuming them, and whether they are
// all that there are.
func (t *records) peek() (first []record, all bool) {
	for size := 0; len(t.ahead) < window && (len(t.ahead) < 8 || size < 1<<18); {
		r, ok := t.scan()
		if !ok {
			return t.ahead, true
		}
		for _, c := range r.cells {
			size += len(c.text) + 1
		}
		if !t.lines.fits(size) {
			break
		}
		t.ahead = append(t.ahead, record{slices.Clone(r.cells), r.line})
	}
	return t.ahead, false
}

func (t *records) scan() (record, bool) {
	for t.err == nil {
		l, ok := t.lines.next()
		if !ok {
			break
		}
		if isComment(trim(l.text)) {
			continue
		}
		r := record{line: l.number}
		r.cells, t.err = t.split(l)
		t.buffer = r.cells
		if _, hi := r.span(); hi == 0 || t.err != nil {
			continue
		}
		if r, ok := t.apply(r); ok {
			return r, true
		}
	}
	return record{}, false
}

func (t *records) split(l line) ([]cell, error) {
	cells, rest, size := t.buffer[:0], l.text, 0
	for {
		raw, quoted := "", false
		if rest = t.skipSpace(rest); rest != "" && rest[0] == '"' {
			l.text, quoted = rest[1:], true
			var err error
			if raw, err = t.unquote(&l, &size); err != nil {
				return nil, err
			}
			rest = l.text
		}
		end := strings.IndexByte(rest, t.separator)
		if t.separator == ' ' {
			end = strings.IndexAny(rest, " \t")
		}
		if end < 0 {
			end = len(rest)
		}
		switch tail := trim(rest[:end]); {
		case !quoted:
			raw = tail
		case tail != "": // a title such as "Weather" in Oz
			raw = `"` + raw + `"` + rest[:end]
		}
		cells = append(cells, newCell(raw))
		if strings.IndexByte(cells[len(cells)-1].text, 0) >= 0 {
			return nil, errAt(l.number, "there is a NUL byte, so this is not a text file")
		}
		if end == len(rest) || t.separator == ' ' && trim(rest[end:]) == "" {
			return cells, nil
		}
		rest = rest[end+1:]
	}
}

func (t *records) skipSpace(s string) string {
	for s != "" && (s[0] == ' ' || s[0] == '\t' && t.separator != '\t') {
		s = s[1:]
	}
	return s
}

// unquote reads from just after an opening quote to the closing one, which may
// be on a later line, and leaves in l what follows that. It adds the lines that
// it takes to size.
func (t *records) unquote(l *line, size *int) (string, error) {
	var b strings.Builder
	for opened := l.number; ; {
		before, after, found := strings.Cut(l.text, `"`)
		b.WriteString(before)
		switch {
		case !found:
			b.WriteString(l.end)
			var ok bool
			*l, ok = t.lines.next()
			if *size += len(l.text) + 1; !ok || !t.lines.fits(*size) {
				return "", errAt(opened, fmt.Sprintf("the quote before %s is never closed", show(b.String())))
			}
		case strings.HasPrefix(after, `"`):
			b.WriteByte('"')
			l.text = after[1:]
		default:
			l.text = after
			return b.String(), nil
		}
	}
}

// findSeparator returns the separator that a first line declares or that our
// own header shows. Failing that, it is the first that cuts numbers out of more
// than half as many lines as any does. Commas come late, as they may be decimal.
func findSeparator(l *lines) byte {
	sample := l.peek(window)
	if len(sample) == 0 {
		return ','
	}
	const separators = "\t;|, "
	first := sample[0].text
	for _, s := range separators[:4] {
		if strings.EqualFold(strings.Trim(first, `" `), "sep="+string(s)) {
			l.next()
			return byte(s)
		}
		for _, start := range []string{"from" + string(s) + "to", "probability", "rate"} {
			if strings.HasPrefix(first, start+string(s)) {
				return byte(s)
			}
		}
	}
	var scores [len(separators)]int
	for k := range scores {
		trial := records{lines: &lines{job: l.job, ahead: sample, done: true}, separator: separators[k]}
		for r, ok := trial.scan(); ok; r, ok = trial.scan() {
			if len(r.cells) > 1 && slices.ContainsFunc(r.cells, cell.numeric) && !slices.ContainsFunc(r.cells, cutShort) {
				scores[k]++
			}
		}
	}
	for k, score := range scores {
		if 2*score > slices.Max(scores[:]) {
			return separators[k]
		}
	}
	for _, l := range slices.Backward(sample) { // a panel may have no numbers
		if k := strings.IndexAny(l.text, separators[:4]); k >= 0 && !isComment(trim(l.text)) {
			return l.text[k]
		}
	}
	return ','
}

// cutShort reports whether c ends in what is likely the true separator.
func cutShort(c cell) bool { return strings.HasSuffix(c.text, ",") || strings.HasSuffix(c.text, ";") }
