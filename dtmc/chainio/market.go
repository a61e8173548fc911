package chainio

import (
	"fmt"
	"strconv"
	"strings"
)

// The comments in which a Matrix Market file of ours says more than the format
// can: "% kind: rates" and `% state 1: "name"`.
const (
	marketKind  = "% kind: "
	marketState = "% state "
)

// readMatrixMarket reads the format of Boisvert, Pozo and Remington, "The Matrix
// Market Exchange Formats: Initial Design" (1996).
func (p *parser) readMatrixMarket() error {
	array, symmetric, err := p.readBanner()
	if err != nil {
		return err
	}
	fields, header, err := p.readMarketComments()
	if err != nil {
		return err
	}
	sizes := []string{"rows", "columns", "entries"}
	if array {
		sizes = sizes[:2]
	}
	if len(fields) != len(sizes) {
		return errAt(header, "the line after the comments must count the "+strings.Join(sizes, ", "))
	}
	var size [3]float64
	for k, what := range sizes {
		if size[k], err = parseCount(fields[k], what, header); err != nil {
			return err
		}
	}
	n, entries := size[0], size[2]
	if n != size[1] {
		return errAt(header, fmt.Sprintf("the matrix is %.0f by %.0f, and must be square", n, size[1]))
	}
	if err := p.claim(n, entries, header); err != nil {
		return err
	}
	if p.names != nil && len(p.names) != p.states {
		return errAt(header, fmt.Sprintf("the matrix has %s, but the comments name %d", count(p.states, "state"), len(p.names)))
	}
	if array && symmetric {
		entries = n * (n + 1) / 2
	} else if array {
		entries = n * n
	}
	return p.readMarketEntries(array, symmetric, entries, header)
}

func (p *parser) readBanner() (array, symmetric bool, err error) {
	l, ok := p.lines.next()
	for ok && !isBanner(trim(l.text)) && !startsWithIndices(l.text) {
		l, ok = p.lines.next()
	}
	words := strings.Fields(strings.ToLower(strings.TrimLeft(trim(l.text), "% ")))
	cause := ""
	switch {
	case len(words) != 5 || words[0] != "matrixmarket" || words[1] != "matrix":
		cause = `a Matrix Market file starts like "%%MatrixMarket matrix coordinate real general"`
	case words[2] != "coordinate" && words[2] != "array":
		cause = fmt.Sprintf("the layout is %s, not coordinate or array", show(words[2]))
	case words[3] != "real" && words[3] != "double" && words[3] != "integer" && words[3] != "unsigned-integer":
		cause = fmt.Sprintf("the field is %s, but a chain needs real or integer values", show(words[3]))
	case words[4] != "general" && words[4] != "symmetric":
		cause = fmt.Sprintf("the symmetry is %s, but that of a chain is general or symmetric", show(words[4]))
	default:
		return words[2] == "array", words[4] == "symmetric", nil
	}
	return false, false, errAt(l.number, cause)
}

// readMarketComments takes the kind and the names from the comments, and
// returns the line of sizes that follows them.
func (p *parser) readMarketComments() (fields []string, line int, err error) {
	seen := map[string]bool{}
	for l, ok := p.lines.next(); ok; l, ok = p.lines.next() {
		text := trim(l.text)
		if text != "" && text[0] != '%' && text[0] != '#' {
			return strings.Fields(text), l.number, nil
		}
		if kind, ok := strings.CutPrefix(text, marketKind); ok && (Kind(kind) == Rates || Kind(kind) == Probabilities) {
			p.tag = Kind(kind)
		}
		quoted, ok := strings.CutPrefix(text, marketState+strconv.Itoa(len(p.names)+1)+": ")
		if name, err := strconv.Unquote(quoted); ok && err == nil && isText(name) {
			if seen[name] {
				return nil, 0, errAt(l.number, fmt.Sprintf("two states have the name %s", show(name)))
			}
			seen[name] = true
			if err := p.addName(name, l.number); err != nil {
				return nil, 0, err
			}
		}
	}
	return nil, p.lines.number, nil
}

func (p *parser) readMarketEntries(array, symmetric bool, entries float64, header int) error {
	var (
		found        float64
		i, j         int
		lower, upper bool // has a symmetric matrix given entries there?
	)
	fields, line := p.nextFields(nil, 0)
	for ; fields != nil; fields, line = p.nextFields(fields, 0) {
		if found++; found > entries {
			return errAt(line, fmt.Sprintf("there are more entries than the %.0f that line %d declares", entries, header))
		}
		switch {
		case array && len(fields) != 1:
			return errAt(line, fmt.Sprintf("an array has one value on a line, not %d", len(fields)))
		case !array && len(fields) != 3:
			return errAt(line, fmt.Sprintf("%s is not an entry, which is: row column value", show(strings.Join(fields, " "))))
		}
		ends, value, err := p.parseEntry(fields[:len(fields)-1], 1, fields[len(fields)-1], line)
		if err != nil {
			return err
		}
		if !array {
			i, j = ends[0], ends[1]
		}
		if err := p.add(i, j, value, line); err != nil {
			return err
		}
		if symmetric && i != j {
			if lower, upper = lower || i > j, upper || i < j; lower && upper {
				return errAt(line, "the matrix is declared symmetric, but has entries on both sides of its diagonal")
			}
			if err := p.add(j, i, value, line); err != nil {
				return err
			}
		}
		if i++; array && i == p.states { // on to the next column
			if i, j = 0, j+1; symmetric {
				i = j
			}
		}
	}
	if found < entries {
		return errAt(line, fmt.Sprintf("the file ends after %.0f of the %.0f entries that line %d declares", found, entries, header))
	}
	return nil
}
