package closednet

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// meanValues is mean value analysis (Reiser and Lavenberg, 1980) for delays and
// single servers, where it needs no subtraction.
type meanValues struct{ split }

// order lists the classes with the largest last, which keeps the window short.
func (s meanValues) order() []int {
	order := upTo(len(s.pop))
	slices.SortStableFunc(order, func(a, b int) int { return s.pop[a] - s.pop[b] })
	return order
}

func (s meanValues) cost() cost {
	size, queues := latticeSize(s.pop), float64(len(s.queues)+1)
	return cost{ops: size * float64(len(s.pop)) * queues, bytes: 8 * queues * (size/float64(slices.Max(s.pop)+1) + 1)}
}

func (s meanValues) solve(j *job.Job) (answer, error) {
	order, queues := s.order(), len(s.queues)
	if size := latticeSize(s.pop); size > math.MaxInt/2 {
		return answer{}, j.TooLarge(8*size, "mean value analysis")
	}
	l := newLattice(pick(s.pop, order)...)

	// Each class has its own unit of time, in which a lone customer's cycle is 1.
	visits := s.unhindered()
	unit, think, demand := make([]wide.Float, len(order)), make([]float64, len(order)), make([][]float64, len(order))
	for d, r := range order {
		unit[d] = s.cycle(visits, r)
		think[d] = s.think[r].Div(unit[d]).Float64()
		for _, n := range s.queues {
			demand[d] = append(demand[d], n.demand(r).Div(unit[d]).Float64()*n.slowness(1))
		}
	}

	// The queue lengths of the latest points are kept in a ring.
	window := l.stride[len(order)-1] + 1
	ring := make([]float64, window*queues)
	lengths := func(index int) []float64 { return ring[index%window*queues:][:queues] }
	constant, path, pathClass := wide.One(), 0, 0 // along a path that fills one class after another
	var stopped error
	err := l.walk(j, func(index int, point []int, _ int) {
		here := lengths(index)
		clear(here)
		for d, pop := range point {
			if pop == 0 {
				continue
			}
			before, cycle := lengths(index-l.stride[d]), think[d]
			for i, x := range demand[d] {
				cycle += float64(s.queues[i].copies) * x * (1 + before[i])
			}
			throughput := float64(pop) / cycle
			for i, x := range demand[d] {
				here[i] += throughput * x * (1 + before[i])
			}
			if d == pathClass && index == path+l.stride[d] {
				constant, path = constant.Mul(unit[d]).Div(wide.New(throughput)), index
				if pop == l.top[d] {
					pathClass++
				}
			}
		}
		if done := index + 1; done%chunk == 0 || done == l.size {
			stopped = j.Report(ergodic.Progress{Stage: "mean values", Done: done, Total: l.size})
		}
	})
	if err != nil {
		return answer{}, err
	}
	for d, r := range order {
		for i, ahead := range lengths(l.size - 1 - l.stride[d]) {
			visits[s.index[i]][r].wait = s.queues[i].times[r] * s.queues[i].behind(ahead)
		}
	}
	return answer{visits: visits, constant: constant, substitute: s.model}, stopped
}
