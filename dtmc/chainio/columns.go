package chainio

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/internal/job"
)

// condition is one part of Options.Where.
type condition struct {
	name, value string
	column      int
	seen        []string // the first few values of the column, for a message
}

// anyValue is the value of a condition that every row meets.
const anyValue = "*"

func parseWhere(where string) ([]condition, error) {
	var all []condition
	for part := range strings.SplitSeq(where, ",") {
		if name, value, ok := strings.Cut(part, "="); ok {
			all = append(all, condition{name: trim(name), value: value})
		} else if len(all) > 0 { // the comma was in a value
			all[len(all)-1].value += "," + part
		} else {
			return nil, job.Invalid(fmt.Sprintf("Where is %q, not like \"region=north\"", where))
		}
	}
	for k := range all {
		all[k].value = compose(trim(all[k].value))
	}
	return all, nil
}

// selection picks the rows of a table, and takes out the columns that only serve to
// pick or to number them.
type selection struct {
	conditions []condition
	index      []int // a column of row numbers, counted without those of the conditions
	picked     int
}

// apply returns r without the columns of the selection, and whether it is picked.
func (s *selection) apply(r record) (record, bool) {
	picked := true
	for k := range s.conditions {
		c := &s.conditions[k]
		text := r.at(c.column).text
		if len(c.seen) <= listed && !slices.Contains(c.seen, text) {
			c.seen = append(c.seen, text)
		}
		picked = picked && (c.value == anyValue || text == c.value)
	}
	if !picked {
		return r, false
	}
	s.picked++
	r = without(s.strip(r), s.index...)
	return r, r.filled() > 0
}

// strip returns r without the columns of the conditions, which are in descending order.
func (s *selection) strip(r record) record {
	for _, c := range s.conditions {
		r = without(r, c.column)
	}
	return r
}

// without takes columns out of r, in place.
func without(r record, columns ...int) record {
	for _, k := range columns {
		if k < len(r.cells) {
			r.cells = slices.Delete(r.cells, k, k+1)
		}
	}
	return r
}

// find returns the column of header that has the given heading, in any letter case, or
// -1. A name like "#3" is the third column of the file.
func (s *selection) find(header record, name string) int {
	if k, ok := columnNumber(name); ok {
		for _, c := range s.conditions {
			if c.column < k {
				k--
			}
		}
		return k
	}
	name = compose(trim(name))
	if k := slices.IndexFunc(header.cells, func(c cell) bool { return c.text == name }); k >= 0 {
		return k
	}
	return slices.IndexFunc(header.cells, func(c cell) bool { return strings.EqualFold(c.text, name) })
}

func columnNumber(name string) (int, bool) {
	digits, marked := strings.CutPrefix(name, "#")
	k, ok := plainInteger(digits)
	return int(k) - 1, marked && ok && 0 < k && k < 1<<30
}

// nameOf returns the name by which an option can ask for column k.
func (s *selection) nameOf(header record, k int) string {
	if text := header.at(k).text; text != "" && !strings.ContainsAny(text, ",=") {
		return text
	}
	for _, c := range slices.Backward(s.conditions) {
		if c.column <= k {
			k++
		}
	}
	return fmt.Sprintf("#%d", k+1+len(s.index))
}

// findHeader returns the first record that has all the named columns. If they are all
// named by number, it is the record above the first with a number, which may be -1.
func (t *records) findHeader(head []record, names ...string) (int, error) {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		_, numbered := columnNumber(name)
		return name == "" || numbered
	})
	if len(names) == 0 || len(head) == 0 {
		return max(firstData(head), 0) - 1, nil
	}
	best, missing := max(firstData(head)-1, 0), names
	for h, r := range head {
		lacks := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return t.find(r, name) >= 0 })
		if len(lacks) == 0 {
			return h, nil
		}
		if len(lacks) < len(missing) {
			best, missing = h, lacks
		}
	}
	return 0, errAt(head[best].line, fmt.Sprintf("no column is headed %s: the line has %s", show(missing[0]), showAll(head[best].texts())))
}

// role is a part that a column plays, with the option that names the column and the
// test of a heading by which it is found otherwise.
type role struct {
	option, name string
	heads        func(cell) bool
}

