package elim

import (
	"errors"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/order"
	"github.com/ergodic/ergodic/internal/sparse"
)

// The time of each ordering for an entry of the matrix, in the unit of
// [order.Cost].
const (
	dissectCost   = 4e3
	minDegreeCost = 15e3
)

// Analyze returns the cheapest plan that it finds for the stationary vector of m,
// or ErrTooLarge if none fits in memory.
func Analyze(j *job.Job, m *sparse.Matrix) (*Plan, error) { return analyze(j, m, false) }

// AnalyzeSparse is [Analyze] with a fill-reducing order, however dense m is.
func AnalyzeSparse(j *job.Job, m *sparse.Matrix) (*Plan, error) { return analyzeSparse(j, m, false) }

// AnalyzeDense returns the plan that treats m as one dense block.
func AnalyzeDense(j *job.Job, m *sparse.Matrix) (*Plan, error) {
	return AnalyzeBlocks(j, m, []int32{0, int32(m.Len())})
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

// OrderingCost returns the least time that [AnalyzeSparse] takes on m, in the unit
// of [Plan.Cost]. A plan that costs less cannot be bettered.
func OrderingCost(m *sparse.Matrix) float64 { return dissectCost * float64(len(m.Col)+m.Len()) }

func analyze(j *job.Job, m *sparse.Matrix, exit bool) (*Plan, error) {
	n := float64(m.Len())
	if order.Cost(n, 0) < 3*OrderingCost(m) && j.Fits(8*n*n) || float64(len(m.Col)) > n*n/2 {
		return newPlan(j, m, natural([]int32{0, int32(m.Len())}), exit, math.Inf(1))
	}
	return analyzeSparse(j, m, exit)
}

func analyzeSparse(j *job.Job, m *sparse.Matrix, exit bool) (*Plan, error) {
	if bytes := order.Bytes(float64(m.Len()), float64(len(m.Col))); !j.Fits(bytes) || len(m.Col) > sparse.MaxSize/2 {
		return nil, tooLarge(j, bytes, m.Len())
	}
	if err := j.Report(ergodic.Progress{Stage: "order", Total: m.Len()}); err != nil {
		return nil, err
	}
	g, err := order.NewGraph(j, m)
	if err != nil {
		return nil, err
	}
	o, err := order.Dissect(j, g)
	if err != nil {
		return nil, err
	}
	best, refusal := newPlan(j, m, o, exit, math.Inf(1))
	// Whatever fits in memory costs no more than a dense matrix that fills it.
	limit := 4 * order.Cost(math.Sqrt(float64(j.MaxMemory)/8), 0)
	switch {
	case errors.Is(refusal, ergodic.ErrTooLarge):
	case refusal != nil:
		return nil, refusal
	case best.cost < 10*minDegreeCost*float64(len(m.Col)):
		// A second ordering would add more than a tenth to the time.
		return best, nil
	default:
		limit = best.cost
	}
	o, ok, err := order.MinDegree(j, g, limit)
	if err != nil {
		return nil, err
	}
	if ok {
		p, err := newPlan(j, m, o, exit, limit)
		if !errors.Is(err, errCostly) && !errors.Is(err, ergodic.ErrTooLarge) {
			return p, err
		}
	}
	return best, refusal
}

// Guess estimates the flops of eliminating m from the widest level of a
// breadth-first search, in linear time. It is near the truth for lattices, and can
// be far too high for other graphs.
func Guess(m *sparse.Matrix) float64 {
	n := m.Len()
	if n == 0 {
		return 0
	}
	seen, queue := make([]bool, n), make([]int32, 1, n)
	seen[0] = true
	width := 1
	for head := 0; head < len(queue) && len(queue) < n; {
		for end := len(queue); head < end && len(queue) < n; head++ {
			for _, k := range m.Col[m.Start[queue[head]]:m.Start[queue[head]+1]] {
				if !seen[k] {
					seen[k], queue = true, append(queue, k)
				}
			}
		}
		width = max(width, len(queue)-head)
	}
	w := float64(width)
	return min(8*w*w*w+20*float64(n)*w, order.Flops(float64(n), 0))
}
