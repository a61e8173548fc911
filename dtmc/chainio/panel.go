package chainio

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

const panelAdvice = "set the format to panel for observed paths, or to csv-list for from, to and value"

func saysID(c cell) bool {
	return !saysState(c) && says(c, "id", "pid", "ptnum", "subject", "patient", "person", "individual", "customer", "user", "unit", "firm", "path", "run", "session")
}

func saysTime(c cell) bool {
	return !saysState(c) && says(c, "time", "t", "timestamp", "date", "step", "period", "wave", "visit", "year", "years", "quarter", "month", "week", "day", "days")
}

func saysState(c cell) bool {
	return !c.guarded && strings.Contains(strings.ToLower(c.text), "state") || says(c, "status", "stage", "rating", "grade")
}

// mayBeState reports whether c is a name or a whole number, and so no probability or rate.
func mayBeState(c cell) bool {
	_, whole := wholeNumber(c)
	return whole || !c.numeric() || !strings.ContainsAny(c.text, ".,/%")
}

// hasTimes reports whether column k has a digit in some row, as numbers and dates do.
func hasTimes(rows []record, k int) bool {
	return slices.ContainsFunc(rows, func(r record) bool { return strings.ContainsAny(r.at(k).text, "0123456789") })
}

// findPanelHeader returns the record that heads one column of states, and one of times or
// of ids, or -1. The rows below tell it from a title such as "Ratings, one year".
func findPanelHeader(head []record) int {
	for h, header := range head[:max(len(head)-1, 0)] {
		if header.count(cell.numeric) > 0 {
			break
		}
		state, when := slices.IndexFunc(header.cells, saysState), slices.IndexFunc(header.cells, saysTime)
		if header.count(saysState) != 1 || header.count(saysFrom)+header.count(saysTo) > 0 || when < 0 && (header.count(saysID) != 1 || header.filled() != 2) {
			continue
		}
		_, width := header.span()
		_, end := head[h+1].span()
		timed := when < 0 || hasTimes(head[h+1:], when)
		if end <= width && timed && !slices.ContainsFunc(head[h+1:], func(r record) bool { return !mayBeState(r.at(state)) }) {
			return h
		}
	}
	return -1
}

// looksLikePanel reports whether three bare columns from lo on are more like id, time and
// state than like from, to and count: each id has its times in equal steps from one start,
// and half of those numbers are only ids or only times. Unless these are all the rows, more
// times than ids prove nothing: a long list begins that way.
func looksLikePanel(body []record, lo int, all bool) bool {
	var start, step int64
	last, times := map[string]int64{}, map[string]bool{}
	for _, r := range body {
		now, whole := wholeNumber(r.at(lo + 1))
		before, seen := last[r.at(lo).text]
		if len(last) == 0 {
			start = now
		} else if seen && step == 0 {
			step = now - before
		}
		if _, state := wholeNumber(r.at(lo + 2)); !whole || !state || !seen && now != start || seen && (step <= 0 || now-before != step) {
			return false
		}
		last[r.at(lo).text], times[r.at(lo+1).text] = now, true
	}
	both := 0
	for id := range last {
		if times[id] {
			both++
		}
	}
	return (all || len(last) > len(times)) && len(last) > 1 && len(times) > 2 && 2*both <= len(last)+len(times)-both
}

// visit is a row of a panel.
type visit struct {
	id, state, line int
	time            float64
}

// readPanel reads one observation from each record. The header is head[h], if h is not -1.
func (p *parser) readPanel(t *records, head []record, h int) error {
	header := recordAt(head, h)
	columns, err := p.panelColumns(t, head, h)
	if err != nil {
		return err
	}
	t.ahead = belowUnits(head[h+1:])
	o, ids, dates := observations{parser: p}, map[string]int{}, 0
	var visits []visit
	for r, ok := t.next(); ok; r, ok = t.next() {
		id, when := r.at(columns[0]), r.at(columns[1])
		if id.total() || when.total() {
			continue
		}
		if _, end := r.span(); h >= 0 && end > len(header.cells) {
			return errAt(r.line, fmt.Sprintf("the row has %d cells, and the table %d columns%s", end, len(header.cells), commaAdvice(t, true)))
		} else if columns[0] >= 0 && id.empty() {
			return errAt(r.line, "the row has no id")
		}
		if _, known := ids[id.text]; !known {
			ids[strings.Clone(id.text)], p.nameBytes = len(ids), p.nameBytes+nameCost+float64(len(id.text))
		}
		v := visit{id: ids[id.text], line: r.line}
		if v.state, err = o.observe(r.at(columns[2]), r.line); err != nil {
			return err
		}
		if day, ok := parseDate(when.text); ok {
			v.time, dates = day, dates+1
		} else if columns[1] >= 0 {
			if v.time, err = p.numbers.parse(when.text, r.line); err != nil {
				return errAt(r.line, fmt.Sprintf("the time %s is not a number, or a date like 2024-01-31", show(when.text)))
			}
		}
		if visits = append(visits, v); dates > 0 && dates < len(visits) {
			return errAt(r.line, "the times are a mix of dates and numbers")
		}
	}
	slices.SortStableFunc(visits, func(a, b visit) int { return cmp.Or(a.id-b.id, cmp.Compare(a.time, b.time)) })
	longest := math.Inf(1)
	if columns[1] >= 0 {
		if longest, err = p.longestStep(visits, dates > 0); err != nil {
			return err
		}
	}
	for k, v := range visits {
		if k == 0 || v.id != visits[k-1].id || v.time-visits[k-1].time > longest {
			o.begin()
		}
		o.extend(v.state, v.time)
	}
	return o.estimate()
}

