package chainio

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// entry is a number of the file that is not zero. An entry of zero marks a row
// that the file has, whatever is in it.
type entry struct {
	from, to int32
	line     int
	value    float64
}

// The most memory that reading takes for each state, entry and name, with the
// slack of growing slices and the copies made in sorting.
const (
	stateCost = 64
	entryCost = 96
	nameCost  = 192
)

// room fails if so many states and entries may not be held.
func (p *parser) room(states, entries float64, line int) error {
	bytes := stateCost*states + entryCost*entries + p.nameBytes
	if p.job.Fits(bytes) && states+entries <= sparse.MaxSize {
		return nil
	}
	what := fmt.Sprintf("a chain of %.10g states and %.10g moves", states, entries)
	return fmt.Errorf("line %d: %w", line, p.job.TooLarge(bytes, what))
}

// claim sets the number of states, if there is room for them and their entries.
// It takes no memory, since the claim may be false.
func (p *parser) claim(states, entries float64, line int) error {
	if states == 0 {
		return errAt(line, "the chain has no states")
	}
	if err := p.room(states, entries, line); err != nil {
		return err
	}
	p.states = int(states)
	return nil
}

// add records a number of the file.
func (p *parser) add(from, to int, value float64, line int) error {
	if value == 0 {
		return nil
	}
	return p.record(entry{int32(from), int32(to), line, value})
}

func (p *parser) record(e entry) error {
	if err := p.room(float64(p.states), float64(len(p.entries)+1), e.line); err != nil {
		return err
	}
	p.entries = append(p.entries, e)
	return nil
}

// addName appends a name to the names of the states.
func (p *parser) addName(name string, line int) error {
	p.names = append(p.names, strings.Clone(name))
	p.nameBytes += nameCost + float64(len(name))
	return p.room(float64(max(p.states, len(p.names))), float64(len(p.entries)), line)
}

// state names state i for a message.
func (p *parser) state(i int) string {
	if p.names != nil {
		return "state " + show(p.names[i])
	}
	return fmt.Sprintf("state %d", i)
}

// row sums up the entries out of one state.
type row struct {
	line     int     // of the first, or 0
	diagonal float64 // may be negative
	others   float64 // the sum of the rest
}

func (r row) sum() float64 { return r.diagonal + r.others }
func (r row) empty() bool  { return r.diagonal == 0 && r.others == 0 }

// chain checks the entries, and makes a Chain of them.
func (p *parser) chain() (*Chain, error) {
	if p.states == 0 {
		return nil, errAt(p.lines.number, "the file has no moves")
	}
	rows, err := p.sumRows()
	if err != nil {
		return nil, err
	}
	kind, err := p.kind(rows)
	if err != nil {
		return nil, err
	}
	if kind == Rates {
		err = p.checkRates(rows)
	} else {
		err = p.checkProbabilities(rows)
	}
	if err != nil {
		return nil, err
	}
	c := (&Chain{kind: kind, notes: p.notes, loops: map[int32]float64{}}).clone()
	for i, r := range rows {
		if kind == Rates && p.selfRates && r.diagonal > 0 {
			c.loops[int32(i)] = r.diagonal
		}
	}
	moves, err := p.matrix(kind)
	if err = cmp.Or(err, p.job.Err()); err != nil {
		return nil, err
	}
	if c.moves, p.entries = *moves, nil; kind == Probabilities {
		c.settle()
	}
	if err := c.setNames(p.names); err != nil {
		return nil, err
	}
	return c, p.job.Err()
}

// settle divides the rows by their sums if dtmc would refuse one. Rows printed to nine
// decimals miss 1 by just what dtmc allows, so the order of addition decides. A chain
// that dtmc accepts keeps every bit.
func (c *Chain) settle() {
	sums, doubtful := make([]float64, c.Len()), false
	for i := range sums {
		_, values := c.moves.Row(i)
		sums[i] = floats.Sum(values)
		doubtful = doubtful || math.Abs(sums[i]-1) > job.Slack/2
	}
	if !doubtful {
		return
	}
	if _, err := c.DTMC(); err == nil {
		return
	}
	for i, sum := range sums {
		_, values := c.moves.Row(i)
		for k := range values {
			values[k] /= sum
		}
	}
}

func (p *parser) sumRows() ([]row, error) {
	rows := make([]row, p.states)
	for k := range p.entries {
		e := &p.entries[k]
		if p.options.Transpose {
			e.from, e.to = e.to, e.from
		}
		r := &rows[e.from]
		r.line = cmp.Or(r.line, e.line)
		switch {
		case e.from == e.to:
			r.diagonal += e.value
		case e.value < 0:
			return nil, errAt(e.line, fmt.Sprintf("the move from %s to %s is negative, %v", p.state(int(e.from)), p.state(int(e.to)), e.value))
		default:
			r.others += e.value
		}
		if math.IsInf(r.others, 0) || math.IsInf(r.sum(), 0) {
			return nil, errAt(e.line, fmt.Sprintf("the sum of the moves out of %s %v", p.state(int(e.from)), errRange))
		}
	}
	return rows, p.job.Err()
}

// matrix sorts the entries into rows, and adds up repeated ones. It stops short if the
// job is cancelled.
func (p *parser) matrix(kind Kind) (*sparse.Matrix, error) {
	return sparse.Gather(p.job, "the chain", p.states, p.states, func(visit func(i, k int, value float64)) {
		for k, e := range p.entries {
			if k%(1<<16) == 0 && p.job.Err() != nil {
				return
			}
			if e.value > 0 && (kind == Probabilities || e.from != e.to) {
				visit(int(e.from), int(e.to), e.value)
			}
		}
	})
}

// placeColumns gives each entry of a matrix the state of its column. The mark of a row
// has none, and goes on the diagonal.
func (p *parser) placeColumns(state func(column int) int) {
	for k, e := range p.entries {
		if e.value == 0 {
			p.entries[k].to = e.from
		} else {
			p.entries[k].to = int32(state(int(e.to)))
		}
	}
}
