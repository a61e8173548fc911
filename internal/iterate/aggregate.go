package iterate

import (
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// merger gathers the states of a level into aggregates, which are the states of a
// coarser one.
type merger struct {
	coarse links
	state  []int32 // the aggregate of each state
	move   []int32 // the coarse move that each move is part of, or -1 within an aggregate
}

// newMerger returns the merger that puts state i of fine into aggregate of[i].
func newMerger(j *job.Job, fine links, of []int32, aggregates int) (*merger, error) {
	members, first := sparse.Groups(of, aggregates)
	g := &merger{state: of, move: kernel.Make[int32](len(fine.from))}
	g.coarse.start = make([]int32, 1, aggregates+1)
	latest := make([]int32, aggregates) // one more than the last move from each
	for to := range int32(aggregates) {
		if err := poll(j, int(to)); err != nil {
			return nil, err
		}
		begin := g.coarse.start[to]
		for _, i := range members[first[to]:first[to+1]] {
			for k := fine.start[i]; k < fine.start[i+1]; k++ {
				from := of[fine.from[k]]
				if from == to {
					g.move[k] = -1
					continue
				}
				if latest[from] <= begin {
					g.coarse.from = append(g.coarse.from, from)
					latest[from] = int32(len(g.coarse.from))
				}
				g.move[k] = latest[from] - 1
			}
		}
		g.coarse.start = append(g.coarse.start, int32(len(g.coarse.from)))
	}
	return g, nil
}

// restrict sets the rates of coarse to the flows between the aggregates under x. A
// stationary vector of coarse then says by what factor to correct each.
func (g *merger) restrict(j *job.Job, coarse, fine *level, x []wide.Float) error {
	const piece = 16 * stretch
	clear(coarse.rate)
	for lo := 0; lo < len(g.move); lo += piece {
		wide.AddProductsAt(coarse.rate, g.move[lo:min(lo+piece, len(g.move))], x, fine.from[lo:], fine.rate[lo:])
		if err := j.Err(); err != nil {
			return err
		}
	}
	clear(coarse.stay)
	wide.AddAt(coarse.stay, coarse.from, 0, coarse.rate)
	for i, out := range coarse.stay {
		coarse.stay[i] = wide.One().Div(out)
	}
	return j.Err()
}

// pairUp joins each state to one that it gets a strong flow from. A flow is strong
// if it is not far below the state's bar, which is raised here to its largest flow.
// A state goes with an unpaired one if it can, and otherwise joins a pair.
func pairUp(j *job.Job, l *level, x, bar []wide.Float) (of []int32, aggregates int, err error) {
	const unpaired = -1
	of = make([]int32, l.len())
	leader := make([]int32, l.len()) // whose pair a state joins if it is left over
	for i := range of {
		of[i] = unpaired
	}
	strong := wide.New(0.25)
	for i := range of {
		if err := poll(j, i); err != nil {
			return nil, 0, err
		}
		var best, bestFree wide.Float
		var source, free int32
		for k := l.start[i]; k < l.start[i+1]; k++ {
			flow := x[l.from[k]].Mul(l.rate[k])
			if best.Less(flow) {
				best, source = flow, l.from[k]
			}
			if of[l.from[k]] == unpaired && bestFree.Less(flow) {
				bestFree, free = flow, l.from[k]
			}
		}
		if bar[i].Less(best) {
			bar[i] = best
		}
		switch enough := bar[i].Mul(strong); {
		case of[i] != unpaired:
		case enough.Less(bestFree):
			of[i], of[free] = int32(aggregates), int32(aggregates)
			aggregates++
		case enough.Less(best):
			leader[i] = source
		default:
			leader[i] = unpaired
		}
	}
	for i, a := range of {
		switch {
		case a != unpaired:
		case leader[i] != unpaired:
			of[i] = of[leader[i]]
		default:
			of[i] = int32(aggregates)
			aggregates++
		}
	}
	return of, aggregates, nil
}

// aggregate pairs the states of l, then the pairs, and so on for some rounds. It
// stops early rather than make fewer than least aggregates.
//
// Each aggregate inherits the highest bar of its states. So two tight clusters are
// never joined by a flow that is weak beside those within them, for sweeps over l
// could not find the ratio of their weights.
func aggregate(j *job.Job, l *level, x []wide.Float, rounds, least int) (of []int32, aggregates int, err error) {
	bar := make([]wide.Float, l.len())
	for round := range rounds {
		pairs, count, err := pairUp(j, l, x, bar)
		if err != nil {
			return nil, 0, err
		}
		switch {
		case round == 0:
			of = pairs
		case count < least:
			return of, aggregates, nil
		default:
			for i, a := range of {
				of[i] = pairs[a]
			}
		}
		if aggregates = count; round == rounds-1 || count <= least {
			break
		}
		g, err := newMerger(j, l.links, pairs, count)
		if err != nil {
			return nil, 0, err
		}
		coarse, highest := emptyLevel(g.coarse), make([]wide.Float, count)
		if err := g.restrict(j, coarse, l, x); err != nil {
			return nil, 0, err
		}
		for i, a := range pairs {
			if highest[a].Less(bar[i]) {
				highest[a] = bar[i]
			}
		}
		l, x, bar = coarse, ones(make([]wide.Float, count)), highest
	}
	return of, aggregates, j.Err()
}

func ones(x []wide.Float) []wide.Float {
	for i := range x {
		x[i] = wide.One()
	}
	return x
}
