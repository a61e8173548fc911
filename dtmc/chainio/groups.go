package chainio

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// spare is a column of a list that holds no part of a move. It may still say which of
// several chains a row belongs to, such as one for each region or year.
type spare struct {
	column int
	name   string
	cause  bool // its heading says that it tells apart the causes of a move
	values []string
	codes  map[string]int32 // the inverse of values
	rows   []int32          // the code of each move
}

// spareColumns returns the columns before width that are not among the used.
func spareColumns(t *records, header record, width int, used ...int) (all []*spare) {
	for k := range width {
		if !slices.Contains(used, k) {
			all = append(all, &spare{
				column: k, name: t.nameOf(header, k), codes: map[string]int32{},
				cause: says(header.at(k), "action", "event", "cause", "reaction", "label", "comment", "remark", "remarks", "note", "notes", "description"),
			})
		}
	}
	return all
}

// watch records the spare cells of a move. It forgets a column in which nearly every row
// has a value of its own.
func (p *parser) watch(spares []*spare, r record) []*spare {
	for _, s := range spares {
		text := r.at(s.column).text
		code, known := s.codes[text]
		if !known {
			code, text = int32(len(s.values)), strings.Clone(text)
			s.codes[text], s.values = code, append(s.values, text)
			p.nameBytes += nameCost/2 + float64(len(text))
		}
		s.rows = append(s.rows, code)
		p.nameBytes += 16
	}
	return slices.DeleteFunc(spares, func(s *spare) bool { return len(s.values) > 1<<14 && 10*len(s.values) > 9*len(s.rows) })
}

// checkGroups fails if a spare column divides the list into several chains, which
// adding up the rows would merge.
func (p *parser) checkGroups(spares []*spare) error {
	spares = slices.DeleteFunc(spares, func(s *spare) bool { return len(s.values) < 2 || len(s.values) == len(s.rows) })
	if len(spares) == 0 {
		return nil
	}
	rates := cmp.Or(p.options.Kind, p.tag) == Rates && !p.options.Normalize
	if !rates && p.sumsToOne(nil) {
		return nil
	}
	slices.SortStableFunc(spares, func(a, b *spare) int { return len(a.values) - len(b.values) })
	for _, s := range spares {
		line := p.repeatAcross(s)
		switch apart := 2*len(s.values) <= len(s.rows) && !rates && p.sumsToOne(s); {
		case apart:
			line = cmp.Or(line, p.entries[slices.Index(s.rows, 1)].line)
		case line == 0 || s.cause && !p.options.Normalize:
			continue
		}
		return errAt(line, fmt.Sprintf("column %s divides the list into several chains, for %s: pick one with the option where, as in %q, or add them up with %q",
			show(s.name), showAll(s.values), s.name+"="+s.values[0], s.name+"="+anyValue))
	}
	return p.job.Err()
}

// repeatAcross returns the first line that repeats a move with another value in column s, or 0.
func (p *parser) repeatAcross(s *spare) int {
	first := map[[2]int32]int32{}
	for k, e := range p.entries {
		move := [2]int32{e.from, e.to}
		if code, seen := first[move]; seen && code != s.rows[k] {
			return e.line
		}
		first[move] = s.rows[k]
	}
	return 0
}

// sumsToOne reports whether the moves out of every state sum to about 1, or all to about
// 100. If s is not nil, it sums the moves for each value of that column apart.
func (p *parser) sumsToOne(s *spare) bool {
	sums := map[[2]int32]float64{}
	for k, e := range p.entries {
		key := [2]int32{e.from}
		if p.options.Transpose {
			key[0] = e.to
		}
		if s != nil {
			key[1] = s.rows[k]
		}
		sums[key] += e.value
	}
	one, hundred := true, true
	for _, sum := range sums {
		one = one && (sum == 0 || math.Abs(sum-1) <= near)
		hundred = hundred && (sum == 0 || math.Abs(sum/100-1) <= near)
	}
	return one || hundred && !p.options.Normalize // counts may come near 100 by chance
}
