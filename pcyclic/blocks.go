package pcyclic

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/layered"
	"github.com/ergodic/ergodic/internal/sparse"
)

// FromBlocks returns the chain that has one block for each slot of its period.
// Entry (i, k) of a block is the probability of moving from state i of its slot to
// state k of the next. So each block has as many columns as the next has rows, and
// the last as many as the first.
//
// It copies the entries that are not 0, once for a [*mat.Dense] that serves many
// slots. A sparse block that is a [mat.NonZeroDoer] is never made dense.
func FromBlocks(blocks []mat.Matrix) (Chain, error) {
	if err := checkShapes(blocks); err != nil {
		return Chain{}, prefixed(err)
	}
	rows, copies, j := make([]*sparse.Matrix, len(blocks)), layered.Copies{}, job.Background()
	for slot, block := range blocks {
		m, fresh, err := copies.Read(j, "the block", block)
		if err == nil && fresh {
			err = checkRows(m)
		}
		if err != nil {
			return Chain{}, fmt.Errorf("pcyclic: block %d: %w", slot, err)
		}
		rows[slot] = m
	}
	states := func(slot int) int {
		if slot < 0 || slot >= len(rows) {
			return 0
		}
		return rows[slot].Len()
	}
	return Chain{Period: len(rows), States: states, Moves: func(slot, state int, to func(int, float64)) {
		if state >= 0 && state < states(slot) {
			cols, probs := rows[slot].Row(state)
			for e, next := range cols {
				to(int(next), probs[e])
			}
		}
	}}, nil
}

func checkShapes(blocks []mat.Matrix) error {
	if len(blocks) == 0 {
		return job.Invalid("there are no blocks")
	}
	var states float64
	for slot, block := range blocks {
		if sparse.IsNil(block) {
			return job.Invalid(fmt.Sprintf("block %d is nil", slot))
		}
		rows, _ := block.Dims()
		if rows < 1 {
			return job.Invalid(fmt.Sprintf("block %d is empty", slot))
		}
		states += float64(rows)
	}
	for slot, block := range blocks {
		next := (slot + 1) % len(blocks)
		_, cols := block.Dims()
		if rows, _ := blocks[next].Dims(); rows != cols {
			return job.Invalid(fmt.Sprintf("block %d has %d columns, and block %d has %d rows", slot, cols, next, rows))
		}
	}
	if j := job.Background(); !j.Fits(sparse.Bytes(states, states)) {
		return j.TooLarge(sparse.Bytes(states, states), fmt.Sprintf("a chain of %.4g states", states))
	}
	return nil
}

// checkRows checks that each row of m is a distribution.
func checkRows(m *sparse.Matrix) error {
	for i := range m.Len() {
		cols, probs := m.Row(i)
		for k, p := range probs {
			if !(p > 0 && p <= 1+job.Slack) {
				return job.Invalid(fmt.Sprintf("row %d, column %d holds %v, which is no probability of a move", i, cols[k], p))
			}
		}
		if sum := sparse.Sum(probs); math.Abs(sum-1) > job.Slack {
			return job.Invalid(fmt.Sprintf("row %d sums to %v, not 1", i, sum))
		}
	}
	return nil
}
