package chainio

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
)

const (
	// rounded is the relative error in a row's sum that is put down to printing
	// the numbers with six digits.
	rounded = 1e-5

	// Sums suggest probabilities if most are near 1, or all are roughly 1.
	near, rough = 0.025, 0.15
)

// allSumTo reports whether the rows that are not empty sum to total, and there
// are some.
func allSumTo(total float64, rows []row) bool {
	return slices.ContainsFunc(rows, func(r row) bool { return !r.empty() }) &&
		!slices.ContainsFunc(rows, func(r row) bool { return !r.empty() && !sumsTo(total, r) })
}

func sumsTo(total float64, r row) bool { return math.Abs(r.sum()-total) <= rounded*total }

// kind decides between probabilities and rates. Any numbers at all could be
// rates, so it refuses those that look more like faulty probabilities.
func (p *parser) kind(rows []row) (Kind, error) {
	switch {
	case p.options.Kind != "":
		return p.options.Kind, nil
	case p.options.Normalize:
		return Probabilities, nil
	case p.tag != "":
		return p.tag, nil
	case slices.ContainsFunc(rows, func(r row) bool { return r.diagonal < 0 }):
		return Rates, nil
	case p.numbers.seen&percent != 0 || allSumTo(1, rows):
		return Probabilities, nil
	}
	var used, nearOne int
	var loops bool
	for _, r := range rows {
		if !r.empty() {
			used++
		}
		if math.Abs(r.sum()-1) <= near {
			nearOne++
		}
		loops = loops || r.diagonal > 0
	}
	if loops && allSumTo(100, rows) {
		return Probabilities, nil
	}
	small := !slices.ContainsFunc(p.entries, func(e entry) bool { return e.value > 1 })
	roughlyOne := used > 0 && !slices.ContainsFunc(rows, func(r row) bool { return !r.empty() && math.Abs(r.sum()-1) > rough })
	mostlyOne := 2*nearOne > used || roughlyOne
	doubtful := loops && (small || mostlyOne || !p.selfRates) || small && mostlyOne
	if !doubtful && !p.columnsSumToOne() {
		if doubt := p.doubtsRates(); doubt != "" {
			return "", errAt(rows[0].line, fmt.Sprintf("the rows do not sum to 1, and the heading %s does not suggest rates: %s; if they are rates, set the kind to rates",
				show(p.heading.text), doubt))
		}
		p.notes = append(p.notes, "the rows do not sum to 1, so the numbers are read as rates")
		return Rates, nil
	}
	i := slices.IndexFunc(rows, func(r row) bool { return !r.empty() && !sumsTo(1, r) })
	return "", p.badSum(i, rows[i], "; if the numbers are rates, set the kind to rates")
}

// allColumns reports whether the sum of every column passes a test.
func (p *parser) allColumns(pass func(column int, sum float64) bool) bool {
	sums := make([]float64, p.states)
	for _, e := range p.entries {
		sums[e.to] += e.value
	}
	for j, sum := range sums {
		if !pass(j, sum) {
			return false
		}
	}
	return true
}

func (p *parser) columnsSumToOne() bool {
	return p.allColumns(func(_ int, sum float64) bool { return math.Abs(sum-1) <= rounded })
}

func (p *parser) badSum(i int, r row, otherwise string) error {
	advice := "if they are counts or rounded, use the option to normalize"
	if p.columnsSumToOne() {
		advice = "the columns do, so use the option to transpose"
	}
	return errAt(r.line, fmt.Sprintf("the probabilities out of %s sum to %.10g, not 1: %s%s", p.state(i), r.sum(), advice, otherwise))
}

// checkRates checks a generator's diagonal against its rows. A matrix with no
// negative diagonal is not one, and its diagonal means nothing.
func (p *parser) checkRates(rows []row) error {
	if !slices.ContainsFunc(rows, func(r row) bool { return r.diagonal < 0 }) {
		p.noteStuck(rows, func(r row) bool { return r.others == 0 && r.line == 0 })
		return nil
	}
	for i, r := range rows {
		if math.Abs(r.sum()) <= rounded*r.others {
			continue
		}
		advice := "correct it, or leave the whole diagonal out"
		if p.allColumns(func(j int, sum float64) bool { return math.Abs(sum) <= -rounded*rows[j].diagonal }) {
			advice = "the columns sum to 0, so use the option to transpose"
		}
		return errAt(r.line, fmt.Sprintf("the rates out of %s sum to %.10g, but its diagonal is %.10g, so the row does not sum to 0: %s",
			p.state(i), r.others, r.diagonal, advice))
	}
	if p.exits != nil {
		p.noteStuck(rows, row.empty)
	}
	return nil
}

// checkProbabilities makes every row sum to 1, or fails.
func (p *parser) checkProbabilities(rows []row) error {
	total := 1.0
	if !p.options.Normalize && p.numbers.seen&percent == 0 && allSumTo(100, rows) {
		total = 100
		p.notes = append(p.notes, "the rows sum to 100, so the numbers are read as percentages")
	}
	for _, e := range p.entries {
		if e.value < 0 {
			return errAt(e.line, fmt.Sprintf("the probability of staying in %s is negative, %v", p.state(int(e.from)), e.value))
		}
	}
	divisors := make([]float64, len(rows))
	worst := 0.0
	for i, r := range rows {
		switch off := math.Abs(r.sum()/total - 1); {
		case r.empty() && (p.deadlocks || p.options.Normalize || p.exits != nil && p.exits[i]):
			divisors[i] = 1
			if err := p.add(i, i, 1, p.lines.number); err != nil {
				return err
			}
		case r.empty():
			return errAt(cmp.Or(r.line, p.lines.number), fmt.Sprintf("the probabilities out of %s sum to 0, not 1: an absorbing state moves to itself with probability 1", p.state(i)))
		case off <= job.Slack && (!p.options.Normalize || off < 1e-12):
			divisors[i] = total
		case sumsTo(total, r) || p.options.Normalize:
			divisors[i], worst = r.sum(), max(worst, off)
		default:
			return p.badSum(i, r, "")
		}
	}
	for k := range p.entries {
		e := &p.entries[k]
		if e.value == 0 {
			continue
		}
		if e.value /= divisors[e.from]; e.value == 0 {
			return errAt(e.line, fmt.Sprintf("a probability out of %s %v", p.state(int(e.from)), errRange))
		}
	}
	if worst > 0 && !p.options.Normalize {
		p.notes = append(p.notes, fmt.Sprintf("rows that miss a sum of 1 by up to %.2g are divided by their sums", worst))
	}
	p.noteStuck(rows, row.empty)
	return nil
}

// noteStuck notes the states that the file gives no way out of. A misspelt name
// or a file cut short makes such states too.
func (p *parser) noteStuck(rows []row, stuck func(row) bool) {
	var first, found int
	for i, r := range slices.Backward(rows) {
		if stuck(r) {
			first, found = i, found+1
		}
	}
	if found == 1 {
		p.notes = append(p.notes, p.state(first)+" has no moves, so it is absorbing")
	} else if found > 1 {
		p.notes = append(p.notes, fmt.Sprintf("%s and %s have no moves, so they are absorbing", p.state(first), count(found-1, "other")))
	}
}