// findColumns returns the column for each role, or -1 if no heading fits it.
func (t *records) findColumns(header record, width int, roles []role) ([]int, error) {
	found := slices.Repeat([]int{-1}, len(roles))
	for i, r := range roles {
		if r.name == "" {
			continue
		}
		k := t.find(header, r.name)
		if k < 0 || k >= width || slices.Contains(found, k) {
			return nil, errAt(header.line, fmt.Sprintf("the option %s names column %s, which is missing or has another use", r.option, show(r.name)))
		}
		found[i] = k
	}
	for i, r := range roles {
		for k, c := range header.cells {
			if r.name != "" || r.heads == nil || !r.heads(c) || slices.Contains(found, k) {
				continue
			}
			if found[i] >= 0 {
				return nil, errAt(header.line, fmt.Sprintf("%[1]q may be column %[2]s or column %[3]s: name one by the option %[1]s",
					r.option, show(header.at(found[i]).text), show(c.text)))
			}
			found[i] = k
		}
	}
	return found, nil
}

// pickRows applies Options.Where to all that t yields from now on.
func (t *records) pickRows(where string) error {
	conditions, err := parseWhere(where)
	if err != nil {
		return err
	}
	var names []string
	for _, c := range conditions {
		names = append(names, c.name)
	}
	head, _ := t.peek()
	h, err := t.findHeader(head, names...)
	if err != nil {
		return err
	}
	for k := range conditions {
		if conditions[k].column = t.find(recordAt(head, h), conditions[k].name); conditions[k].column < 0 {
			return errAt(t.lines.number, fmt.Sprintf("no column is headed %s", show(conditions[k].name)))
		}
	}
	slices.SortFunc(conditions, func(a, b condition) int { return b.column - a.column })
	for k := 1; k < len(conditions); k++ {
		if conditions[k].column == conditions[k-1].column {
			return job.Invalid(fmt.Sprintf("Where names column %s twice", show(conditions[k].name)))
		}
	}
	t.selection, t.ahead = selection{conditions: conditions}, nil
	if h >= 0 {
		t.ahead = append(t.ahead, t.strip(head[h]))
	}
	for _, r := range head[h+1:] {
		if r, ok := t.apply(r); ok {
			t.ahead = append(t.ahead, r)
		}
	}
	if t.peek(); t.picked > 0 {
		return nil
	}
	cause := "no row has " + show(where)
	for _, c := range slices.Backward(t.conditions) {
		cause += fmt.Sprintf("; column %s has %s", show(c.name), showAll(c.seen))
	}
	return errAt(recordAt(head, h).line, cause)
}

func recordAt(head []record, h int) record {
	if h < 0 {
		return record{}
	}
	return head[h]
}

// dropIndex takes out a first column that only numbers the rows, as R and pandas put
// one before the names of the states.
func (t *records) dropIndex() {
	head, _ := t.peek()
	overNames := func(c cell) bool { return says(c, "from") || strings.EqualFold(c.text, "state") }
	h := firstData(head)
	if h >= 0 && !overNames(head[h].at(1)) || recordAt(head, h).at(0).numeric() { // or else the states are numbers
		h--
	}
	if h > 0 && isUnits(head[h]) && head[h].at(1).blank() {
		t.ahead = slices.Delete(head, h, h+1)
		head, h = t.ahead, h-1
	}
	if h < 0 || len(head) < h+3 {
		return
	}
	header, body := head[h], head[h+1:]
	short := len(header.cells) == len(body[0].cells)-1 // R's write.table has no cell above it
	corner := header.at(0)
	if !short && !corner.empty() && corner.text != "...1" && !says(corner, "index", "unnamed", "x", "no") {
		return
	}
	second := header.at(1)
	headed := !short && overNames(second)
	if len(body[0].cells) < 4 || !short && second.empty() {
		return
	}
	seen := map[int64]bool{}
	for _, r := range body {
		number, ok := wholeNumber(r.at(0))
		if !ok || seen[number] || !headed && !r.at(1).wordy() {
			return
		}
		seen[number] = true
	}
	t.index = []int{0}
	for i := h; i < len(head); i++ {
		if i > h || !short {
			head[i] = without(head[i], 0)
		}
	}
}
