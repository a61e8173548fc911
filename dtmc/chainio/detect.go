package chainio

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// window is the number of lines in which a table or a list of moves must start.
const window = 64

// detect looks at the first lines for a tag and a format. It returns "" for a
// table. For PRISM and Storm, start is the first line that is not a title.
func (p *parser) detect(extension string) (format Format, start int, err error) {
	var (
		body    []line // from the first line of numbers on
		stormed bool   // the line before those is Storm's header
		empty   = true
	)
	for _, l := range p.lines.peek(window) {
		l.text = trim(l.text)
		switch {
		case l.text == "" || isComment(l.text) && (len(body) > 0 || l.text[0] == '`'):
			continue
		case len(body) > 0 || startsWithIndices(l.text):
			body = append(body, l)
		case isBanner(l.text):
			return MatrixMarket, 0, nil
		case isComment(l.text) || !strings.ContainsAny(l.text, ",;\t") || empty && !strings.Contains(l.text, "\t"):
			tag, bare, err := readTag(l, empty)
			if err != nil {
				return "", 0, err
			}
			if tag != "" {
				p.tag = tag
			}
			stormed = bare || stormed && isComment(l.text)
		default: // a row of a table
			return "", 0, nil
		}
		empty = empty && isComment(l.text)
		if len(body) == 2 {
			break
		}
		if len(body) == 0 && !isComment(l.text) && strings.ContainsAny(l.text, "\"") {
			return "", 0, nil // the lines that follow may be inside a cell
		}
	}
	if empty {
		return "", 0, errAt(p.lines.number, "the file is empty")
	}
	if len(body) == 0 {
		return "", 0, nil
	}
	first, second := strings.Fields(body[0].text), []string(nil)
	if len(body) > 1 && partAt(body[1].text) == "" {
		second = strings.Fields(body[1].text)
	}
	rowForm := len(second) > 1 && strings.Contains(second[1], ":")
	switch tra := extension == ".tra"; {
	case len(first) == 2 && (len(second) != 2 || rowForm || tra):
		format = PRISM
	case len(first) == 3 && !stormed && isIndex(first[2]) && (rowForm || len(second) > 3 && isValue(second[3])):
		if p.options.Format == "" || p.options.Format == PRISM || p.options.Format == PRISMPlain || p.options.Format == PRISMRows {
			return "", 0, errAt(body[0].number, "three counts are the header of an MDP, which is not a Markov chain")
		}
	case stormed || tra:
		format = Storm
	}
	return format, body[0].number, nil
}

func isBanner(text string) bool {
	return strings.HasPrefix(text, "%") && strings.HasPrefix(strings.ToLower(strings.TrimLeft(text, "% ")), "matrixmarket")
}

func startsWithIndices(text string) bool {
	fields := strings.Fields(text[:min(len(text), 100)])
	return len(fields) > 1 && isIndex(fields[0]) && isIndex(fields[1])
}

func isIndex(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// isValue reports whether s is spelt like a number, even one out of range.
func isValue(s string) bool {
	_, _, err := parseNumber(s)
	return !errors.Is(err, errNotNumber)
}

// otherModels are the tags of PRISM and Storm for what is not a Markov chain.
var otherModels = []string{"MDP", "IDTMC", "IMDP", "POMDP", "IPOMDP", "LTS", "CTMDP", "MA", "SMG", "STPG", "CSG", "PTA", "POPTA"}

// readTag reads PRISM's "# Transitions (DTMC)" or Storm's bare "dtmc". Any other
// line gives "", unless it is the first of a format that is known and not read.
func readTag(l line, first bool) (tag Kind, bare bool, err error) {
	word := strings.ToUpper(l.text)
	rest, commented := strings.CutPrefix(word, "#")
	if commented {
		word = strings.Trim(strings.TrimPrefix(trim(rest), "TRANSITIONS"), " ()")
	}
	squeezed := strings.ReplaceAll(word, " ", "")
	switch {
	case word == "DTMC":
		return Probabilities, !commented, nil
	case word == "CTMC":
		return Rates, !commented, nil
	case !first:
	case slices.Contains(otherModels, word):
		err = errAt(l.number, fmt.Sprintf("the model is of type %s, which is not a Markov chain: only DTMC and CTMC are read", word))
	case strings.Contains(squeezed, "=SPARSE("):
		err = errAt(l.number, "this is MATLAB code: export the transitions as plain text")
	case strings.HasPrefix(squeezed, "DIGRAPH") && strings.HasSuffix(squeezed, "{"):
		err = errAt(l.number, "this is Graphviz DOT, which is written but not read")
	case strings.HasPrefix(squeezed, "//EXPORTEDBYSTORM") || strings.HasPrefix(squeezed, "@TYPE:"):
		err = errAt(l.number, "this is Storm's DRN format: only its explicit transition files are read")
	}
	return "", false, err
}
