package qbd

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Level holds the moves out of one level, as blocks with a row for each of its
// phases and a column for each phase of the level that they lead to. A nil Down or
// Up means that there are no such moves.
type Level struct {
	Down  mat.Matrix // to the level below
	Local mat.Matrix // within the level; it is square
	Up    mat.Matrix // to the level above
}

// FromBlocks returns the continuous-time chain whose generator has the given
// blocks, from level 0 up. It copies their entries that are not 0.
//
// A diagonal entry of Local may be left 0. Any other must make its row of the
// generator sum to 0, to within rounding error.
func FromBlocks(levels []Level) (Chain, error) { return fromBlocks(levels, false) }

// FromDiscreteBlocks is [FromBlocks] for the blocks of a transition matrix, whose
// rows sum to 1.
func FromDiscreteBlocks(levels []Level) (Chain, error) { return fromBlocks(levels, true) }

var blockNames = [3]string{"Down", "Local", "Up"}

func fromBlocks(levels []Level, discrete bool) (Chain, error) {
	blocks, err := readLevels(levels, discrete)
	if err != nil {
		return Chain{}, fmt.Errorf("qbd: %w", err)
	}
	return Chain{
		Levels:   len(blocks),
		Discrete: discrete,
		Phases: func(level int) int {
			if level < 0 || level >= len(blocks) {
				return 0
			}
			return blocks[level][1].Len()
		},
		Rates: func(level, phase int, to func(level, phase int, rate float64)) {
			if level < 0 || level >= len(blocks) {
				return
			}
			for k, b := range blocks[level] {
				if b == nil || phase < 0 || phase >= b.Len() {
					continue
				}
				cols, values := b.Row(phase)
				for e, col := range cols {
					if k != 1 || int(col) != phase {
						to(level+k-1, int(col), values[e])
					}
				}
			}
		},
	}, nil
}

// readLevels checks and copies the blocks. A dense matrix that serves many levels
// is copied once.
func readLevels(levels []Level, discrete bool) ([][3]*sparse.Matrix, error) {
	if len(levels) == 0 {
		return nil, job.Invalid("there are no levels")
	}
	sizes := make([]int, len(levels)+2) // with 0 for the levels on either side
	for level, l := range levels {
		if sparse.IsNil(l.Local) {
			return nil, job.Invalid(fmt.Sprintf("Local of level %d is nil", level))
		}
		if sizes[level+1], _ = l.Local.Dims(); sizes[level+1] < 1 {
			return nil, job.Invalid(fmt.Sprintf("Local of level %d is empty", level))
		}
	}
	blocks, copies, j := make([][3]*sparse.Matrix, len(levels)), map[*mat.Dense]*sparse.Matrix{}, job.Background()
	for level, l := range levels {
		if bytes := stateBytes * float64(sizes[level+1]); !j.Fits(bytes) {
			return nil, j.TooLarge(bytes, fmt.Sprintf("a level of %d phases", sizes[level+1]))
		}
		for k, a := range [3]mat.Matrix{l.Down, l.Local, l.Up} {
			if sparse.IsNil(a) {
				continue
			}
			rows, cols := a.Dims()
			if want := sizes[level+k]; rows != sizes[level+1] || want > 0 && cols != want {
				return nil, job.Invalid(fmt.Sprintf("%s of level %d is %d×%d, not %d×%d", blockNames[k], level, rows, cols, sizes[level+1], want))
			}
			dense, _ := a.(*mat.Dense)
			b := copies[dense]
			if b == nil {
				var err error
				if b, err = sparse.Read(j, fmt.Sprintf("%s of level %d", blockNames[k], level), a); err != nil {
					return nil, err
				}
			}
			if blocks[level][k] = b; dense != nil {
				copies[dense] = b
			}
		}
		if err := checkRows(blocks[level], level, len(levels), discrete); err != nil {
			return nil, err
		}
	}
	return blocks, nil
}

// checkRows checks the entries and the row sums of one level.
func checkRows(blocks [3]*sparse.Matrix, level, levels int, discrete bool) error {
	for phase := range blocks[1].Len() {
		var sum, diagonal float64
		for k, b := range blocks {
			if b == nil {
				continue
			}
			cols, values := b.Row(phase)
			for e, value := range values {
				onDiagonal := k == 1 && int(cols[e]) == phase
				switch to := level + k - 1; {
				case !(math.Abs(value) <= math.MaxFloat64) || value < 0 && (discrete || !onDiagonal):
					return job.Invalid(fmt.Sprintf("%s of level %d has %v in row %d, column %d", blockNames[k], level, value, phase, cols[e]))
				case to < 0 || to == levels:
					return job.Invalid(fmt.Sprintf("%s of level %d has %v in row %d, and there is no level %d", blockNames[k], level, value, phase, to))
				case onDiagonal:
					diagonal += value
				default:
					sum += value
				}
			}
		}
		switch total := sum + diagonal; {
		case discrete && math.Abs(total-1) > job.Slack:
			return job.Invalid(fmt.Sprintf("row %d of level %d sums to %v, not 1", phase, level, total))
		case !discrete && diagonal != 0 && math.Abs(total) > job.Slack*math.Abs(diagonal):
			return job.Invalid(fmt.Sprintf("row %d of level %d sums to %v, not 0", phase, level, total))
		}
	}
	return nil
}
