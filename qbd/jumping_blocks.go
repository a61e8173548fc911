package qbd

import (
	"encoding/json"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/layered"
	"github.com/ergodic/ergodic/internal/sparse"
)

// jump is a move of a state, by Step levels and into Phase.
type jump struct {
	Step, Phase int
	Rate        float64
}

// jumpTable lists the moves of each phase of each level up to the first that repeats.
type jumpTable struct {
	Levels   [][][]jump
	Discrete bool `json:",omitempty"`
}

func (t jumpTable) chain() Jumping {
	phases := func(level int) [][]jump {
		if level < 0 || len(t.Levels) == 0 {
			return nil
		}
		return t.Levels[min(level, len(t.Levels)-1)]
	}
	return Jumping{
		Boundary: max(len(t.Levels)-1, 0),
		Discrete: t.Discrete,
		Phases:   func(level int) int { return len(phases(level)) },
		Rates: func(level, phase int, to func(level, phase int, rate float64)) {
			if all := phases(level); phase >= 0 && phase < len(all) {
				for _, m := range all[phase] {
					to(level+m.Step, m.Phase, m.Rate)
				}
			}
		},
	}
}

// MarshalJSON writes the moves of each phase of the levels up to Boundary, as in
//
//	{"Levels": [[[{"Step": 2, "Phase": 0, "Rate": 1}]],
//	            [[{"Step": 2, "Phase": 0, "Rate": 1}, {"Step": -1, "Phase": 0, "Rate": 3}]]]}
//
// A chain that is not valid gives the error of [Jumping.Validate].
func (c Jumping) MarshalJSON() ([]byte, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	t := jumpTable{make([][][]jump, c.Boundary+1), c.Discrete}
	for from := range t.Levels {
		for phase := range c.Phases(from) {
			moves := []jump{}
			c.Rates(from, phase, func(level, phase int, rate float64) {
				if rate != 0 {
					moves = append(moves, jump{level - from, phase, rate})
				}
			})
			t.Levels[from] = append(t.Levels[from], moves)
		}
	}
	return json.Marshal(t)
}

// UnmarshalJSON reads what [Jumping.MarshalJSON] writes. [Jumping.Validate] checks
// the moves.
func (c *Jumping) UnmarshalJSON(data []byte) error {
	var t *jumpTable
	if err := json.Unmarshal(data, &t); err != nil || t == nil {
		return err
	}
	*c = t.chain()
	return nil
}

// FromJumpingBlocks returns the continuous-time chain whose generator begins with the
// given rows of blocks: rows[n][k] holds the rates from level n to level k. A block
// that is nil or left out is 0, but rows[n][n] must be given. The last row repeats
// for ever, shifted to the right. So a chain of M/G/1 type is
//
//	[][]mat.Matrix{{b0, b1, b2, b3}, {a0, a1, a2, a3}}
//
// It copies the entries that are not 0. The diagonal is that of [FromBlocks].
func FromJumpingBlocks(rows [][]mat.Matrix) (Jumping, error) { return fromJumpingBlocks(rows, false) }

// FromJumpingDiscreteBlocks is [FromJumpingBlocks] for the blocks of a transition
// matrix, whose rows sum to 1.
func FromJumpingDiscreteBlocks(rows [][]mat.Matrix) (Jumping, error) {
	return fromJumpingBlocks(rows, true)
}

func fromJumpingBlocks(rows [][]mat.Matrix, discrete bool) (Jumping, error) {
	if len(rows) < 2 {
		return Jumping{}, prefixed(job.Invalid(fmt.Sprintf("there are %d rows of blocks, not one for level 0 and one that repeats", len(rows))))
	}
	sizes := make([]int, len(rows))
	for n, row := range rows {
		if n >= len(row) || sparse.IsNil(row[n]) {
			return Jumping{}, prefixed(job.Invalid(fmt.Sprintf("rows[%d][%d] is missing, and gives the size of level %d", n, n, n)))
		}
		sizes[n], _ = row[n].Dims()
	}
	r, rule := blockReader{job.Background(), discrete, layered.Copies{}}, blockRule{repeats: true}
	for n, row := range rows {
		name := fmt.Sprintf("rows[%d]", n)
		level, lacks, err := r.readJumps(name, row, n, func(k int) int { return sizes[min(k, len(sizes)-1)] })
		if err != nil {
			return Jumping{}, prefixed(err)
		}
		for phase, lack := range lacks {
			if lack > 0 {
				return Jumping{}, prefixed(job.Invalid(fmt.Sprintf("the sum of row %d of %s is %v too small", phase, name, lack)))
			}
		}
		rule.levels = append(rule.levels, level)
	}
	c := Jumping{Boundary: len(rows) - 1, Phases: rule.phases, Rates: rule.rates, Discrete: discrete}
	if err := c.Validate(); err != nil {
		return Jumping{}, err
	}
	return c, nil
}

// readJumps is read for the named slice of blocks, whose rows may not sum to too much.
func (r blockReader) readJumps(name string, blocks []mat.Matrix, local int, size func(k int) int) (levelBlocks, []float64, error) {
	l, lacks, err := r.read(blocks, local, size, func(k int) string { return fmt.Sprintf("%s[%d]", name, k) })
	if i := slices.IndexFunc(lacks, func(lack float64) bool { return lack < 0 }); i >= 0 {
		err = job.Invalid(fmt.Sprintf("row %d of %s sums to %v, more than %v", i, name, r.rowSum()-lacks[i], r.rowSum()))
	}
	return l, lacks, err
}
