package pcyclic

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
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
	rows, err := readBlocks(blocks)
	if err != nil {
		return Chain{}, fmt.Errorf("pcyclic: %w", err)
	}
	return fromRows(rows), nil
}

// fromRows returns the chain whose blocks are given in compressed rows.
func fromRows(blocks []*sparse.Matrix) Chain {
	states := func(slot int) int {
		if slot < 0 || slot >= len(blocks) {
			return 0
		}
		return blocks[slot].Len()
	}
	return Chain{Period: len(blocks), States: states, Moves: func(slot, state int, to func(int, float64)) {
		if state >= 0 && state < states(slot) {
			cols, probs := blocks[slot].Row(state)
			for e, next := range cols {
				to(int(next), probs[e])
			}
		}
	}}
}

func readBlocks(blocks []mat.Matrix) ([]*sparse.Matrix, error) {
	if err := checkShapes(blocks); err != nil {
		return nil, err
	}
	rows, copies := make([]*sparse.Matrix, len(blocks)), map[*mat.Dense]*sparse.Matrix{}
	for slot, block := range blocks {
		dense, _ := block.(*mat.Dense)
		if rows[slot] = copies[dense]; rows[slot] != nil {
			continue
		}
		var err error
		if rows[slot], err = readBlock(block); err != nil {
			return nil, fmt.Errorf("block %d: %w", slot, err)
		}
		if dense != nil {
			copies[dense] = rows[slot]
		}
	}
	return rows, nil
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

// readBlock checks and copies a block.
func readBlock(block mat.Matrix) (*sparse.Matrix, error) {
	m, err := sparse.Read(job.Background(), "the block", block)
	if err != nil {
		return nil, err
	}
	for i := range m.Len() {
		cols, probs := m.Row(i)
		for k, p := range probs {
			if !(p > 0 && p <= 1+job.Slack) {
				return nil, job.Invalid(fmt.Sprintf("row %d, column %d holds %v, which is no probability of a move", i, cols[k], p))
			}
		}
		if sum := sparse.Sum(probs); math.Abs(sum-1) > job.Slack {
			return nil, job.Invalid(fmt.Sprintf("row %d sums to %v, not 1", i, sum))
		}
	}
	return m, nil
}
