package chainio

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
)

// withoutAffixes returns the names without the words that all of them begin or end with,
// as in "To ill" and "To well", or "P(a)" and "P(b)".
func withoutAffixes(names []string) []string {
	parts := make([][]string, len(names))
	for i, name := range names {
		parts[i] = pieces(name)
	}
	shared := func(at func([]string) string) bool {
		return len(parts) > 1 && !slices.ContainsFunc(parts, func(p []string) bool { return len(p) < 2 || at(p) != at(parts[0]) })
	}
	for shared(func(p []string) string { return p[0] }) {
		for i, p := range parts {
			parts[i] = p[1:]
		}
	}
	for shared(func(p []string) string { return p[len(p)-1] }) {
		for i, p := range parts {
			parts[i] = p[:len(p)-1]
		}
	}
	out := make([]string, len(names))
	for i, p := range parts {
		out[i] = strings.Join(p, "")
	}
	return out
}

// pieces cuts a name into words, numbers and single other characters.
func pieces(name string) (all []string) {
	start, last := 0, rune(0)
	for i, r := range name {
		word := unicode.IsLetter(last) && unicode.IsLetter(r) && (unicode.IsUpper(last) || !unicode.IsUpper(r))
		if i > 0 && !word && (!unicode.IsDigit(last) || !unicode.IsDigit(r)) {
			all, start = append(all, name[start:i]), i
		}
		last = r
	}
	return append(all, name[start:])
}

