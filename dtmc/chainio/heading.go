package chainio

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

// words splits a heading such as "From state", "to_state" or "FromState" into
// words in lower case.
func words(c cell) []string {
	if c.guarded || len(c.text) > 100 {
		return nil
	}
	return strings.FieldsFunc(strings.ReplaceAll(strings.ToLower(c.text), "state", " "), func(r rune) bool { return !unicode.IsLetter(r) })
}

// says reports whether a heading has one of the given words, or is one of the
// given letters.
func says(c cell, wanted ...string) bool {
	all := words(c)
	return slices.ContainsFunc(all, func(w string) bool { return slices.Contains(wanted, w) && (len(w) > 1 || len(all) == 1) })
}

func saysFrom(c cell) bool { return says(c, "from", "source", "src", "origin", "current", "row", "i") }

func saysTo(c cell) bool {
	return says(c, "to", "target", "destination", "dest", "dst", "next", "column", "col", "j")
}

// kindOf returns the kind that a heading names, or "".
func kindOf(c cell) Kind {
	switch {
	case says(c, "probability", "probabilities", "prob", "percent", "percentage"):
		return Probabilities
	case says(c, "rate", "rates", "intensity"):
		return Rates
	}
	return ""
}

// takeHeading keeps the heading of a list's values, or the corner of a matrix.
func (p *parser) takeHeading(c cell) { p.heading, p.tag = c, cmp.Or(kindOf(c), p.tag) }

// doubtsRates returns why a heading speaks against taking untagged numbers for the
// rates out of each row, or "".
func (p *parser) doubtsRates() string {
	switch all := words(p.heading); {
	case says(p.heading, "count", "counts", "frequency", "freq", "n", "number"):
		return "if the numbers are counts, use the option to normalize"
	case says(p.heading, "time", "duration", "mttf", "mttr", "mtbf"):
		return "a rate is one over a mean time"
	case slices.Equal(all, []string{"to", "from"}) && !p.options.Transpose:
		return "if a column holds the moves out of a state, use the option to transpose"
	}
	return ""
}
