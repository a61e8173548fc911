package qbd

import (
	"encoding/json"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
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

// UnmarshalJSON reads what [Jumping.MarshalJSON] writes. [Jumping.Validate] judges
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
	t := jumpTable{make([][][]jump, len(rows)), discrete}
	for n, row := range rows {
		name := fmt.Sprintf("rows[%d]", n)
		moves, lacks, err := readJumps(job.Background(), name, row, n, func(k int) int { return sizes[min(k, len(sizes)-1)] }, discrete)
		if err != nil {
			return Jumping{}, prefixed(err)
		}
		for phase, lack := range lacks {
			if lack > 0 {
				return Jumping{}, prefixed(job.Invalid(fmt.Sprintf("the sum of row %d of %s is %v too small", phase, name, lack)))
			}
		}
		t.Levels[n] = moves
	}
	c := t.chain()
	if err := c.Validate(); err != nil {
		return Jumping{}, err
	}
	return c, nil
}

// readJumps returns the moves of each phase in a row of blocks, of which the one at
// local stays in its level. It also returns by how much the sum of each row falls short.
func readJumps(j *job.Job, name string, blocks []mat.Matrix, local int, size func(block int) int, discrete bool) (moves [][]jump, lacks []float64, err error) {
	phases, bytes := size(local), stateBytes*float64(size(local))
	if !j.Fits(bytes) {
		return nil, nil, j.TooLarge(bytes, fmt.Sprintf("a level of %d phases", phases))
	}
	moves, lacks = make([][]jump, max(phases, 0)), make([]float64, max(phases, 0))
	diagonal := make([]float64, len(moves))
	for k, a := range blocks {
		if sparse.IsNil(a) {
			continue
		}
		block := fmt.Sprintf("%s[%d]", name, k)
		if rows, cols := a.Dims(); rows != phases || cols != size(k) {
			return nil, nil, job.Invalid(fmt.Sprintf("%s is %d×%d, not %d×%d", block, rows, cols, phases, size(k)))
		}
		b, err := sparse.Read(j.Holding(bytes), block, a)
		if err != nil {
			return nil, nil, err
		}
		bytes += 4 * b.Bytes()
		for i := range phases {
			cols, values := b.Row(i)
			for e, value := range values {
				switch stays := k == local && int(cols[e]) == i; {
				case !(math.Abs(value) <= math.MaxFloat64) || value < 0 && (discrete || !stays):
					return nil, nil, job.Invalid(fmt.Sprintf("%s has %v in row %d, column %d", block, value, i, cols[e]))
				case stays:
					diagonal[i] = value
				default:
					moves[i], lacks[i] = append(moves[i], jump{k - local, int(cols[e]), value}), lacks[i]-value
				}
			}
		}
	}
	for i, d := range diagonal {
		want, scale := 0.0, math.Abs(d)
		if discrete {
			want, scale = 1, 1
		}
		if lacks[i] += want - d; scale == 0 || math.Abs(lacks[i]) <= job.Slack*scale {
			lacks[i] = 0
		} else if lacks[i] < 0 {
			return nil, nil, job.Invalid(fmt.Sprintf("row %d of %s sums to %v, more than %v", i, name, want-lacks[i], want))
		}
	}
	return moves, lacks, nil
}
