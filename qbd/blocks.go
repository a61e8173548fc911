package qbd

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/layered"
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

func fromBlocks(levels []Level, discrete bool) (Chain, error) {
	rule, err := readLevels(levels, false, discrete)
	if err != nil {
		return Chain{}, prefixed(err)
	}
	return Chain{Levels: len(levels), Phases: rule.phases, Rates: rule.rates, Discrete: discrete}, nil
}

// blockRule is a rule that is given by the blocks of each level.
type blockRule struct {
	levels  []levelBlocks
	repeats bool // whether the last level does
}

// levelBlocks holds the blocks out of one level. Those that are nil are 0.
type levelBlocks struct {
	blocks []*sparse.Matrix
	local  int // the one that stays within the level
	phases int
}

// at returns the blocks of a level, which have no phases if there is no such level.
func (r blockRule) at(level int) levelBlocks {
	if level < 0 || level >= len(r.levels) && !r.repeats {
		return levelBlocks{}
	}
	return r.levels[min(level, len(r.levels)-1)]
}

func (r blockRule) phases(level int) int { return r.at(level).phases }

func (r blockRule) rates(level, phase int, to func(level, phase int, rate float64)) {
	r.at(level).rates(level, phase, to)
}

// rates passes on the moves of a phase, if these are the blocks of the given level.
func (l levelBlocks) rates(level, phase int, to func(level, phase int, rate float64)) {
	for k, b := range l.blocks {
		if b == nil || phase < 0 || phase >= l.phases {
			continue
		}
		cols, values := b.Row(phase)
		for e, col := range cols {
			if k != l.local || int(col) != phase {
				to(level+k-l.local, int(col), values[e])
			}
		}
	}
}

// blockReader checks and copies a user's blocks.
type blockReader struct {
	job      *job.Job
	discrete bool
	copies   layered.Copies
}

// rowSum returns what a row of blocks should sum to.
func (r blockReader) rowSum() float64 {
	if r.discrete {
		return 1
	}
	return 0
}

// read returns the blocks out of a level, and by how much the sum of each row falls short.
// That is 0 where rounding explains it, or where the diagonal of a generator is left out.
// Block k leads to a level of size(k) phases, or to none if that is 0.
func (r blockReader) read(blocks []mat.Matrix, local int, size func(k int) int, name func(k int) string) (l levelBlocks, lacks []float64, err error) {
	l = levelBlocks{make([]*sparse.Matrix, len(blocks)), local, max(size(local), 0)}
	bytes := stateBytes * float64(l.phases)
	if !r.job.Fits(bytes) {
		return l, nil, r.job.TooLarge(bytes, fmt.Sprintf("a level of %d phases", l.phases))
	}
	lacks, diagonal := make([]float64, l.phases), make([]float64, l.phases)
	for k, a := range blocks {
		if sparse.IsNil(a) {
			continue
		}
		if rows, cols := a.Dims(); rows != l.phases || size(k) > 0 && cols != size(k) {
			return l, nil, job.Invalid(fmt.Sprintf("%s is %d×%d, not %d×%d", name(k), rows, cols, l.phases, size(k)))
		}
		if l.blocks[k], _, err = r.copies.Read(r.job.Holding(bytes), name(k), a); err != nil {
			return l, nil, err
		}
		bytes += l.blocks[k].Bytes()
		for i := range l.phases {
			cols, values := l.blocks[k].Row(i)
			for e, value := range values {
				switch stays := k == local && int(cols[e]) == i; {
				case !(math.Abs(value) <= math.MaxFloat64) || value < 0 && (r.discrete || !stays):
					return l, nil, job.Invalid(fmt.Sprintf("%s has %v in row %d, column %d", name(k), value, i, cols[e]))
				case stays:
					diagonal[i] = value
				default:
					lacks[i] -= value
				}
			}
		}
	}
	for i, d := range diagonal {
		scale := cmp.Or(r.rowSum(), math.Abs(d))
		if lacks[i] += r.rowSum() - d; scale == 0 || math.Abs(lacks[i]) <= job.Slack*scale {
			lacks[i] = 0
		}
	}
	return l, lacks, nil
}

// readLevels returns the rule of the given levels, the last of which may repeat.
func readLevels(levels []Level, repeats, discrete bool) (blockRule, error) {
	rule := blockRule{make([]levelBlocks, len(levels)), repeats}
	if len(levels) == 0 {
		return rule, job.Invalid("there are no levels")
	}
	sizes := make([]int, len(levels)+2) // with the levels on either side
	for level, l := range levels {
		if sparse.IsNil(l.Local) {
			return rule, job.Invalid(fmt.Sprintf("Local of level %d is nil", level))
		}
		if sizes[level+1], _ = l.Local.Dims(); sizes[level+1] < 1 {
			return rule, job.Invalid(fmt.Sprintf("Local of level %d is empty", level))
		}
	}
	if repeats {
		sizes[len(levels)+1] = sizes[len(levels)]
	}
	if repeats && len(levels) == 1 { // the level below is a copy too
		sizes[0] = sizes[1]
	}
	r := blockReader{job.Background(), discrete, layered.Copies{}}
	for level, l := range levels {
		name := func(k int) string { return fmt.Sprintf("%s of level %d", [...]string{"Down", "Local", "Up"}[k], level) }
		row, lacks, err := r.read([]mat.Matrix{l.Down, l.Local, l.Up}, 1, func(k int) int { return sizes[level+k] }, name)
		if err != nil {
			return rule, err
		}
		for k, b := range row.blocks {
			if b != nil && len(b.Val) > 0 && sizes[level+k] == 0 {
				phase := slices.IndexFunc(b.Start, func(e int32) bool { return e > 0 }) - 1
				return rule, job.Invalid(fmt.Sprintf("%s has %v in row %d, and there is no level %d", name(k), b.Val[0], phase, level+k-1))
			}
		}
		for phase, lack := range lacks {
			if lack != 0 {
				return rule, job.Invalid(fmt.Sprintf("row %d of level %d sums to %v, not %v", phase, level, r.rowSum()-lack, r.rowSum()))
			}
		}
		rule.levels[level] = row
	}
	return rule, nil
}