// squeeze keeps only the letters and digits of a name, in lower case. R, for one, writes
// "very good" above a column as "very.good".
func squeeze(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// matchLoosely returns the row that each heading names, or -1, by the way of comparing
// them that matches most. A heading may also be the start of just one row's name.
func matchLoosely(headings, names []string) (best []int) {
	most := -1
	for _, headings := range [][]string{headings, withoutAffixes(headings)} {
		for _, names := range [][]string{names, withoutAffixes(names)} {
			rows, keys := map[string]int{}, make([]string, len(names))
			for i, name := range names {
				keys[i] = squeeze(name)
				if _, twice := rows[keys[i]]; twice {
					rows[keys[i]] = -1
				} else {
					rows[keys[i]] = i
				}
			}
			found, taken := slices.Repeat([]int{-1}, len(headings)), map[int]bool{}
			for k, heading := range headings {
				key := squeeze(heading)
				i, ok := rows[key]
				if !ok {
					i = abbreviated(key, keys)
				}
				if i >= 0 && !taken[i] {
					found[k], taken[i] = i, true
				}
			}
			if len(taken) > most {
				best, most = found, len(taken)
			}
		}
	}
	return best
}

// abbreviated returns the only name that begins with key or that key begins with, or -1.
func abbreviated(key string, names []string) int {
	found := -1
	for i, name := range names {
		if abbreviates(key, name) || abbreviates(name, key) {
			if found >= 0 {
				return -1
			}
			found = i
		}
	}
	return found
}

func abbreviates(short, long string) bool {
	return short != "" && strings.HasPrefix(long, short) && !isIndex(short[len(short)-1:]) && !isIndex(long[len(short):])
}

// orderColumns matches the columns of a square matrix to its named rows, where the
// header does not repeat those names exactly.
func (p *parser) orderColumns(header record, label int) error {
	above := record{cells: header.cells[min(label+1, len(header.cells)):]}
	aligned := above.filled() == p.states // otherwise it lacks its corner, or is a title
	if !aligned {
		above = header
	}
	headings := above.texts()
	if len(headings) < max(p.states, 2) {
		return nil
	}
	bare := record{}
	for _, text := range withoutAffixes(headings) {
		bare.cells = append(bare.cells, cell{text: text})
	}
	if len(headings) == p.states {
		rows := matchLoosely(headings, p.names)
		stray := slices.Index(rows, -1)
		if stray < 0 {
			p.placeColumns(func(k int) int { return rows[k] })
			return nil
		}
		matched, moved := false, false
		for k, i := range rows {
			matched, moved = matched || i >= 0, moved || i >= 0 && i != k
		}
		if (moved || aligned && !matched) && !countsColumns(bare, p.states) && !p.options.Format.isMatrix() {
			return errAt(header.line, fmt.Sprintf("no row has the name of column %s, so the order of the columns is unknown: "+
				"give them the names of the rows, or set the format to csv-matrix if they are in the same order", show(headings[stray])))
		}
	}
	p.notes = append(p.notes, fmt.Sprintf("line %d does not repeat the names of the rows, so the columns are taken in the order of the rows", header.line))
	return nil
}

// misspelt reports whether two different names are likely meant as one. That takes less
// likeness if they stand at the same place among the rows and the columns.
func misspelt(a, b string, samePlace bool) bool {
	a, b = squeeze(a), squeeze(b)
	x, y := []rune(a), []rune(b)
	shorter := min(len(x), len(y))
	for len(x) > 0 && len(y) > 0 && x[0] == y[0] {
		x, y = x[1:], y[1:]
	}
	for len(x) > 0 && len(y) > 0 && x[len(x)-1] == y[len(y)-1] {
		x, y = x[:len(x)-1], y[:len(y)-1]
	}
	differ := max(len(x), len(y))
	if samePlace && (differ == 1 || abbreviates(a, b) || abbreviates(b, a)) {
		return true
	}
	return differ == 0 || shorter >= 4 && differ <= 2 && !isIndex(string(x)+string(y))
}

// checkLoneStates looks at the states that a named matrix has only as a row or only as
// a column. One with no moves out absorbs, but a column of other figures looks the same,
// so the sums must show that it belongs to the matrix.
func (p *parser) checkLoneStates(rowOnly, columnOnly []int, line int) error {
	exits, entrances, side := columnOnly, rowOnly, "column %s has numbers, but no row has its name"
	if p.options.Transpose {
		exits, entrances, side = rowOnly, columnOnly, "row %s has numbers, but no column has its name"
	}
	for _, i := range entrances[:min(listed, len(entrances))] {
		p.notes = append(p.notes, "the matrix has no moves into "+p.state(i))
	}
	if len(exits) == 0 {
		return nil
	}
	p.exits = make([]bool, p.states)
	for _, i := range exits {
		p.exits[i] = true
	}
	inner, outer, size := make([]float64, p.states), make([]float64, p.states), make([]float64, p.states)
	for _, e := range p.entries {
		if p.options.Transpose {
			e.from, e.to = e.to, e.from
		}
		if size[e.from] += math.Abs(e.value); p.exits[e.to] {
			outer[e.from] += e.value
		} else {
			inner[e.from] += e.value
		}
	}
	all := func(excess func(i int) float64, tolerance float64) bool {
		for i := range size {
			if size[i] > 0 && math.Abs(excess(i)) > tolerance*size[i] {
				return false
			}
		}
		return true
	}
	figures := slices.IndexFunc(exits, func(i int) bool {
		return says(cell{text: p.names[i]}, "n", "count", "counts", "number", "obs", "observations", "all", "total", "sum", "size", "mean", "share",
			"weight", "cost", "reward", "time", "year", "id", "index", "initial", "stationary", "pi")
	})
	counts := p.options.Normalize && figures < 0 && !all(func(i int) float64 { return inner[i] - outer[i] }, near)
	for _, total := range []float64{1, 100, 0} {
		if all(func(i int) float64 { return inner[i] + outer[i] - total }, near) {
			return nil
		}
		counts = counts && !all(func(i int) float64 { return inner[i] - total }, rounded)
	}
	if counts {
		return nil
	}
	return errAt(line, fmt.Sprintf(side+", and the sums do not show it to be a state: remove it, or give it its moves; for counts, use the option to normalize",
		show(p.names[exits[max(figures, 0)]])))
}
