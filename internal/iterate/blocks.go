package iterate

import (
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// blockRounds is how often states are paired to make blocks, of about 2**blockRounds.
const blockRounds = 6

// block is a set of states that is balanced at once against the flow into it.
type block struct {
	states  []int32
	factors *elim.Factors
}

// BlockGaussSeidel is [Problem.GaussSeidel] on blocks of strongly linked states, each of
// which is solved by elimination. The error of the result is an estimate.
func (p Problem) BlockGaussSeidel() (Result, error) {
	j, m := p.Job, p.Moves
	bytes := 44*float64(len(m.Col)) + 200*float64(m.Len())
	if err := fits(j, m.Len(), bytes); err != nil {
		return Result{}, err
	}
	top, err := newLevel(j, m)
	if err != nil {
		return Result{}, err
	}
	of, count, err := aggregate(j, top, top.stay, blockRounds, 2)
	if err != nil {
		return Result{}, err
	}
	if count < 2 { // a block must have an exit
		of[0], count = 1, 2
	}
	members, first := sparse.Groups(of, count)
	blocks, place := make([]block, count), make([]int32, m.Len())
	for b := range blocks {
		blocks[b].states = members[first[b]:first[b+1]]
		size := float64(len(blocks[b].states))
		bytes += 2000 + 8*size*min(size, 512)
		for k, i := range blocks[b].states {
			place[i] = int32(k)
		}
	}
	if err := fits(j, m.Len(), bytes); err != nil {
		return Result{}, err
	}
	silent := j.Silent()
	for b := range blocks {
		within, exit, err := m.Part(j, blocks[b].states, of, place)
		if err != nil {
			return Result{}, err
		}
		if blocks[b].factors, err = elim.Factorize(silent, within, exit); err != nil {
			return Result{}, err
		}
	}
	top.keepBetween(of)
	return p.repeat(top, of, func(x []wide.Float) error {
		var inflow []wide.Float
		for _, b := range blocks {
			inflow = inflow[:0]
			for _, i := range b.states {
				lo, hi := top.start[i], top.start[i+1]
				inflow = append(inflow, wide.DotAt(x, top.from[lo:hi], top.rate[lo:hi]))
			}
			b.factors.SolveLeft(inflow)
			for k, i := range b.states {
				x[i] = inflow[k]
			}
			if err := j.Err(); err != nil {
				return err
			}
		}
		return nil
	})
}

// keepBetween drops the moves within blocks from l.
func (l *level) keepBetween(of []int32) {
	var kept, k int32
	for i, b := range of {
		for ; k < l.start[i+1]; k++ {
			if of[l.from[k]] != b {
				l.from[kept], l.rate[kept] = l.from[k], l.rate[k]
				kept++
			}
		}
		l.start[i+1] = kept
	}
	l.from, l.rate = l.from[:kept], l.rate[:kept]
}
