package order

import (
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// maxAxes is the number of corners of a cube.
const maxAxes = 8

// A point holds a state's distances from the landmarks. No link changes a
// distance by more than 1, so the states at one distance separate the nearer
// from the farther, in the whole graph and in every part of it.
type point = [maxAxes]int32

// embed picks landmarks that lie far apart, and measures every distance from
// them. It returns the number of landmarks.
//
// Each landmark is as far as can be from the earlier ones, so it has to wait for their
// searches. But in a flat graph, the last of the states that tie for one landmark is usually
// the next, and the two searches can run side by side. At the start all states tie: the first
// is usually a corner, the empty system, and the last is the opposite one.
func (g *Graph) embed(j *job.Job) (points []point, axes int, err error) {
	n := g.len()
	points = kernel.Make[point](n)
	var searches [2]search
	for i := range searches {
		searches[i] = search{g: g, distance: kernel.Make[int32](n), queue: kernel.Make[int32](n + 1)}
	}
	nearest := kernel.Make[int32](n) // the distance from the nearest landmark
	for i := range nearest {
		nearest[i] = math.MaxInt32
	}
	from, workers := [2]int32{g.others[0], g.others[len(g.others)-1]}, min(j.Workers, n/sharedStates)
	for a := 0; a == 0 || a < axes; a += 2 {
		if axes == maxAxes {
			from[1] = from[0]
		}
		begun := 1
		if workers > 1 && from[0] != from[1] {
			begun = 2
		}
		if err := job.Parallel(workers, begun, func(_, i int) error { return searches[i].run(j, from[i]) }); err != nil {
			return nil, 0, err
		}
		if far := g.farthest(nearest, searches[0].distance); nearest[from[1]] < nearest[far[0]] {
			from[1], begun = far[0], 1
		}
		if begun == 1 {
			if err := searches[1].run(j, from[1]); err != nil {
				return nil, 0, err
			}
		}
		if width := searches[1].width; a == 0 {
			if axes = maxAxes; width*width <= 9*n { // a flat graph has narrow levels and few corners
				axes = 4
			}
		}
		job.Each(workers, 2, func(_, task int) {
			if task == 0 {
				for i, d := range searches[0].distance {
					points[i][a], points[i][a+1] = d, searches[1].distance[i]
				}
			} else if a+2 < axes {
				from = g.farthest(nearest, searches[1].distance)
			}
		})
	}
	return points, axes, nil
}

// farthest lowers nearest to the distances from a new landmark. It returns the first and
// the last of the states where nearest is then greatest.
func (g *Graph) farthest(nearest, distance []int32) (far [2]int32) {
	best := int32(-1)
	for _, i := range g.others {
		d := min(nearest[i], distance[i])
		if nearest[i] = d; d > best {
			far[0], best = i, d
		}
		if d == best {
			far[1] = i
		}
	}
	return far
}

// search is a breadth-first search.
type search struct {
	g               *Graph
	distance, queue []int32
	width           int   // of the widest level
	touched         int32 // means nothing

	_ [64]byte // keeps two searches out of one cache line
}

// run sets the distances from a state, counting from 1. A part of the graph that
// the state cannot reach follows after a gap.
func (s *search) run(j *job.Job, from int32) error {
	g, distance, queue := s.g, s.distance, s.queue
	clear(distance)
	s.width = 0
	head, tail, level := 0, 0, int32(0)
	for unseen := g.others; tail < len(g.others); {
		for distance[from] != 0 {
			from, unseen = unseen[0], unseen[1:]
		}
		level++
		distance[from], queue[tail] = level, from
		for tail++; head < tail; {
			level++
			s.width = max(s.width, tail-head)
			for end := tail; head < end; {
				if err := poll(j, head, min(head+stride, end)); err != nil {
					return err
				}
				some := queue[head:min(head+stride, end)]
				head, tail = head+len(some), s.advance(some, level, tail)
			}
		}
	}
	return nil
}

// stride is the number of states whose links are fetched together.
const stride = 32

// advance puts the unseen neighbours of some states on the queue, which ends at tail, and
// returns its new end. The states lie far apart in memory. Short loops that first fetch
// their links let the processor wait for many of them at once.
func (s *search) advance(states []int32, level int32, tail int) int {
	var lists [stride]span
	links, distance, queue := s.g.links, s.distance, s.queue
	for k, i := range states {
		lists[k] = s.g.lists[i]
	}
	for _, list := range lists[:len(states)] {
		s.touched += links[list.lo]
	}
	for _, list := range lists[:len(states)] {
		for _, k := range links[list.lo:list.hi] {
			if distance[k] == 0 {
				distance[k], queue[tail] = level, k
				tail++
			}
		}
	}
	return tail
}
