package chainio

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// isData reports whether a trimmed line of a file that is no table is neither blank nor a comment.
func isData(text string) bool {
	return text != "" && text[0] != '#' && text[0] != '%' && !isComment(text)
}

// nextFields appends to buffer[:0] the words of the next line of data from line start
// on. It returns no words at the end.
func (p *parser) nextFields(buffer []string, start int) (fields []string, number int) {
	for l, ok := p.lines.next(); ok; l, ok = p.lines.next() {
		if text := trim(l.text); l.number >= start && isData(text) {
			return slices.AppendSeq(buffer[:0], strings.FieldsSeq(text)), l.number
		}
	}
	return nil, p.lines.number
}

// parseCount reads a count from a header. It is a float64 because it may be
// far too large, and the error should then say so.
func parseCount(s, what string, line int) (float64, error) {
	if !isIndex(s) {
		return 0, errAt(line, fmt.Sprintf("the number of %s is %s, not a whole number", what, show(s)))
	}
	n, _ := strconv.ParseFloat(s, 64) // infinite if out of range
	return n, nil
}

// parseState reads the number of one of the states, which the file counts from
// base, and returns it counted from 0.
func (p *parser) parseState(s string, base, line int) (int, error) {
	i, err := strconv.Atoi(s)
	if err != nil || i < base || i-base >= p.states {
		return 0, errAt(line, fmt.Sprintf("state %s is not a whole number from %d to %d", show(s), base, p.states-1+base))
	}
	return i - base, nil
}

// parseEntry reads up to two states, which the file counts from base, and a number.
func (p *parser) parseEntry(states []string, base int, value string, line int) (ends [2]int, x float64, err error) {
	for k, s := range states {
		if ends[k], err = p.parseState(s, base, line); err != nil {
			return ends, 0, err
		}
	}
	x, err = p.numbers.parse(value, line)
	return ends, x, err
}

// addMove parses and adds a move between two states that count from 0.
func (p *parser) addMove(states []string, value string, line int) error {
	if strings.HasPrefix(value, "[") {
		return errAt(line, fmt.Sprintf("%s is an interval, so the model is an IDTMC, which is not a Markov chain", show(value)))
	}
	ends, x, err := p.parseEntry(states, 0, value, line)
	if err != nil {
		return err
	}
	return p.add(ends[0], ends[1], x, line)
}

// checkMove checks that a line is "from to value", perhaps with an action.
func checkMove(fields []string, line int) error {
	switch {
	case len(fields) > 3 && isValue(fields[3]):
		return errAt(line, "four numbers make a choice of an MDP, which is not a Markov chain; a move is: from to value")
	case len(fields) < 3 || len(fields) > 4:
		return errAt(line, fmt.Sprintf("%s is not a move, which is: from to value", show(strings.Join(fields, " "))))
	}
	return nil
}

// readPRISM reads the counts of states and moves, and then lines that are
// "from to value [action]" or "from value:to[:action] ...".
func (p *parser) readPRISM(start int) error {
	p.deadlocks, p.selfRates = true, true
	fields, header := p.nextFields(nil, start)
	if len(fields) != 2 {
		return errAt(header, "a PRISM file starts with two counts, of its states and its transitions")
	}
	states, err := parseCount(fields[0], "states", header)
	if err != nil {
		return err
	}
	moves, err := parseCount(fields[1], "transitions", header)
	if err != nil {
		return err
	}
	if err := p.claim(states, moves, header); err != nil {
		return err
	}
	found := 0
	for text, line, ok := p.nextInPart(); ok; text, line, ok = p.nextInPart() {
		fields = slices.AppendSeq(fields[:0], strings.FieldsSeq(text))
		if fields[0] == "-" && len(fields) > 1 {
			err = p.addStart(fields[1], line)
		} else if len(fields) == 1 || strings.Contains(fields[1], ":") {
			found += len(fields) - 1
			err = p.readRow(fields, line, p.addMove)
		} else if err = checkMove(fields, line); err == nil {
			found++
			err = p.addMove(fields[:2], fields[2], line)
		}
		if err != nil {
			return err
		}
		if found > int(moves) {
			return errAt(line, fmt.Sprintf("there are more transitions than the %.0f that line %d declares", moves, header))
		}
	}
	if found < int(moves) {
		return errAt(p.lines.number, fmt.Sprintf("the file ends after %s, but line %d declares %.0f", count(found, "transition"), header, moves))
	}
	return nil
}

// addStart takes the initial state from PRISM's line "- state -".
func (p *parser) addStart(state string, line int) error {
	i, err := p.parseState(state, 0, line)
	if err != nil {
		return err
	}
	p.starts, p.nameBytes = append(p.starts, int32(i)), p.nameBytes+8
	return p.room(float64(p.states), float64(len(p.entries)), line)
}

// readRow passes to add each move of a line "from value:to[:action] ...".
func (p *parser) readRow(fields []string, line int, add func(states []string, value string, line int) error) error {
	if _, err := p.parseState(fields[0], 0, line); err != nil {
		return err
	}
	states := []string{fields[0], ""}
	for _, field := range fields[1:] {
		value, rest, ok := strings.Cut(field, ":")
		if !ok {
			return errAt(line, fmt.Sprintf("%s is not a move of the row form, which is value:to", show(field)))
		}
		states[1], _, _ = strings.Cut(rest, ":")
		if err := add(states, value, line); err != nil {
			return err
		}
	}
	return nil
}

// readStorm reads lines "from to value". The largest index gives the number of
// states.
func (p *parser) readStorm(start int) error {
	p.deadlocks, p.selfRates = true, true
	fields, line := p.nextFields(nil, start)
	for ; fields != nil; fields, line = p.nextFields(fields, 0) {
		if err := checkMove(fields, line); err != nil {
			return err
		}
		for _, field := range fields[:2] {
			if !isIndex(field) {
				return errAt(line, fmt.Sprintf("state %s is not a whole number from 0 up", show(field)))
			}
			if i, _ := strconv.ParseFloat(field, 64); i >= float64(p.states) {
				if err := p.claim(i+1, float64(len(p.entries)), line); err != nil {
					return err
				}
			}
		}
		if err := p.addMove(fields[:2], fields[2], line); err != nil {
			return err
		}
	}
	return nil
}
