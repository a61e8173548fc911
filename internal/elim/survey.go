package elim

import (
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/order"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Guess estimates the flops of eliminating m. It is [Survey] without the depth.
func Guess(j *job.Job, m *sparse.Matrix) float64 {
	flops, _ := Survey(j, m)
	return flops
}

// Survey searches m breadth first, in linear time. It returns the number of levels, and
// estimates the flops of eliminating m from the widest. That is near the truth for
// lattices, and can be far too high for other graphs. It stops short if j is cancelled.
func Survey(j *job.Job, m *sparse.Matrix) (flops float64, depth int) {
	n := m.Len()
	if n == 0 {
		return 0, 0
	}
	all := searchLevels(j, m, true)
	width := all.width
	if all.hubs > 0 {
		// One hub makes a level as wide as the chain, though it goes last in the order and
		// adds only one state to each front.
		if rest := searchLevels(j, m, false); rest.reached > n/2 {
			width = min(width, rest.width+rest.hubs)
		}
	}
	w := float64(width)
	return min(8*w*w*w+20*float64(n)*w, order.Flops(float64(n), 0)), all.depth
}

// levels is the outcome of a breadth-first search.
type levels struct{ depth, width, reached, hubs int }

// searchLevels searches m from state 0. Of the moves of a hub it follows all, or only the last.
func searchLevels(j *job.Job, m *sparse.Matrix, throughHubs bool) levels {
	n, limit := m.Len(), order.HubDegree(m.Len())
	seen, queue := make([]bool, n), make([]int32, 1, n)
	seen[0] = true
	l := levels{width: 1}
	for head := 0; head < len(queue) && len(queue) < n; l.depth++ {
		for end := len(queue); head < end && len(queue) < n; head++ {
			if head&0xfff == 0xfff && j.Err() != nil {
				return l
			}
			moves := m.Col[m.Start[queue[head]]:m.Start[queue[head]+1]]
			if len(moves) > limit {
				if l.hubs++; !throughHubs {
					moves = moves[len(moves)-1:]
				}
			}
			for _, k := range moves {
				if !seen[k] {
					seen[k], queue = true, append(queue, k)
				}
			}
		}
		l.width = max(l.width, len(queue)-head)
	}
	l.reached = len(queue)
	return l
}
