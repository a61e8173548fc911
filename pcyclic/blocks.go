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

// readBlock checks and copies a block, whose entries may come in any order.
func readBlock(block mat.Matrix) (*sparse.Matrix, error) {
	rows, cols := block.Dims()
	var (
		m       = &sparse.Matrix{Start: make([]int32, rows+2)}
		sums    = make([]float64, rows)
		entries float64
		err     error
	)
	sparse.Entries(block, func(i, k int, p float64) {
		if p > 0 && p <= 1+job.Slack && uint(i) < uint(rows) && uint(k) < uint(cols) {
			m.Start[i+2]++
			sums[i] += p
			entries++
		} else if err == nil {
			err = job.Invalid(fmt.Sprintf("row %d, column %d holds %v, which is no probability of a move", i, k, p))
		}
	})
	if err != nil {
		return nil, err
	}
	if j, bytes := job.Background(), sparse.Bytes(float64(rows), entries); !j.Fits(bytes) {
		return nil, j.TooLarge(bytes, fmt.Sprintf("a copy of %.4g entries", entries))
	}
	for i, sum := range sums {
		if math.Abs(sum-1) > job.Slack {
			return nil, job.Invalid(fmt.Sprintf("row %d sums to %v, not 1", i, sum))
		}
		m.Start[i+2] += m.Start[i+1]
	}
	m.Col, m.Val = make([]int32, int(entries)), make([]float64, int(entries))
	sparse.Entries(block, func(i, k int, p float64) {
		end := &m.Start[i+1]
		m.Col[*end], m.Val[*end] = int32(k), p
		*end++
	})
	m.Start = m.Start[:rows+1]
	return m, nil
}