// panelColumns returns the columns of the id, the time and the state. The first two may be -1.
func (p *parser) panelColumns(t *records, head []record, h int) ([]int, error) {
	header, o := recordAt(head, h), p.options
	width := len(header.cells)
	if h < 0 && len(head) > 0 {
		width = len(head[0].cells)
	}
	columns, err := t.findColumns(header, width, []role{{"id", o.ID, saysID}, {"time", o.Time, saysTime}, {"state", o.State, saysState}})
	if err != nil {
		return nil, err
	}
	if o.Format == Panel && width == 3 && !slices.ContainsFunc([]int{0, 1, 2}, func(k int) bool { return columns[k] >= 0 && columns[k] != k }) {
		columns = []int{0, 1, 2}
	}
	if o.Transpose {
		return nil, errAt(header.line, "the file holds observed paths, which cannot be transposed")
	}
	if columns[2] < 0 {
		return nil, errAt(header.line, "no column is known to hold the states: name one by the option state")
	}
	if columns[1] < 0 && o.Kind == Rates {
		return nil, errAt(header.line, "rates need a column of times: name one by the option time")
	}
	var spare []string
	for k, c := range header.cells {
		if slices.Contains(columns, k) || c.empty() {
			continue
		}
		if kindOf(c) != "" || says(c, "count", "counts", "weight", "weights", "freq", "frequency", "n") {
			return nil, errAt(header.line, fmt.Sprintf("column %s seems to weight the observations, and a panel counts each once: pass over it with the option where, as in %q",
				show(c.text), c.text+"="+anyValue))
		}
		spare = append(spare, c.text)
	}
	switch {
	case spare != nil && columns[1] < 0:
		return nil, errAt(header.line, fmt.Sprintf("the ids or times may be among the columns %s: name them by the options id and time, or pass over a column with the option where, as in %q",
			showAll(spare), spare[0]+"="+anyValue))
	case spare != nil:
		p.notes = append(p.notes, "the paths are pooled, whatever is in the columns "+showAll(spare))
	}
	return columns, nil
}

// parseDate returns an ISO 8601 date or time in days.
func parseDate(s string) (float64, bool) {
	if len(s) < 7 || s[4] != '-' {
		return 0, false
	}
	for _, layout := range []string{time.DateOnly, "2006-01", time.DateTime, "2006-01-02 15:04", "2006-01-02T15:04:05", time.RFC3339} {
		if t, err := time.Parse(layout, s); err == nil {
			return (float64(t.Unix()) + float64(t.Nanosecond())/1e9) / (24 * 60 * 60), true
		}
	}
	return 0, false
}

// longestStep returns the longest time between two visits that counts as one step. The
// visits are in order of id and time.
func (p *parser) longestStep(visits []visit, dates bool) (float64, error) {
	var gaps []float64
	line, shortest := 0, math.Inf(1)
	for k := 1; k < len(visits); k++ {
		if a, b := visits[k-1], visits[k]; a.id == b.id {
			if a.time == b.time {
				return 0, errAt(b.line, fmt.Sprintf("line %d has the same path at the same time: name the column that tells the paths apart by the option id, or pick rows with the option where", a.line))
			}
			if gaps = append(gaps, b.time-a.time); b.time-a.time < shortest {
				line, shortest = b.line, b.time-a.time
			}
		}
	}
	if p.options.Kind == Rates {
		if dates {
			p.notes = append(p.notes, "the times are dates, so the rates are per day")
		}
		return math.Inf(1), nil
	}
	step := 1.15 * shortest // months and rounded times differ a little
	longer := len(slices.DeleteFunc(slices.Clone(gaps), func(gap float64) bool { return gap <= step }))
	switch {
	case longer == 0:
	case 2*longer < len(gaps):
		p.notes = append(p.notes, fmt.Sprintf("a step takes %.6g, so no move is counted across %s", shortest, count(longer, "longer gap")))
	case p.options.Kind == Probabilities:
		p.notes = append(p.notes, "the times are not evenly spaced, and each observation is counted as one step")
		return math.Inf(1), nil
	default:
		return 0, errAt(line, fmt.Sprintf("the times are not evenly spaced, with gaps from %.6g to %.6g: set the kind to rates if they are the times of the moves, "+
			"or to probabilities to count each observation as one step", shortest, slices.Max(gaps)))
	}
	return step, nil
}
