package elim

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/order"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Analyze returns the cheapest plan that it finds for the stationary vector of m,
// or ErrTooLarge if none fits in memory.
func Analyze(j *job.Job, m *sparse.Matrix) (*Plan, error) { return (&Search{Moves: m}).Best(j) }

// AnalyzeSparse is [Analyze] with a fill-reducing order, however dense m is.
func AnalyzeSparse(j *job.Job, m *sparse.Matrix) (*Plan, error) {
	return (&Search{Moves: m, Form: SparseOnly}).Best(j)
}

// AnalyzeBlocks returns the plan that eliminates the states in their own order,
// in blocks that begin at the given states. The list ends with their number.
func AnalyzeBlocks(j *job.Job, m *sparse.Matrix, blocks []int32) (*Plan, error) {
	return newPlan(j, m, natural(blocks), false, math.Inf(1))
}

// AnalyzeLevels returns the plan of block LU for a chain whose moves change the
// level by at most 1. Level k begins at state first[k], and the list ends with the
// number of states. Elimination goes from both ends to the middle, so that two
// workers can share it.
func AnalyzeLevels(j *job.Job, m *sparse.Matrix, first []int32) (*Plan, error) {
	blocks := merged(first)
	middle := len(blocks) - 2
	for cost, half := 0.0, blocksCost(blocks)/2; middle > 0 && cost < half && half > sharedCost; middle-- {
		cost += blocksCost(blocks[middle-1:middle+2]) - blocksCost(blocks[middle-1:middle+1])
	}
	o := natural(blocks)
	o.Blocks = slices.Clone(blocks)
	at := blocks[middle]
	for b := len(blocks) - 2; b >= middle; b-- {
		o.Blocks[middle+len(blocks)-2-b] = at
		for s := blocks[b]; s < blocks[b+1]; s++ {
			o.States[at] = s
			at++
		}
	}
	o.Parts = []order.Part{{End: int(blocks[middle])}, {First: int(blocks[middle]), End: int(o.Blocks[len(blocks)-2])}}
	return newPlan(j, m, o, false, math.Inf(1))
}

// LevelsCost estimates the [Plan.Cost] of [AnalyzeLevels] from the sizes alone.
func LevelsCost(first []int32) float64 { return blocksCost(merged(first)) }

func blocksCost(blocks []int32) (cost float64) {
	for b := range len(blocks) - 1 {
		next := blocks[min(b+2, len(blocks)-1)] - blocks[b+1]
		cost += order.Cost(float64(blocks[b+1]-blocks[b]), float64(next))
	}
	return cost
}

// merged joins small levels into blocks that fill a panel.
func merged(first []int32) []int32 {
	blocks := make([]int32, 1, min(len(first), int(first[len(first)-1])/(panelRows/2)+2))
	for k := 1; k < len(first); k++ {
		if k == len(first)-1 || first[k+1]-blocks[len(blocks)-1] > panelRows {
			blocks = append(blocks, first[k])
		}
	}
	return blocks
}

func natural(blocks []int32) order.Ordering {
	states := make([]int32, blocks[len(blocks)-1])
	for i := range states {
		states[i] = int32(i)
	}
	return order.Ordering{States: states, Blocks: blocks}
}
